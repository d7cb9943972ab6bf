"""What every result shares: a dict, a table, and one text for terminal, notebook and report."""
