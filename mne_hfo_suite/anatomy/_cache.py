"""Keeping BEM and forward solutions on disk, keyed by the content of their inputs."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from platformdirs import user_cache_path

from .._messages import logger, warn

# Raise this when the same inputs come to give another solution.
_FORMAT = 2
_FILES = {
    "bem": (mne.read_bem_solution, mne.write_bem_solution),
    "fwd": (mne.read_forward_solution, mne.write_forward_solution),
}


def digest(*inputs: object) -> str:
    """Hash arrays and files by their content, and anything else by its repr."""
    total = hashlib.sha256()
    for item in inputs:
        if isinstance(item, Path):
            with item.open("rb") as file:
                total.update(hashlib.file_digest(file, "sha256").digest())
        elif isinstance(item, np.ndarray):
            total.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        else:
            total.update(f"{item!r};".encode())
    return total.hexdigest()[:24]


def cached(kind: str, key: str, build: Callable[[], Any]) -> Any:
    """Read a "bem" or "fwd" solution, or build and store it.

    A file's name holds the hash of its own bytes, so any damage shows. It gets that
    name in one step, so no process sees half a file.
    """
    read, write = _FILES[kind]
    folder = Path(
        os.environ.get("MNE_HFO_SUITE_CACHE") or user_cache_path("mne-hfo-suite")
    ).expanduser()
    key = digest(key, _FORMAT, mne.__version__)

    def name_for(path: Path) -> Path:
        return folder / f"{key}-{digest(path)}-{kind}.fif"

    for path in (
        sorted(folder.glob(f"{key}-*-{kind}.fif")) if os.path.isdir(folder) else ()
    ):
        with suppress(OSError):
            if path == name_for(path):
                return read(path, verbose="error")
            warn(
                f"The cache file {path} is damaged, so the head model is solved again. "
                "Nothing is lost."
            )
            path.unlink()

    solution = build()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch) / f"draft-{kind}.fif"
            write(draft, solution, verbose="error")
            # FIF rounds to single precision. Read it back so that all runs agree.
            solution = read(draft, verbose="error")
            draft.replace(name_for(draft))
    except OSError as error:
        logger.info(
            f"The head model is not cached ({error}). Set MNE_HFO_SUITE_CACHE to a "
            "folder that can be written to."
        )
    return solution
