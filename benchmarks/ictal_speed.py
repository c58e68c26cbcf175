"""The ictal metrics against plain SciPy versions, on one thread."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import mne_hfo_suite as mhs
from tests import plain_ictal

from ._common import machine, show, verdict

ONSET, BASELINE, SPAN = 120.0, (0.0, 96.0), (-18, 57)


def _best(work: Callable[[], object]) -> float:
    """Give the least CPU time of three runs; the first may compile and design."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def main() -> bool:
    raw = mhs.simulate.seizure(
        shafts="ABCD",
        n_contacts=8,
        onset=ONSET,
        duration=180.0,
        sfreq=1000.0,
        random_state=1000,
    ).raw
    given = (raw.get_data(), 1000.0, ONSET, BASELINE, SPAN)
    ours = partial(
        raw.hfo.ictal,
        onset=ONSET,
        baseline=BASELINE,
        before=-SPAN[0],
        after=SPAN[1],
        verbose="error",
    )
    cases = {
        name: (partial(ours, name), partial(plain_ictal.khuvis, name, line_freq=50.0))
        for name in ("plhg", "hga", "lfll")
    }
    rows = {}
    weiss = partial(ours, "plhg", variant="weiss"), plain_ictal.weiss
    for name, (fast, plain) in (cases | {"plhg, Weiss": weiss}).items():
        slow = partial(plain, *given)
        rows[name] = {
            "ours (s)": _best(fast),
            "plain (s)": _best(slow),
            "median difference (%)": 100
            * np.median(abs(fast().values / slow()[1] - 1)),
        }
    table = pd.DataFrame(rows).T
    table["ratio"] = table["plain (s)"] / table["ours (s)"]
    show(f"64 simulated channels, 3 min at 1000 Hz; {machine()}", table, 3)
    ratios = table["ratio"].items()
    return all([verdict(f"{name}, times faster", ratio, 2) for name, ratio in ratios])


if __name__ == "__main__":
    raise SystemExit(not main())
