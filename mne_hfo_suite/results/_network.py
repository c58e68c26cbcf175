"""Coupling between channels, and the channels' metrics that follow from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._messages import listing, suggest
from ._base import FrozenDict, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network(Result):
    """What a connectivity method measured. ``raw.hfo.connectivity()`` makes it.

    It is immutable, and tables come as copies. NaN stands for what could not be
    measured.

    Attributes
    ----------
    directed : tuple of str
        The matrices that have a direction, from the row to the column.
    low : tuple of str
        The metrics that are expected to be lower in the seizure-onset zone.
    statistics : dict
        Numbers that describe the whole recording.
    skipped : dict
        For each channel that was left out, the reason.
    provenance : Provenance
        The method, its version and every parameter in force.
    notes : tuple of str
        What the reader should know, such as a recording too short to trust.
    """

    directed: tuple[str, ...]
    low: tuple[str, ...]
    statistics: Mapping[str, float]
    skipped: Mapping[str, str]
    _metrics: pd.DataFrame
    _matrices: Mapping[str, pd.DataFrame]
    _contacts: Mapping[str, tuple[str, ...]]  # recorded channels, by channel
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("statistics", "skipped"):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    @property
    def ch_names(self) -> list[str]:
        """The channels that were analysed."""
        return list(self._metrics.index)

    @property
    def metrics(self) -> pd.DataFrame:
        """One row for each channel, and one column for each metric."""
        return self._metrics.copy()

    @property
    def matrices(self) -> dict[str, pd.DataFrame]:
        """Tables of shape (n_channels, n_channels), by name."""
        return {name: table.copy() for name, table in self._matrices.items()}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The method's further tables, by name."""
        return {name: table.copy() for name, table in self._tables.items()}

    def to_connectivity(self, matrix: str | None = None) -> Any:
        """Give a matrix in mne-connectivity's container.

        Parameters
        ----------
        matrix : str | None
            One of `matrices`; None is the first.

        Returns
        -------
        connectivity : mne_connectivity.Connectivity
            ``get_data("dense")`` gives the matrix, with the source in the row.
        """
        try:
            from mne_connectivity import Connectivity
        except ImportError as error:
            raise ImportError(
                "This needs mne-connectivity: pip install mne-connectivity"
            ) from error
        name = self._matrix_name(matrix)
        return Connectivity(
            self._matrices[name].to_numpy(copy=True).ravel(),
            n_nodes=len(self._metrics),
            names=self.ch_names,
            method=f"{self.provenance.method}: {name}",
        )

    def plot(self, matrix: str | None = None, **options: Any) -> Figure:
        """Draw the matrices; `mne_hfo_suite.viz.plot_matrices` has the options."""
        from ..viz._matrices import plot_matrices

        return plot_matrices(self, matrix, **options)

    def plot_network(self, matrix: str | None = None, **options: Any) -> Figure:
        """Draw the edges on the contacts; see `mne_hfo_suite.viz.plot_network`."""
        from ..viz._network import plot_network

        return plot_network(self, matrix, **options)

    def _matrix_name(self, name: str | None) -> str:
        if not self._matrices:
            raise ValueError(
                f"{self.provenance.method!r} gives no matrix. Use the metrics."
            )
        if name is not None and name not in self._matrices:
            raise ValueError(
                f"There is no matrix {name!r}. {suggest(name, self._matrices)}"
            )
        return next(iter(self._matrices)) if name is None else name

    def _summary(self) -> dict[str, str]:
        first = str(self._metrics.columns[0])
        low = first in self.low
        best = self._metrics[first].dropna().sort_values(ascending=low, kind="stable")
        rows = {
            "channels": str(len(self._metrics)),
            "metrics": listing(self._metrics.columns),
            "matrices": listing(self._matrices),
            f"{'lowest' if low else 'highest'} {first}": listing(
                f"{name} ({value:.3g})" for name, value in best[:3].items()
            ),
            **{name: f"{value:.3g}" for name, value in self.statistics.items()},
            "skipped": listing(self.skipped),
        }
        return {name: text for name, text in rows.items() if text}
