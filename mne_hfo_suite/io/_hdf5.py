"""Results as HDF5 files: the tree as JSON, and each array as a data set."""

import hashlib
import io
import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import h5py
import numpy as np

from ._atomic import write_bytes
from ._forms import FORMAT, VERSION
from ._plain import TAG
from ._tree import Packer, Place, Tree, build, check_version, damaged

# HDF5 leaves a first block to its user. Ours vouches for the rest, so that damage shows
# before the HDF5 library, which may crash on it, has seen a byte.
_BLOCK = 512
_SEAL = re.compile(rb" format (\d+)\n(?:bytes (\d+)\nsha256 (\w{64})\n)?")
_COMPRESS_FROM = 4096  # bytes


def write(result: Any, path: Path, *, overwrite: bool) -> None:
    """Save a result. It is put together in memory, as HDF5 takes a full disk badly."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_BLOCK) as file:

        def store(array: np.ndarray, place: Place) -> Tree:
            name = "/".join(["arrays", *map(_safe, place)])
            large = array.nbytes >= _COMPRESS_FROM
            options = {"compression": 1, "shuffle": True} if large else {}
            file.create_dataset(name, data=array, track_times=False, **options)
            return {"dataset": name}

        tree = Packer(store).pack(result)
        text = json.dumps(tree, allow_nan=False).encode()
        file.create_dataset("result", data=np.bytes_(text), track_times=False)
        file.attrs.update(format=FORMAT, format_version=VERSION, kind=tree[TAG])
    content = buffer.getbuffer()  # not a copy: a night's Study is large
    seal = (
        f"{FORMAT} format {VERSION}\nbytes {len(content)}\n"
        f"sha256 {hashlib.sha256(content[_BLOCK:]).hexdigest()}\n"
    )
    content[:_BLOCK] = seal.encode().ljust(_BLOCK, b"\0")
    write_bytes({path: content}, overwrite=overwrite)


def _safe(key: str) -> str:
    """Spell a key so that it is one part of an HDF5 path, and no other key's."""
    return quote(key, safe=" '", errors="surrogatepass").replace(".", "%2E") or "%"


def read(path: Path) -> Any:
    """Read a result, once the file has proved to be as it was written."""
    with path.open("rb") as source:
        first = source.read(_BLOCK)
        if not first.startswith(FORMAT.encode()):
            raise _stranger(path, first)
        content = first + source.read()
    version = _check_seal(content, path)
    with h5py.File(io.BytesIO(content), "r") as file:

        def fetch(node: Tree) -> np.ndarray:
            data = file[node["dataset"]]
            if data.file != file or data.external or data.is_virtual:
                raise ValueError("an array lies in another file")
            return data[...]

        return build(json.loads(file["result"][()]), version, path, fetch)


def _stranger(path: Path, first: bytes) -> ValueError:
    if not first:
        return damaged(path, "it is empty")
    if FORMAT.encode().startswith(first):
        return damaged(path, "it is cut short")
    return ValueError(
        f"{path} is not a result that mne-hfo-suite saved, or its start is damaged. "
        "Open a recording with mhs.io.read_recording()."
    )


def _check_seal(content: bytes, path: Path) -> int:
    seal = _SEAL.match(content, len(FORMAT), _BLOCK)
    version = check_version(int(seal[1]), path) if seal else 0
    if not seal or not seal[2]:
        cut = len(content) < _BLOCK
        raise damaged(path, "it is cut short" if cut else "its first lines are changed")
    if len(content) < int(seal[2]):
        raise damaged(
            path, f"it is cut short, to {len(content)} of {int(seal[2])} bytes"
        )
    if hashlib.sha256(memoryview(content)[_BLOCK:]).hexdigest().encode() != seal[3]:
        raise damaged(path, "its bytes have changed since it was saved")
    return version
