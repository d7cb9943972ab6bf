"""Solvers for Caputo derivatives, with one order for each state."""
