"""A health officer's questions: scenarios, outbreaks, and the outlook for a country."""
