"""Warn of pages that load from the network, or show a path of the building machine."""

import re
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

_REMOTE = re.compile(
    r"""(?:\ssrc=|<link\s[^>]*href=|url\(|@import\s+)["']?((?:https?:)?//[^"')\s>]+)"""
)


def faults(text: str, folders: Iterable[Path]) -> list[str]:
    """Say what the text loads from the network, and which of the folders it names."""
    found = [f"loads {address}" for address in _REMOTE.findall(text)]
    for folder in folders:
        # A folder such as /docs may also be the middle of an innocent path.
        if folder.name and re.search(rf"(?<![\w.-]){re.escape(str(folder))}\b", text):
            found.append(f"shows the path {folder}")
    return found


def _check(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    folders = {app.srcdir.parent, Path.home(), Path(sys.prefix)}
    folders.add(Path(tempfile.gettempdir()))
    for path in sorted(app.outdir.rglob("*")):
        if path.suffix in (".html", ".css", ".ipynb"):
            for fault in faults(path.read_text("utf-8"), folders):
                logging.getLogger(__name__).warning(f"{path.name} {fault}")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("build-finished", _check, priority=900)
    return {"parallel_read_safe": True}
