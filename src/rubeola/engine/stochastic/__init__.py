"""Runs with whole people and random events."""
