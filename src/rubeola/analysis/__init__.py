"""Exact mathematics: R0, equilibria, stability and thresholds, from the equations alone."""
