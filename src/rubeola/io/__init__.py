"""Files to objects and back. A model's text exists only here."""
