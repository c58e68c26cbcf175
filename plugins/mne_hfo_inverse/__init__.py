"""Built-in inverse solvers, one module each."""
