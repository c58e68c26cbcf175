"""``patch`` against sLORETA: two sources, one sample, wrong anatomy, real patients."""

import sys
import warnings

import mne
import pandas as pd

import mne_hfo_suite as mhs

from ._common import DATA, show, verdict
from ._solver_cases import Condition, compare, medians

METHODS = ("patch", "sloreta")
CONDITIONS = {
    "two patches": Condition(n_patches=2),
    "two patches in step": Condition(n_patches=2, in_step=True),
    "uneven, one sample": Condition(uneven=True, n_times=1),
    "wrong anatomy": Condition(anatomy="wrong"),
}


def real_patients() -> pd.DataFrame:
    folder = DATA / "scalp"
    spikes = mne.read_epochs(folder / "left-temporal-spikes-epo.fif")
    seizures = mne.read_epochs(folder / "right-temporal-seizures-epo.fif")
    with warnings.catch_warnings(action="ignore"):  # Three electrodes have no place.
        head = mhs.HeadModel.template(spikes.info)
    zone = mhs.Zone.from_label(folder / "right-temporal-resection-rh.label", head)
    rows = {}
    for method in METHODS:
        for name, inst in (("spikes", spikes.average()), ("seizures", seizures)):
            source = inst.hfo.localize(head, method)
            row = rows[name, method] = dict(zip("xyz", 1e3 * source.peak, strict=True))
            row["area_cm2"] = 1e4 * head.areas[source.extent].sum()
            if name == "seizures":
                row |= dict(source.compare(zone)[["precision", "recall", "overlap"]])
    return pd.DataFrame(rows).T


def main() -> bool:
    table = medians(compare(CONDITIONS, METHODS, __doc__))
    real = real_patients()
    show("Real patients on the template; the peak in mm", real)
    ratios = table.xs("patch", level=1) / table.xs("sloreta", level=1)
    wrong, held = ratios.loc["wrong anatomy"], table["held"]["wrong anatomy", "patch"]
    peaks = table["peak_distance"]["wrong anatomy"]
    x, y, z = real.loc[("spikes", "patch"), ["x", "y", "z"]]
    overlaps = real["overlap"]["seizures"]
    return all(
        [
            verdict(
                "two patches: overlap ratio", ratios["overlap"]["two patches"], 1.5
            ),
            verdict("wrong anatomy: overlap ratio", wrong["overlap"], 1),
            verdict("error ratio", wrong["localization_error"], 1, most=True),
            verdict("peak distance, mm", peaks["patch"], peaks["sloreta"], most=True),
            verdict("centres within the 90% radius", held, 0.8),
            verdict("centres within the 90% radius", held, 0.97, most=True),
            verdict("left temporal spikes", x < -20 and -40 < y < 25 and z < -15, 1),
            verdict(
                "overlap with the resection", overlaps["patch"], overlaps["sloreta"]
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
