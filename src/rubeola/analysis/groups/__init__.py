"""The analysis of a model with dimensions, in floating point."""
