"""Writing files so that nobody sees half of one, and none is replaced unasked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from .._messages import listing


def with_ending(path: str | PathLike, *endings: str) -> Path:
    """Give a path whose name must have one of the endings."""
    path = Path(path).expanduser()
    if not path.name.endswith(endings):
        raise ValueError(f"path must end in {' or '.join(endings)}, got {path.name!r}.")
    return path


@contextmanager
def drafting(paths: Sequence[Path], *, overwrite: bool) -> Iterator[Path]:
    """Give a scratch folder in which to write files that are named as the paths are.

    The paths are one set in one folder. If all goes well each draft takes its place in
    one step, and an old file without a draft is removed, so the set is never mixed.
    """

    def check() -> None:
        if folders := [path for path in paths if path.is_dir()]:
            raise IsADirectoryError(f"{folders[0]} is a folder. Choose another name.")
        if not overwrite and (there := [path for path in paths if path.exists()]):
            raise FileExistsError(
                f"Already there: {listing(there)}. Choose another name, or pass "
                "overwrite=True."
            )

    check()
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=paths[0].parent, prefix=".draft-") as scratch:
        yield Path(scratch)
        check()
        for path in paths:
            if (draft := Path(scratch) / path.name).exists():
                draft.replace(path)
            else:
                path.unlink(missing_ok=True)
