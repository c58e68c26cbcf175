"""Built-in connectivity methods, one module each."""
