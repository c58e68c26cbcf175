"""The output folder, with a receipt for each piece of finished work.

A receipt holds the key of the work's inputs and the checksum of each file that it
wrote. It is written last, so work counts as finished only if all its files are whole.
"""

import errno
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import listing
from ..io._atomic import DRAFT, write_bytes
from ..io._tsv import write_table
from ..results import Result
from ._fingerprints import checksum, digest
from ._problems import Problem

STATE = ".hfo-suite"


@dataclass(frozen=True)
class Product:
    """What a piece of work gives: contents by file, plain data, and problems."""

    files: Mapping[str, Any] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class Receipt:
    """A `Product` once it is written. ``claims`` are files about to be written."""

    key: str = ""
    files: dict[str, str | None] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    claims: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        """Whether the work is to be tried again, though its inputs are the same."""
        return any(problem.level == "failed" for problem in self.problems)


@dataclass(frozen=True)
class Store:
    """An output folder. With ``overwrite`` it also replaces files of others."""

    root: Path
    overwrite: bool = False

    def receipt(self, name: str) -> Receipt | None:
        """Give the receipt of some work, unless it is absent or damaged."""
        try:
            saved = json.loads(self._path(name).read_bytes())
            if saved["checksum"] != digest(saved["receipt"]):
                return None
            receipt = Receipt(**saved["receipt"])
            return replace(receipt, problems=[Problem(*p) for p in receipt.problems])
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def spoilt(self, name: str) -> list[str]:
        """Name the receipt of some work, if it is there but cannot be believed."""
        path = self._path(name)
        bad = path.exists() and self.receipt(name) is None
        return [path.relative_to(self.root).as_posix()] * bad

    def damaged(self, files: Mapping[str, str | None]) -> list[str]:
        """List the files that are no longer as they were written."""
        return [name for name in files if checksum(self.root / name) != files[name]]

    def whole(self, files: Mapping[str, str | None]) -> Path:
        """Give the first of a receipt's files, to be read."""
        if changed := self.damaged(files):
            raise RuntimeError(f"{listing(changed)} changed during the run. Run again.")
        return self.root / next(iter(files))

    def put(self, name: str, key: str, product: Product) -> Receipt:
        """Write a product's files, remove those it no longer has, and then sign."""
        names = [
            part for file in product.files for part in _parts(file, product.files[file])
        ]
        old = self._claim(name, names)
        for file, content in product.files.items():
            _write(content, self.root / file)
        for file in {*old.files, *old.claims} - set(names):
            path = self.root / file
            ours = file in old.claims or not self.damaged({file: old.files[file]})
            if ours and path.resolve().is_relative_to(self.root.resolve()):
                path.unlink(missing_ok=True)
        files = {file: checksum(self.root / file) for file in names}
        # Through JSON, so that fresh work and resumed work give the same.
        data = json.loads(json.dumps(product.data))
        receipt = Receipt(key, files, data, product.problems)
        self._sign(name, receipt)
        return receipt

    def check_free(self, name: str, files: list[str]) -> None:
        """Refuse to replace files that this work did not write."""
        old = self.receipt(name)
        # A receipt that is there, but damaged, shows that the files were claimed.
        if self.overwrite or self.spoilt(name):
            return
        new = set(files) - ({*old.files, *old.claims} if old else set())
        if there := [file for file in sorted(new) if os.path.lexists(self.root / file)]:
            raise FileExistsError(
                f"{self.root} holds {listing(there, 3)}, which no run is known to have "
                "written. Choose another folder, or pass overwrite=True."
            )

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other runs out, and clear away the drafts of those that were killed."""
        try:
            (self.root / STATE).mkdir(parents=True, exist_ok=True)
            lock = (self.root / STATE / "lock").open("ab")
        except OSError as error:
            raise type(error)(
                f"Nothing can be written to {self.root}: {error.strerror}. Choose "
                "another folder with out=."
            ) from error
        with lock:
            self._lock(lock.fileno())
            self._sweep()
            yield
            self._sweep()

    def _lock(self, file: int) -> None:
        """Lock where the system can; the lock ends with the process."""
        try:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (ImportError, OSError) as error:
            if getattr(error, "errno", None) == errno.EWOULDBLOCK:
                raise BlockingIOError(
                    f"Another run is writing to {self.root}. Wait for it, or choose "
                    "another folder with out=."
                ) from None

    def _sweep(self) -> None:
        folders = {self.root}
        for path in (self.root / STATE).rglob("*.json"):
            name = path.relative_to(self.root / STATE).as_posix().removesuffix(".json")
            receipt = self.receipt(name) or Receipt()
            folders |= {
                (self.root / f).parent for f in (*receipt.files, *receipt.claims)
            }
        drafts = [draft for folder in folders for draft in folder.glob(f"{DRAFT}*")]
        for draft in [*drafts, *(self.root / STATE).rglob(f"{DRAFT}*")]:
            with suppress(OSError):
                shutil.rmtree(draft)

    def _claim(self, name: str, files: list[str]) -> Receipt:
        """Note the files first, so that they are known as ours after a kill."""
        self.check_free(name, files)
        old = self.receipt(name) or Receipt()
        if new := [file for file in files if file not in (*old.files, *old.claims)]:
            self._sign(name, replace(old, claims=[*old.claims, *new]))
        return old

    def _sign(self, name: str, receipt: Receipt) -> None:
        body = asdict(receipt)
        text = json.dumps({"checksum": digest(body), "receipt": body})
        write_bytes({self._path(name): text.encode()}, overwrite=True)

    def _path(self, name: str) -> Path:
        return self.root / STATE / f"{name}.json"


def _parts(file: str, content: Any) -> list[str]:
    """Name the files that some content takes: events have a sidecar."""
    paired = isinstance(content, Result) and file.endswith(".tsv")
    return [file, file.removesuffix(".tsv") + ".json"] if paired else [file]


def _write(content: Any, path: Path) -> None:
    if isinstance(content, Result):
        content.save(path, overwrite=True)
    elif isinstance(content, pd.DataFrame):
        write_table(content, path, overwrite=True)
    elif isinstance(content, str):
        write_bytes({path: content.encode()}, overwrite=True)
    else:
        from ..viz import save_report

        save_report(content, path, overwrite=True)
