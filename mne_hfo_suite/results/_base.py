"""What all results share: provenance, notes, and text and notebook summaries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from html import escape
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike


class FrozenDict(dict[str, Any]):
    """A dict that cannot be changed, and that can still be copied and pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("Results are immutable. Change a copy, made with dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


def read_only(values: ArrayLike) -> np.ndarray:
    """Copy values into an array that cannot be written to."""
    array = np.array(values)
    array.flags.writeable = False
    return array


@cache
def _versions() -> FrozenDict:
    return FrozenDict({name: version(name) for name in ("mne-hfo-suite", "mne")})


class Provenance(FrozenDict):
    """How a result was made: a read-only dict whose keys are attributes too.

    Attributes
    ----------
    kind, method : str
        The kind of method and its name.
    package, version : str
        The distribution that supplied the method, and its version.
    citation : str
        Where the method is published.
    parameters : dict
        Every parameter in force, defaults included.
    software : dict
        The versions of mne-hfo-suite and MNE-Python.
    """

    @classmethod
    def of(
        cls, about: Mapping[str, str], parameters: Mapping[str, Any]
    ) -> "Provenance":
        """Record a method, as the registry describes it, with its parameters."""
        keys = ("package", "version", "citation")
        return cls(
            kind=about["kind"],
            method=about["name"],
            **{key: about[key] for key in keys},
            parameters=FrozenDict(parameters),
            software=_versions(),
        )

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Base of all results.

    Attributes
    ----------
    provenance : Provenance
        The method, its version and every parameter in force.
    notes : tuple of str
        What the reader should know, such as a band that had to be cut.
    """

    provenance: Provenance
    notes: tuple[str, ...] = field(default=())

    def save(self, path: str | PathLike, *, overwrite: bool = False) -> Path:
        """Write the whole result to a file that `mne_hfo_suite.read` reads back.

        The file appears whole or not at all, and its folder is made if need be.

        Parameters
        ----------
        path : path-like
            Ending in ``.h5`` for HDF5. Detections also take ``.tsv``, for a BIDS-style
            table of the events with a JSON sidecar of the same name.
        overwrite : bool
            Whether to replace what is there.

        Returns
        -------
        path : pathlib.Path
        """
        from ..io._saved import save

        return save(self, path, overwrite=overwrite)

    def _summary(self) -> dict[str, str]:
        """Give the rows of the text and notebook representations."""
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        return [*self._summary().items(), *(("note", note) for note in self.notes)]

    def __repr__(self) -> str:
        rows = "".join(f"\n  {name}: {text}" for name, text in self._rows())
        return f"<{type(self).__name__} | {self.provenance.method}{rows}>"

    def _repr_html_(self) -> str:
        title = escape(f"{type(self).__name__}: {self.provenance.method}")
        rows = "".join(
            f'<tr><th>{escape(name)}</th><td style="text-align: left">'
            f"{escape(text)}</td></tr>"
            for name, text in self._rows()
        )
        return f"<table><caption>{title}</caption>{rows}</table>"
