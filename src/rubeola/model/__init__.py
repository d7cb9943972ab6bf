"""A model as data: its equations and flows, its time axis, its schedule and its checks."""
