"""What a run hands back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import listing, suggest
from ..io import _tsv, read


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run:
    """What `run` or `report` did, and the way to its outputs.

    Attributes
    ----------
    out : pathlib.Path
        The folder of outputs.
    report : pathlib.Path | None
        The cohort's report, or the patient's if there is only one.
    results : pandas.DataFrame
        A row for each step that applies to a recording: ``participant_id``,
        ``recording``, its name ``in_report``, ``step``, ``status`` ("done", "skipped",
        "failed", "not interictal" for a seizure's own recording, or "read" for a saved
        result) and the result's ``file`` in `out`.
    problems : pandas.DataFrame
        ``level`` ("failed", "skipped", "warning" or "note"), ``participant_id``,
        ``recording``, ``step`` and ``message``. Unlike the reports, it names files.
    computed, reused : int
        How many pieces of work were done now, and how many stood from earlier runs.
    """

    out: Path
    report: Path | None
    results: pd.DataFrame
    problems: pd.DataFrame
    computed: int
    reused: int
    _files: dict[str, Path]

    @property
    def ok(self) -> bool:
        """Whether there are results and nothing failed. Skipped steps do not count."""
        some = self.results["status"].isin(["done", "read"]).any()
        return bool(some) and "failed" not in set(self.problems["level"])

    @property
    def metrics(self) -> pd.DataFrame:
        """The pooled metrics and the zones, by ``participant_id`` and ``channel``.

        For one patient's files it is indexed by ``channel`` alone.
        """
        table = self.read("metrics")
        return table.set_index([c for c in ("participant_id", "channel") if c in table])

    def read(self, name: str) -> Any:
        """Read a statistic of the cohort or, after `report` on files, of the patient.

        Parameters
        ----------
        name : str
            Such as ``"separability"``, ``"resection"``, ``"comparison"`` or
            ``"validation"``: a file's name without ``group_`` and its ending.

        Returns
        -------
        result : Result | pandas.DataFrame
            A table for ``"metrics"`` and ``"concordance"``.
        """
        if name not in self._files:
            raise ValueError(
                f"This run has no {name!r}; its problems may say why. "
                f"{suggest(name, self._files)}"
            )
        path = self._files[name]
        return read(path) if path.suffix == ".h5" else _tsv.read(path)

    def __repr__(self) -> str:
        counts = self.results["status"].value_counts()
        levels = self.problems["level"].value_counts()
        patients = self.results["participant_id"].nunique()
        rows = {
            "recordings": f"{self.results['recording'].nunique()}"
            + f", of {patients} patients" * (patients > 1),
            "steps": listing(f"{counts[name]} {name}" for name in sorted(counts.index)),
            "work": f"{self.computed} pieces done now, {self.reused} kept from before",
            "problems": listing(f"{count} {name}" for name, count in levels.items()),
            "outputs": self.out,
            "report": self.report,
        }
        lines = "".join(f"\n  {name}: {text}" for name, text in rows.items() if text)
        return f"<Run{lines}>"
