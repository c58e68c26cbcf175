"""The learned judge: three small networks, whose weights train.py makes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from ._fit import Fits

WEIGHTS = Path(__file__).with_name("judge.npz")
HFO, NOISE, DECOY = range(3)
# The units of the corrections to a fit: centre in cycles, and the logarithms of SD,
# frequency and amplitude.
UNITS = np.array([1.5, 0.3, 0.08, 0.3])
_HOPELESS = -3.5  # the screener's log-odds that the classifier would keep a candidate
_SMALL = 0.4  # a correction of so many units is halved
_FAINT = 11.5  # the score under which plain noise passes as readily as an HFO
_NOISE_ADDS = 10.0  # to a faint burst's score, at most

Layers = list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Judge:
    """Tells HFOs from spikes and artifacts, and measures them without the spike.

    ``calibration`` is the slope and the offset that correct the log-odds of an HFO.
    ``chances`` has two rows: thresholds, and the logarithm of how often noise passes
    them, a minute and unit of `width_of`.
    """

    screener: Layers
    classifier: Layers
    measurer: Layers
    calibration: np.ndarray
    chances: np.ndarray

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Judge":
        """Make it from the arrays that its file holds."""

        def layers(name: str) -> Layers:
            count = sum(key.startswith(f"{name}_weights") for key in arrays)
            return [
                (
                    arrays[f"{name}_weights_{i}"].astype(np.float32),
                    arrays[f"{name}_biases_{i}"].astype(np.float32),
                )
                for i in range(count)
            ]

        networks = layers("screener"), layers("classifier"), layers("measurer")
        return cls(*networks, arrays["calibration"], arrays["chances"])

    def threshold_for(self, false_alarms: float, signal: Signal) -> float:
        """Give the score that Gaussian noise passes, judge and all, so often."""
        thresholds, logs = self.chances
        wanted = np.log(false_alarms / width_of(signal))
        return float(np.interp(-wanted, -logs, thresholds))

    def screen(self, glances: np.ndarray, fits: Fits) -> Fits:
        """Leave out what a glance shows to be a decoy."""
        return fits.where(_run(self.screener, glances)[:, 0] > _HOPELESS)

    def __call__(self, inputs: np.ndarray, fits: Fits) -> tuple[Fits, np.ndarray]:
        """Keep what is likelier an HFO than a decoy, with its measures and log-odds.

        Whether it is noise is for the score to decide, so that the rate of false alarms
        can be chosen.
        """
        logits = _run(self.classifier, inputs).astype(float).T
        faint = logits[NOISE] + _FAINT - fits.score
        kept = np.logaddexp(logits[HFO], faint) > logits[DECOY]
        odds = (logits[HFO] - np.logaddexp(logits[NOISE], logits[DECOY]))[kept]
        fits = fits.where(kept)
        change = _run(self.measurer, inputs[kept]).astype(float)
        # Small corrections are mostly the network's own error: plain bursts need none.
        shift, *logs = (change**3 / (change**2 + _SMALL**2) * UNITS).T
        longer, faster, higher = np.exp(np.clip(logs, -6, 2))
        # The fit's score holds the spike's ringing too, where there is one.
        own = fits.score * higher**2 * longer
        measured = fits._replace(
            centre=fits.centre + shift / fits.frequency,
            sigma=fits.sigma * longer,
            frequency=fits.frequency * faster,
            amplitude=fits.amplitude * higher,
            score=np.minimum(fits.score, own + _NOISE_ADDS),
        )
        return measured, self.calibration[0] * odds + self.calibration[1]


def width_of(signal: Signal) -> float:
    """Give a measure of the band that is proportional to noise's chances in it.

    Next to the Nyquist frequency it has few, for the filters there are cut short.
    """
    low, high = signal.band
    bend = min(max(0.36 * signal.sfreq, low), high)
    return bend**0.7 - low**0.7 + (high**0.7 - bend**0.7) / 4


@cache
def shipped_judge() -> Judge:
    """Read the weights that come with the package."""
    with np.load(WEIGHTS, allow_pickle=False) as arrays:
        return Judge.from_arrays(arrays)


def _run(layers: Layers, values: np.ndarray) -> np.ndarray:
    for weights, biases in layers[:-1]:
        values = np.maximum(dsp.matmul(values, weights) + biases, 0)
    return dsp.matmul(values, layers[-1][0]) + layers[-1][1]
