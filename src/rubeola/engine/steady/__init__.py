"""Steady states and R0 in floating point, from a model's compiled rates."""
