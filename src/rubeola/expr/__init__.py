"""The expression language: its syntax, its table of functions, and its evaluators."""
