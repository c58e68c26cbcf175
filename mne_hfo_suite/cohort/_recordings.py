"""Finding the recordings of a BIDS data set or a folder, and the files of each."""

import glob
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from .._messages import suggest
from ._fingerprints import digest

# The one to open comes first, where files of one name are parts of a recording.
_ENDINGS = [".vhdr", ".lay", ".set", ".data", ".edf", ".bdf", ".gdf", ".fif", ".fif.gz"]
_ENDINGS += [".mefd", ".mff", ".cnt", ".cdt", ".nedf", ".nwb", ".ns3", ".ns5", ".eeg"]
_NO_SIGNALS = re.compile(
    r"[-_](ave|cov|trans|fwd|inv|bem|bem-sol|src|eve|ica|proj|annot|head|fiducials)"
    r"\.fif|(raw|eeg)-\d+\.fif|_split-0*(?!0*1_)\d+_"
)
_DATATYPES = ("ieeg", "eeg")


@dataclass(frozen=True)
class Recording:
    """A recording, or a saved result, and where what comes of it goes."""

    path: Path
    subject: str  # "" outside a data set
    name: str  # its own among the patient's, and the start of its outputs' names
    folder: str = ""  # of its outputs
    root: Path | None = None
    saved: bool = False

    def entity(self, key: str) -> str | None:
        """Give the value of a BIDS entity, such as ``"ses"``."""
        found = re.search(rf"(?:^|_){key}-([^_]+)", self.name)
        return found[1] if found else None

    def is_called(self, word: str) -> bool:
        """Tell whether a file's name, or entities such as ``run-01``, mean this one."""
        if word in ("", self.name, self.path.name):
            return True
        return bool(self.root) and set(word.split("_")) <= set(self.name.split("_"))

    @property
    def place(self) -> str:
        """The start of its outputs' paths."""
        return f"{self.folder}/{self.name}".lstrip("/")

    @property
    def called(self) -> str:
        """Its name in tables and messages."""
        return self.path.name if self.subject else str(self.path)

    def sidecars(self, suffix: str) -> list[Path]:
        """List those that apply by BIDS's inheritance, the nearest first."""
        if self.root is None:
            return []
        depth = len(self.path.relative_to(self.root).parts)
        ours = set(self.name.split("_"))
        if suffix.startswith(("electrodes", "coordsystem")):
            ours |= {"space"}
        return [
            file
            for folder in self.path.parents[:depth]
            for file in sorted(folder.glob(f"*{suffix}"))
            if file.name.split("_")[-1] == suffix
            and ours >= set(re.sub(r"space-[^_]*", "space", file.name).split("_")[:-1])
        ]

    def fingerprint(self) -> str:
        """Hash every file that opening the recording reads."""
        stem = glob.escape(_stem(self.path))
        files = [self.path, *sorted(self.path.parent.glob(f"{stem}.*"))]
        files += sorted(self.path.parent.glob(f"{stem}-[0-9]*.fif"))
        if "_split-" in stem:
            files += sorted(
                self.path.parent.glob(re.sub(r"_split-\d+", "_split-*", stem) + ".*")
            )
        files += _named_in(self.path)
        for suffix in ("channels", "events", "electrodes"):
            files += self.sidecars(f"{suffix}.tsv") + self.sidecars(f"{suffix}.json")
        files += self.sidecars("coordsystem.json")
        files += self.sidecars(f"{self.path.parent.name}.json")
        # Only its own row, so that a further run leaves this one's results standing.
        rows = [
            line
            for file in self.sidecars("scans.tsv")
            for line in _text(file).splitlines()
            if self.path.name in line
        ]
        return digest(list(dict.fromkeys(files)), rows)


def is_data_set(path: Path) -> bool:
    """Tell whether a folder is the root of a BIDS data set."""
    return any(any(path.glob(pattern)) for pattern in _patterns())


