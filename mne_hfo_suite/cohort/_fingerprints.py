"""Short texts that change when an input does."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_SMALL = 2**20  # bytes


def digest(*inputs: Any) -> str:
    """Hash plain data. A Path stands for what it holds, wherever it lies."""
    text = json.dumps(inputs, sort_keys=True, default=_spell)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def checksum(path: Path) -> str | None:
    """Hash a file's bytes; None if they cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return None


def _spell(value: Any) -> Any:
    return _stamp(value) if isinstance(value, Path) else repr(value)


def _stamp(path: Path) -> Any:
    """Tell a small file by its bytes, and a large one by its size and time."""
    try:
        if path.is_dir():
            files: Iterable[Path] = (p for p in sorted(path.rglob("*")) if p.is_file())
            return [(file.name, _stamp(file)) for file in files]
        state = path.stat()
    except OSError:
        return None
    if state.st_size <= _SMALL:
        return checksum(path)
    return state.st_size, state.st_mtime_ns
