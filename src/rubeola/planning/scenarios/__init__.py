"""Alternatives against a baseline: what each would avert."""
