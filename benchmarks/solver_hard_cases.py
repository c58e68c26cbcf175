"""``patch`` against sLORETA: two sources, uneven current, and real patients."""

import sys

import mne
import pandas as pd

import mne_hfo_suite as mhs

from ._common import DATA, show, verdict
from ._solver_cases import Condition, compare, medians

METHODS = ("patch", "sloreta")
HEADS = {"template": {}, "own MRI": {"anatomy": "own", "cap": "digitised"}}
SOURCES = {
    "two patches": {"n_patches": 2},
    "two patches in step": {"n_patches": 2, "in_step": True},
    "uneven, one sample": {"uneven": True, "n_times": 1},
}
CONDITIONS = {
    f"{head}, {sources}": Condition(**HEADS[head], **SOURCES[sources])
    for head in HEADS
    for sources in SOURCES
}


def real_patients() -> pd.DataFrame:
    folder = DATA / "scalp"
    spikes = mne.read_epochs(folder / "left-temporal-spikes-epo.fif")
    seizures = mne.read_epochs(folder / "right-temporal-seizures-epo.fif")
    head = mhs.HeadModel.template(spikes.info)
    zone = mhs.Zone.from_label(folder / "right-temporal-resection-rh.label", head)
    rows = {}
    for method in METHODS:
        for name, inst in (("spikes", spikes.average()), ("seizures", seizures)):
            source = inst.hfo.localize(head, method)
            row = rows[name, method] = dict(zip("xyz", 1e3 * source.peak, strict=True))
            row["area_cm2"] = 1e4 * head.areas[source.extent].sum()
            row["radius"] = 1e3 * (source.radius or float("nan"))
            if name == "seizures":
                row |= dict(source.compare(zone)[["precision", "recall", "overlap"]])
    return pd.DataFrame(rows).T


def main() -> bool:
    table = medians(compare(CONDITIONS, METHODS, __doc__))
    real = real_patients()
    show("Real patients on the template; the peak in mm", real)
    ratios = table.xs("patch", level=1) / table.xs("sloreta", level=1)
    x, y, z = real.loc[("spikes", "patch"), ["x", "y", "z"]]
    overlaps = real["overlap"]["seizures"]
    return all(
        [
            verdict(
                "two patches: overlap ratio",
                ratios["overlap"]["own MRI, two patches"],
                1.5,
            ),
            verdict("left temporal spikes", x < -20 and -40 < y < 25 and z < -15, 1),
            verdict(
                "overlap with the resection", overlaps["patch"], overlaps["sloreta"]
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
