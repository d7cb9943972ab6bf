"""Adaptive solvers for ordinary derivatives."""
