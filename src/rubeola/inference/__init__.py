"""Fits of a model to data."""
