"""Where a command's files go. Their places are checked before the work, not after."""

import argparse
import os
import re
from pathlib import Path
from typing import Any

from ..io._atomic import drafting, with_ending
from ._console import say

_PICTURES = (".png", ".pdf", ".svg", ".jpg")


class Output:
    """A result's file, a table by channel beside it, and a picture if asked for."""

    def __init__(
        self,
        args: argparse.Namespace,
        endings: tuple[str, ...],
        table: str | None,
        *,
        pictures: tuple[str, ...] = _PICTURES,
    ) -> None:
        first, *others = args.recordings if "recordings" in args else [args.recording]
        stem = re.sub(r"(?:\.\w+)(?:\.gz)?$", "", first.name)
        if others:
            stem += f"_and_{len(others)}_more"
        usual = f"{stem}_{args.method}{endings[0]}"
        out = Path(args.out or "").expanduser()
        if (args.out or "").endswith(("/", os.sep)):
            out.mkdir(parents=True, exist_ok=True)
        self.result = file_of("--out", out / usual if out.is_dir() else out, *endings)
        self.table = table and self.result.with_name(f"{self.result.stem}_{table}.tsv")
        self.picture = args.plot and file_of("--plot", args.plot, *pictures)
        self.overwrite = args.overwrite
        sidecar = self.result.suffix == ".tsv" and self.result.with_suffix(".json")
        self.check(self.result, sidecar, self.table, self.picture)

    def check(self, *paths: Any) -> None:
        """Refuse now the paths that could not be written later. False ones are none."""
        for path in filter(None, paths):
            if not self.overwrite or not path.is_file():
                with drafting([path], overwrite=False):  # writes nothing
                    pass

    def save(self, result: Any, table: Any = None) -> None:
        """Write the result and its table."""
        from ..io._tsv import write_table

        say(f"wrote {result.save(self.result, overwrite=self.overwrite)}")
        if self.table and table is not None:
            say(f"wrote {write_table(table, self.table, overwrite=self.overwrite)}")

    def draw(self, result: Any, soz: list[str]) -> None:
        """Write the result's own figure, if a picture was asked for."""
        if not self.picture:
            return
        import matplotlib

        matplotlib.use("Agg")
        figure = result.plot(soz=soz or None)
        with drafting([self.picture], overwrite=self.overwrite) as scratch:
            figure.savefig(scratch / self.picture.name, dpi=130)
        say(f"wrote {self.picture}")


def file_of(option: str, path: Path, *endings: str) -> Path:
    """Give an option's path, whose name must have one of the endings."""
    try:
        return with_ending(path, *endings)
    except ValueError as error:
        message = str(error).replace("path", option, 1)
        if ".h5" in endings and not path.suffix:
            message += f" For a new folder, write {path}{os.sep}"
        raise ValueError(message) from None


def summarise(result: Any) -> None:
    """Print a result's summary. Its notes were logged as they arose."""
    say(f"{result.provenance.method}:")
    for name, text in result._summary().items():
        say(f"  {name}: {' '.join(text.splitlines())}")
