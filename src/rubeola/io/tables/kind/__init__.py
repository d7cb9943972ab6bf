"""What kind of table it is, and what its columns hold."""
