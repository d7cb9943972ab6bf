"""Finding the equilibria of a system, their closed forms and their linear stability."""
