"""Records as periods, and the audit of the result."""
