"""The public functions. Each checks its arguments, opens its files and calls down."""
