"""Rows as records, with each one that is not accounted for."""
