from planning.testland import files  # noqa: F401
