"""Every solver on simulated patches: on the template, and on the patient's own MRI."""

import sys

from ._common import show, verdict
from ._solver_cases import Condition, compare, medians

METHODS = ("patch", "sloreta", "eloreta", "dspm", "lcmv")
MAIN, OWN = "template, 64 electrodes", "own MRI, 64 digitised"
CONDITIONS = {
    MAIN: Condition(),
    "template, 19": Condition(electrodes=19),
    "template, 128": Condition(electrodes=128),
    "template, 64, 5 dB": Condition(snr=5),
    OWN: Condition(anatomy="own", cap="digitised"),
}


def main() -> bool:
    scores = compare(CONDITIONS, METHODS, __doc__)
    halves = {}
    for method in METHODS:
        table = scores[MAIN, method]
        deep = table["depth"] > table["depth"].median()
        halves |= {(method, "superficial"): table[~deep], (method, "deep"): table[deep]}
    show(f"{MAIN}, split at {table['depth'].median():.0f} mm deep", medians(halves))
    table = medians(scores)
    patch, sloreta = (table.loc[MAIN, name] for name in METHODS[:2])
    own, own_sloreta = (table.loc[OWN, name] for name in METHODS[:2])
    error, peak = "localization_error", "peak_distance"
    return all(
        [
            verdict("template: overlap of patch", patch["overlap"], sloreta["overlap"]),
            verdict("its error, mm", patch[error], sloreta[error], most=True),
            verdict("its peak distance, mm", patch[peak], sloreta[peak], most=True),
            verdict("own MRI: overlap of patch", own["overlap"], 0.7),
            verdict("over sLORETA's", own["overlap"] / own_sloreta["overlap"], 2),
            verdict("its error, mm", own[error], 3, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
