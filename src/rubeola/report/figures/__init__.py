"""The figure of each result, and the look that they share."""
