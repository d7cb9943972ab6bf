"""The model file, and the parts that other TOML files share with it."""
