"""Exact algebra on FLINT. Nothing here knows of epidemics."""
