"""``raw.hfo``, ``epochs.hfo`` and ``evoked.hfo``."""