def in_data_set(root: Path) -> list[Recording]:
    """List the iEEG and EEG recordings of a data set, in order of their paths."""
    if not root.is_dir():
        raise FileNotFoundError(f"There is no folder {root}. Give a BIDS root.")
    found = []
    for folder in sorted(f for pattern in _patterns() for f in root.glob(pattern)):
        subject = folder.relative_to(root).parts[0]
        for path in _recordings(folder.glob(f"{subject}_*{folder.name}.*")):
            name = _stem(path).removesuffix(f"_{folder.name}")
            place = folder.relative_to(root).as_posix()
            found.append(Recording(path, subject[4:], name, place, root))
    if not found:
        raise ValueError(
            f"{root} holds no recording named as BIDS does, such as "
            "sub-01/ieeg/sub-01_task-rest_ieeg.edf. For one patient's files, use "
            "hfo-suite report or mhs.cohort.report()."
        )
    return found


def loose(paths: Sequence[str | PathLike], skip: Path) -> list[Recording]:
    """List one patient's files. A folder gives its recordings, or else its results."""
    files: list[Path] = []
    for path in (Path(path).expanduser().absolute() for path in paths):
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}.")
        if not path.is_dir() or path.suffix in (".ds", ".mff", ".mefd"):
            files.append(path.with_suffix(".tsv") if _is_sidecar(path) else path)
            continue
        inside = [
            file
            for file in sorted(path.rglob("*"))
            if not file.is_relative_to(skip) or path.is_relative_to(skip)
            if not any(part.startswith(".") for part in file.relative_to(path).parts)
        ]
        if not (found := _recordings(inside) or list(filter(_is_saved, inside))):
            raise ValueError(
                f"{path} holds no recording ({', '.join(_ENDINGS[:8])} ...) and no "
                "saved result. Name the files one by one."
            )
        files += found
    files = list({file.resolve(): file for file in files}.values())
    subjects = {m[0] for f in files if (m := re.match(r"sub-[^\W_]+(?=_)", f.name))}
    if len(subjects) > 1:
        raise ValueError(
            f"The files are of {len(subjects)} subjects, and would be pooled as one "
            "patient. Give one subject's files, or the BIDS root."
        )
    seen: Counter[str] = Counter()
    recordings = []
    for file in files:
        seen[key := _stem(file).lower()] += 1
        name = _stem(file) + (f"-{seen[key]}" if seen[key] > 1 else "")
        roots = [p.parent for p in file.parents[1:3] if p.name in subjects]
        root = roots[0] if roots and file.parent.name in _DATATYPES else None
        saved = _is_saved(file)
        recordings.append(Recording(file, "", name, "", None if saved else root, saved))
    return recordings


def check_choice(
    what: str, wanted: Iterable[str] | None, known: Iterable[object]
) -> None:
    """Refuse a subject, session or task that the data do not have."""
    names = [str(name) for name in dict.fromkeys(known) if name]
    for name in wanted or ():
        if name not in names:
            raise ValueError(
                f"The configuration names the {what} {name!r}, which no recording "
                f"has. {suggest(name, names)}"
            )


def _patterns() -> list[str]:
    return [f"sub-*/{ses}{kind}" for ses in ("", "ses-*/") for kind in _DATATYPES]


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _recordings(files: Iterable[Path]) -> list[Path]:
    """Keep one file of each name, so that no copy in another format counts twice."""
    ranked = sorted(
        (rank, file)
        for file in files
        for rank, ending in enumerate(_ENDINGS)
        if file.name.lower().endswith(ending) and not _NO_SIGNALS.search(file.name)
    )
    first = {(file.parent, _stem(file)): file for _, file in reversed(ranked)}
    parts = {part for file in first.values() for part in _named_in(file)}
    return sorted(set(first.values()) - parts)


def _named_in(path: Path) -> list[Path]:
    """List the data and marker files that a header names."""
    if path.suffix.lower() not in (".vhdr", ".lay"):
        return []
    names = re.findall(r"(?m)^(?:Data|Marker)?File=(?:.*[\\/])?(.+?)\s*$", _text(path))
    return [path.parent / name for name in names if name != path.name]


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _is_sidecar(path: Path) -> bool:
    return path.suffix == ".json" and '"FormatVersion"' in _text(path)


def _is_saved(path: Path) -> bool:
    if path.suffix == ".tsv":
        return _is_sidecar(path.with_suffix(".json"))
    return path.suffix in (".h5", ".hdf5")
