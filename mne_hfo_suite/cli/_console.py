"""What the commands print: findings on standard output, the rest on standard error."""

import logging
import re
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne

from .._messages import logger

_PACKAGE = str(Path(__file__).parents[1])
_KEYWORD = re.compile(
    r"""(?<![\w-])(?P<name>[a-z_]+)=
    (?:(?P<flag>(?:True|False|None)\b)|\((?P<items>[-\d., ]+)\)
    |(?P<value>"\w+"|'\w+'|[\d.]*\d)|(?![\w{\[]))
    """,
    re.VERBOSE,
)
_CALL = r"(?<![\w.])(?:\w+\.)+\w+\((?:\w+,\s)?(?P<last>[^()]*)\)"
_ADVICE = re.compile(f"{_CALL}|{_KEYWORD.pattern}", re.VERBOSE)
_ABSENT_IS_NONE = (
    "--reference",
    "--picks",
    "--band",
    "--spikes",
    "--events",
    "--trans",
)


def say(text: str) -> None:
    """Print a line of the findings."""
    print(_harmless(text), flush=True)


def complain(text: str, label: str = "hfo-suite") -> None:
    """Print a message as one line on standard error."""
    print(f"{label}: {_harmless(' '.join(text.split()))}", file=sys.stderr, flush=True)


def as_options(message: str, options: Collection[str]) -> str:
    """Respell the library's advice, such as ``overwrite=True``, for this command."""

    def respell(match: re.Match[str]) -> str:
        option = "--" + match["name"].replace("_", "-")
        if option not in options:
            return match[0]
        if match["flag"] == "False":
            negated = f"--no-{option[2:]}"
            return negated if negated in options else f"no {option}"
        if match["flag"] == "None":
            return f"no {option}" if option in _ABSENT_IS_NONE else f"{option} none"
        value = (match["items"] or "").replace(",", " ") or (match["value"] or "")
        return " ".join([option, *value.strip("'\"").split()])

    def call(match: re.Match[str]) -> str:
        """Give the option in place of a call that only passes it, or else the call."""
        keyword = _KEYWORD.fullmatch(match["last"].strip())
        return (
            respell(keyword) if keyword and respell(keyword) != keyword[0] else match[0]
        )

    return _ADVICE.sub(lambda m: respell(m) if m["name"] else call(m), message)


@contextmanager
def console(options: Collection[str], *, quiet: bool, verbose: bool) -> Iterator[None]:
    """Show each warning and note once as one line, and of MNE's log only our part.

    Their advice is respelt for ``options``, as it is when they are shown.
    """
    warned: set[str] = set()
    shown: set[str] = set()

    def show(message: Any, category: type, *args: Any, **kwargs: Any) -> None:
        if verbose or not issubclass(category, FutureWarning | DeprecationWarning):
            if str(message) not in warned:
                complain(as_options(str(message), options), "warning")
            warned.add(str(message))

    def divert(record: logging.LogRecord) -> bool:
        text = record.getMessage()
        new = record.pathname.startswith(_PACKAGE) and text not in shown
        if (verbose or new) and record.levelno != logging.WARNING:
            print(_harmless(as_options(text, options)), file=sys.stderr)
            shown.add(text)
        return False

    logger.addFilter(divert)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RuntimeWarning)
            warnings.showwarning = show
            with mne.use_log_level("warning" if quiet else "info"):
                yield
    finally:
        logger.removeFilter(divert)


def _harmless(text: str) -> str:
    """Spell out control characters, so that no name can steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
