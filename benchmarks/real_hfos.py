"""Large real ripples found, and real spikes, artifacts and muscle marked."""

import sys

import mne
import pandas as pd

from ._common import DATA, machine, show, verdict
from ._implants import hfo_detectors, hfos_of
from ._real_hfos import (
    SPIKING_PAIRS,
    is_artifact,
    large_bursts,
    marked,
    read,
    tense_scalp,
)


def main() -> bool:
    mne.set_log_level("error")
    print(machine())
    riding, irregular = read("ripples-on-spikes"), read("irregular-ripples")
    seeg, scalp = mne.io.read_raw(DATA / "ieeg/seeg-spikes.edf"), tense_scalp()
    on_spikes, bursts = large_bursts(riding), large_bursts(irregular)
    artifact, rows = is_artifact(bursts), {}
    for name in hfo_detectors():
        hits = marked(bursts, hfos_of(irregular.hfo.detect(name)))
        muscle = scalp.hfo.detect(name)
        rows[name] = {
            "on spikes": marked(on_spikes, hfos_of(riding.hfo.detect(name))).mean(),
            "irregular": hits.mean(),
            "its ripples": hits[~artifact].sum(),
            "its artifacts": hits[artifact].sum(),
            "spiking pairs": len(
                hfos_of(seeg.hfo.detect(name, reference="bipolar", picks=SPIKING_PAIRS))
            ),
            "scalp, a minute": len(hfos_of(muscle)) / muscle.rates()["minutes"].sum(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    show(
        f"{len(on_spikes)} bursts on spikes; {len(bursts)} irregular ones, of which "
        f"{artifact.sum()} are artifacts (model-labelled)",
        table,
    )
    island = table.loc["island"]
    return all(
        [
            verdict("bursts on spikes found", island["on spikes"], 0.85),
            verdict("irregular bursts found", island["irregular"], 0.8),
            verdict("events on spiking pairs", island["spiking pairs"], 10, most=True),
            verdict("events in muscle", island["scalp, a minute"], 1, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
