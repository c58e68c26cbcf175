"""``hfo_network`` on simulated spread, with `staba`'s events and a common average."""

import sys
import warnings

import mne
import pandas as pd

import mne_hfo_suite as mhs
from mne_hfo_suite.results import Network

from ._common import show, verdict

SEEDS = range(1000, 1020)
STEADY = {"jitter": 0, "participation": 1}
SPREAD = {"jittered": {}, "consistent": STEADY, "zero lag": STEADY | {"delays": (0, 0)}}
# The other settings are judged on the lag networks only, so the FCN is made cheap.
CHEAP = {"n_background": 0, "n_bootstrap": 20, "n_surrogates": 1}
SETTINGS = {
    "default": {},
    "gate=None": {"gate": None, **CHEAP},
    "fence=3": {"fence": 3, **CHEAP},
    "alpha=0.05": {"alpha": 0.05, **CHEAP},
}


def score(net: Network, soz: tuple[str, ...]) -> dict[str, float]:
    top = {name: values.dropna().nlargest(5) for name, values in net.metrics.items()}
    return {
        "source first": list(top["flan_out"].index[:1]) == [soz[0]],
        "ulan top 5": top["ulan_eig"].index.isin(soz).sum() / 5,
        "fcn top 5": top["fcn_eig"].index.isin(soz).sum() / 5,
        "flan edges": net.matrices["flan"].count().sum(),
        "any edge": any(matrix.count().any() for matrix in net.matrices.values()),
        "warned of chance": any("than chance" in note for note in net.notes),
    }


def main() -> bool:
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    rows = {}
    for spread, options in SPREAD.items():
        for seed in SEEDS:
            sim = mhs.simulate.propagation(random_state=seed, **options)
            events = sim.raw.hfo.detect("staba")
            for name, setting in SETTINGS.items():
                net = sim.raw.hfo.connectivity(
                    "hfo_network", events=events, reference="average", **setting
                )
                rows[spread, name, seed] = score(net, sim.soz)
    table = pd.DataFrame(rows).T.astype(float).groupby(level=[0, 1], sort=False).mean()
    default = table.xs("default", level=1)
    table["fcn top 5"] = table["fcn top 5"].where(table.index.isin(["default"], 1))
    show(f"Means over {len(SEEDS)} simulated implants", table)
    first = default["source first"].drop("zero lag").min()
    empty = 1 - default.loc["zero lag", "any edge"]
    return all(
        [
            verdict("source first on flan_out", first, 0.95),
            verdict("zero-lag spread makes no edges", empty, 0.9),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
