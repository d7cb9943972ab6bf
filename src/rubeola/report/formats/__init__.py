"""Documents as HTML and as LaTeX."""
