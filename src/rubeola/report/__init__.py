"""Figures, HTML and LaTeX from results."""
