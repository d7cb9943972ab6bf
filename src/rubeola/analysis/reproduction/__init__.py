"""Reproduction numbers, and what follows from R0: elasticities, thresholds and herd immunity."""
