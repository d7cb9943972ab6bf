"""Contact matrices and populations, from their files to a model's own groups."""
