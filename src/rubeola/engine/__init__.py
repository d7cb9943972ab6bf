"""From a problem to numbers."""
