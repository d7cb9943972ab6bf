"""Rows that share a time, and the totals among them."""
