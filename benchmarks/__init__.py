"""Benchmarks. Run all with ``python -m benchmarks``, or one by its name."""
