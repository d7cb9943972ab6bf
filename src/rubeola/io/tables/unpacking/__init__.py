"""A file as grids of cells."""
