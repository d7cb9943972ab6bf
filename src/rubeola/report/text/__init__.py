"""The sentences that open a report."""
