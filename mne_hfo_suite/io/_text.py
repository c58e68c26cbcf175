"""A user's file as text, whichever way it was saved."""

import codecs
import os
from pathlib import Path
from typing import NamedTuple, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

MOST_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_MARKED = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Text(NamedTuple):
    """Text with plain line ends, and whether its code page had to be assumed."""

    text: str
    assumed: bool


def existing_file(path: PathLike) -> Path:
    """Check that the path is that of a file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"Give the path of a file; got {type(path).__name__}.")
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file in it.")
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    return path


def check_size(name: str, size: int, most: int, what: str) -> None:
    """Refuse a table that is past a limit."""
    if size > most:
        raise ValueError(
            f"{name} has {size:,} {what}; the limit for a table is {most:,}. Check "
            "that it is the right file, or split it."
        )


def read_bytes(path: Path) -> bytes:
    """Read a file that is no larger than a table may be."""
    check_size(path.name, path.stat().st_size, MOST_BYTES, "bytes")
    return path.read_bytes()


def decode(data: bytes, name: str, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, ``encoding``, UTF-16, UTF-8 or Windows-1252."""
    marked = next((codec for mark, codec in _MARKED if data.startswith(mark)), None)
    codec, assumed = marked or encoding or _unmarked_utf16(data), False
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise ValueError(
            f"There is no encoding {encoding!r}. Name one such as 'cp1250'."
        ) from None
    except UnicodeError:
        if codec:
            raise ValueError(
                f"{name} is not valid {codec}. It may be damaged or in another "
                "encoding: save it again as UTF-8."
            ) from None
        text, assumed = _legacy(data), True
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(f"{name} is not text. Save it as CSV, TSV or xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(name, text.count("\n"), MOST_ROWS, "lines")
    if not text.strip():
        raise ValueError(f"{name} is empty. Check that it was saved or copied whole.")
    return Text(text, assumed)


def _legacy(data: bytes) -> str:
    """Read Windows-1252, or UTF-8 into which a few such bytes were pasted."""
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(mixed) - len(data.decode("utf-8", "ignore"))
    if len(data) - len(mixed) <= stray:
        return data.decode("cp1252", "replace")
    letters = bytes(range(128, 256)).decode("cp1252", "replace")
    return mixed.translate(dict(enumerate(letters, 0xDC80)))


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2], data[1:400:2]
    for codec, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and not low.count(0):
            return codec
    return None
