"""Writing files so that nobody sees half of one, and none is replaced unasked."""

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from .._messages import listing

DRAFT = ".draft-"  # how the name of a scratch folder starts

_FULL = "the disk is full. Free some space, or choose another folder"
_LOCKED = (
    "the folder is read-only, or another program holds the file. Choose another "
    "folder, or close that program"
)
_CAUSES = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: "your disk quota is used up. Free some space",
    errno.EFBIG: "the file is larger than this disk allows. Choose another disk",
    errno.EROFS: _LOCKED,
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
}


def with_ending(path: str | PathLike, *endings: str) -> Path:
    """Give a path whose name must have one of the endings."""
    path = Path(path).expanduser()
    if not path.name.endswith(endings):
        raise ValueError(f"path must end in {' or '.join(endings)}, got {path.name!r}.")
    return path


def write_bytes(contents: dict[Path, bytes | memoryview], *, overwrite: bool) -> None:
    """Write a set of files in one folder, which take their places in this order."""
    with drafting(list(contents), overwrite=overwrite) as scratch:
        for path, content in contents.items():
            (scratch / path.name).write_bytes(content)


@contextmanager
def drafting(paths: Sequence[Path], *, overwrite: bool) -> Iterator[Path]:
    """Give a scratch folder in which to write files that are named as the paths are.

    The paths are one set in one folder. If all goes well each draft takes its place in
    one step, and an old file without a draft is removed, so the set is never mixed.
    After an error the old files are as they were. A process that is killed between two
    files leaves the remaining drafts, whole, in the scratch folder.
    """
    folder = paths[0].parent
    check_free(paths, overwrite)
    if blocking := [part for part in (folder, *folder.parents) if part.is_file()]:
        raise NotADirectoryError(f"{blocking[0]} is a file. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(
            dir=folder, prefix=DRAFT, ignore_cleanup_errors=True
        ) as scratch:
            yield Path(scratch)
            check_free(paths, overwrite)
            _commit(Path(scratch), paths, overwrite)
    except OSError as error:
        # The caller may also read files while it drafts, and those errors are its own.
        named = Path(os.fsdecode(error.filename or folder)).absolute()
        here = folder.absolute()
        ours = named.is_relative_to(here) or here.is_relative_to(named)
        if error.errno not in _CAUSES or not ours:
            raise
        clear = type(error)(
            f"{paths[-1]} was not written: {_CAUSES[error.errno]}. No file was changed."
        )
        clear.errno = error.errno
        raise clear from error


def check_free(paths: Sequence[Path], overwrite: bool) -> None:
    if folders := [path for path in paths if os.path.isdir(path)]:
        raise IsADirectoryError(f"{folders[0]} is a folder. Choose another name.")
    if not overwrite and (there := [path for path in paths if os.path.lexists(path)]):
        raise FileExistsError(
            f"Already there: {listing(there)}. Choose another name, or pass "
            "overwrite=True."
        )


def _commit(scratch: Path, paths: Sequence[Path], overwrite: bool) -> None:
    """Move the drafts into place, and put the old files back if one cannot be moved."""
    old = {}
    for number, path in enumerate(paths):
        if (scratch / path.name).exists():
            # Some disks tell only now that they are full.
            with (scratch / path.name).open("r+b") as file:
                os.fsync(file.fileno())
        if len(paths) > 1 and path.exists():
            old[path] = scratch / f".old-{number}"
            if not _link(path, old[path]):
                shutil.copy2(path, old[path])
    done = []
    try:
        for path in paths:
            draft = scratch / path.name
            if not draft.exists():
                path.unlink(missing_ok=True)
            elif overwrite or not _link(draft, path):
                # Unlike a move, a link fails if another writer has come first.
                check_free([path], overwrite)
                draft.replace(path)
            done.append(path)
    except BaseException:
        for path in done:
            with suppress(OSError):
                if path in old:
                    old[path].replace(path)
                else:
                    path.unlink()
        raise


def _link(source: Path, target: Path) -> bool:
    try:
        os.link(source, target)
    except OSError:
        return False
    return True
