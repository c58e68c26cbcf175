"""Built-in detectors, one module each."""
