"""Every HFO detector's agreement with automatic marks on two real recordings."""

import sys
from collections.abc import Callable

import mne
import pandas as pd

from mne_hfo_suite.results import Agreement

from ._common import DATA, machine, show, verdict
from ._implants import hfo_detectors

ZURICH = DATA / "ieeg/zurich-bids/sub-01/ieeg/sub-01_task-interictalsleep_run-01"
# The authors analysed both strips, and the three most mesial pairs of each shaft.
PAIRS = {"IAR": 5, "IPR": 3, "AHR": 3, "AL": 3, "AR": 3, "HL": 3, "PHR": 3}
ANALYSED = [f"{s}{n + 1}-{s}{n + 2}" for s in PAIRS for n in range(PAIRS[s])]
KINDS = {"ripple": "ripple", "fr": "fast_ripple"}
# RIPPLELAB was asked for 80-512 Hz; this is 0.99 of the Nyquist frequency.
RIPPLELAB_BAND = (80.0, 506.88)


def zurich_marks() -> pd.DataFrame:
    """Read the marks. A co-occurrence repeats a ripple, and is left out."""
    table = pd.read_csv(f"{ZURICH}_events.tsv", sep="\t")
    parts = table["trial_type"].str.split("_", expand=True)
    table = table[["onset", "duration"]].assign(
        kind=parts[0].map(KINDS), channel=parts[1]
    )
    return table.dropna()


def compare(title: str, agree: Callable[[str], Agreement]) -> pd.DataFrame:
    columns = ["n_events", "n_marks", "n_matched", "precision", "recall", "f1"]
    rows = {}
    for method in hfo_detectors():
        agreement = agree(method)
        rows[method] = {column: getattr(agreement, column) for column in columns}
    table = pd.DataFrame.from_dict(rows, orient="index")
    show(title, table)
    return table


def with_zurich() -> pd.DataFrame:
    raw, marks = mne.io.read_raw(f"{ZURICH}_ieeg.vhdr"), zurich_marks()

    def agree(method: str) -> Agreement:
        events = raw.hfo.detect(method, reference="bipolar")
        return events.agreement(marks, reviewed=ANALYSED)

    return compare(f"The Zurich detector's marks, {len(ANALYSED)} pairs, 5 s", agree)


def with_ripplelab() -> pd.DataFrame:
    raw = mne.io.read_raw(DATA / "ieeg/spike-wave_raw.fif")
    marks = pd.read_csv(DATA / "ieeg/spike-wave_line-length.tsv", sep="\t")

    def agree(method: str) -> Agreement:
        band = RIPPLELAB_BAND if method == "line_length" else None
        return raw.hfo.detect(method, picks=["S1"], band=band).agreement(marks)

    return compare("RIPPLELAB's line-length events, one channel, 300 s", agree)


def main() -> bool:
    print(machine())
    with mne.use_log_level("error"):
        with_zurich()
        recall = with_ripplelab()["recall"]["line_length"]
    print()
    return verdict("share of RIPPLELAB's events that line_length finds", recall, 0.9)


if __name__ == "__main__":
    sys.exit(not main())
