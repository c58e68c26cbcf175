"""The time of resampling, of ``patch`` and of a cached head, as ratios within a run."""

import os
import sys
import time
from collections.abc import Callable
from tempfile import TemporaryDirectory
from unittest.mock import patch

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._imager import Imager

from ._common import machine, verdict
from ._solver_cases import Condition, cases
from ._solver_heads import CAPS

N_DRAWS, N_EVENTS, N_CALLS = 1000, 40, 30


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Give the median processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def main() -> bool:
    mne.set_log_level("error")
    print(machine())
    info = mne.create_info(CAPS[64], 1000.0, "eeg")
    (case,) = cases(Condition(), 1, 1000)
    (pair,) = cases(Condition(n_patches=2, in_step=True), 1, 1000)
    with (
        TemporaryDirectory() as empty,
        patch.dict(os.environ, MNE_HFO_SUITE_CACHE=empty),
    ):
        build = seconds(lambda: mhs.HeadModel.template(info))
        load = seconds(lambda: mhs.HeadModel.template(info), 3)
        head = mhs.HeadModel.template(info)

    noise = np.random.default_rng(0).normal(size=(N_EVENTS, *case.data.shape))
    epochs = mne.EpochsArray(case.data + case.data.std() * noise, head.info)
    evoked = epochs.average().set_eeg_reference(projection=True)
    inputs = evoked.info, head.forward, mne.make_ad_hoc_cov(evoked.info)
    make = seconds(lambda: make_inverse_operator(*inputs), 3)
    operator, peak = make_inverse_operator(*inputs), evoked.copy().crop(0.05, 0.05)
    apply, apply_peak = (
        seconds(lambda x=x: apply_inverse(x, operator, 1 / 9, "sLORETA"), N_CALLS)
        for x in (evoked, peak)
    )
    pooled = seconds(lambda: epochs.hfo.localize(head, n_resamples=N_DRAWS), 3)
    peaks = epochs.get_data()[..., 50:51]
    averaged = seconds(
        lambda: Imager(info, head).source(peaks, average=True, n_resamples=N_DRAWS), 3
    )
    first = seconds(lambda: evoked.hfo.localize(head, "patch"))
    one, two = (
        seconds(lambda x=x: x.hfo.localize(head, "patch"), 3)
        for x in (evoked, mne.EvokedArray(pair.data, info))
    )
    print(
        f"Head: {build:.1f} s to build, {load:.3f} s to load. MNE: {make:.2f} s to "
        f"make the operator, {apply:.3f} s to apply it. {N_DRAWS} draws, all told: "
        f"{pooled:.2f} s pooled, {averaged:.2f} s averaged. patch: {first:.1f} s at "
        f"first, then {one:.2f} s, or {two:.2f} s for two sources in step."
    )
    return all(
        [
            verdict("pooled draws, times faster", N_DRAWS * apply / pooled, 20),
            verdict(
                "averaged draws, times faster", N_DRAWS * apply_peak / averaged, 20
            ),
            verdict("patch over MNE", max(one, two) / (make + apply), 5, most=True),
            verdict("cached head, times faster", build / load, 10),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
