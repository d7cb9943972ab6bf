"""The model: its expression language, its file format, its flows and its infected states."""
