"""A table of counts as one series for each of a model's groups."""
