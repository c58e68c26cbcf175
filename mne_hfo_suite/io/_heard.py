"""Catching MNE's warnings, some of which are causes for refusal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne


@contextmanager
def heard() -> Iterator[list[str]]:
    """Collect MNE's warnings, whatever its log level."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always", RuntimeWarning)
        yield texts
    texts += [str(w.message) for w in caught if w.category is RuntimeWarning]
