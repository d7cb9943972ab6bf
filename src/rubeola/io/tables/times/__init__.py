"""The time of each row."""
