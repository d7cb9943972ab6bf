"""A country's outlook in words and tables."""
