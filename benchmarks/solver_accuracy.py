"""Every solver on simulated patches of known anatomy, by electrodes and by SNR."""

import sys

from ._common import show, verdict
from ._solver_cases import Condition, compare, medians

METHODS = ("patch", "sloreta", "eloreta", "dspm", "lcmv")
MAIN = "64 electrodes, 15 dB"
CONDITIONS = {
    f"{electrodes} electrodes, {snr} dB": Condition(electrodes=electrodes, snr=snr)
    for electrodes, snr in [(64, 15), (64, 5), (64, 20), (32, 15), (128, 15)]
}


def main() -> bool:
    scores = compare(CONDITIONS, METHODS, __doc__)
    halves = {}
    for method in METHODS:
        table = scores[MAIN, method]
        deep = table["depth"] > table["depth"].median()
        halves |= {(method, "superficial"): table[~deep], (method, "deep"): table[deep]}
    show(f"{MAIN}, split at {table['depth'].median():.0f} mm deep", medians(halves))
    patch, sloreta = (medians(scores).loc[MAIN, name] for name in METHODS[:2])
    return all(
        [
            verdict("patch: overlap", patch["overlap"], 0.7),
            verdict("over sLORETA's", patch["overlap"] / sloreta["overlap"], 2),
            verdict("patch: error, mm", patch["localization_error"], 3, most=True),
            verdict("centres within the 90% radius", patch["held"], 0.8),
            verdict("centres within the 90% radius", patch["held"], 0.97, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
