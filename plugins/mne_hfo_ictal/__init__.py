"""Built-in ictal metrics, one module each."""
