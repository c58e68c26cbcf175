"""From a fit's signal-to-noise ratio to its score, and the score that noise reaches.

The constants were set on simulations with seeds below 100, and on the real recordings
that docs/methods/island.md names.
"""

import numpy as np

from ._fit import Fits
from ._plane import Sheet, kernel

_RIDGE = 7.0  # power just above an event that shows it to lie on a ridge
_OVER_RIDGE = 3.0
_HIGH_RIDGE = 80.0
_OWN = 1.28  # frequencies within this ratio are an event's own
_CALM_SEA = 1.28  # power at the other frequencies, over the background's
_CALM_ABOVE = 1.45  # the same from an octave up, where there are fewer cells
_SHORTEST, _LONGEST = 1.38, 2.6  # SDs of an envelope, in cycles, that cost nothing
_IRREGULAR = 6.0  # unrest from which a fit may be part of a large, irregular HFO
_SUSTAINED = 1.6  # if its SD is so many cycles
_FEWEST_CELLS = 60  # and so many cells above it show that it is not muscle
_FORGIVEN = 4.0
_PROBES = 128
_DOUBT = 1.35  # twice the probes' relative error, and their bias on a sloping spectrum


def threshold_for(false_alarms: float, band: tuple[float, float]) -> float:
    """Give the score that noise passes so often a minute.

    The form is fitted to Gaussian noise; benchmarks/island_noise.py checks it.
    """
    chances = 1500 * (band[1] ** 0.7 - band[0] ** 0.7)
    return float(np.log(chances / false_alarms) / 0.88)


def judge(fits: Fits, sheets: list[Sheet], threshold: float) -> Fits:
    """Keep the fits that are islands, with their scores."""
    irregular = (fits.unrest >= _IRREGULAR) & (
        fits.sigma * fits.frequency >= _SUSTAINED
    )
    hopeful = fits.score * np.where(irregular, _FORGIVEN, 1) >= threshold - 1
    fits, irregular = fits.where(hopeful), irregular[hopeful]

    def sea(low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        own = np.outer(fits.frequency, [low, high])
        total, count = np.sum([sheet.sea(fits.centre, own) for sheet in sheets], axis=0)
        return total / np.maximum(count, 1), count

    # An island needs calm water round it, and must outlast a transient's ringing.
    cycles = fits.sigma * fits.frequency
    rough = np.maximum(sea(1 / _OWN, _OWN)[0] / _CALM_SEA, 1)
    score = fits.score / rough**1.6 * np.minimum(cycles / _SHORTEST, 1) ** 2
    # One hill fits a large, irregular ripple badly, and the misfit counts as noise.
    # Muscle and sharp transients would show an octave higher too.
    above, count = sea(0, 2)
    confined = irregular & (count > _FEWEST_CELLS) & (above <= _CALM_ABOVE)
    score = np.where(confined, _FORGIVEN * fits.score, score)
    # A spike's spectrum has lobes, each not much higher than the next.
    own, upper = (
        np.max(
            [s.highest(fits.centre, np.outer(fits.frequency, r)) for s in sheets],
            axis=0,
        )
        for r in ((0.88, 1.12), (1.3, 2))
    )
    # Its three corners even make three good cycles. But under a ridge so high that the
    # fit has cut it out, a long hill is real.
    least = np.where((rough > 1) & (cycles < _SHORTEST), 3, 1) * _OVER_RIDGE
    cut_out = (upper > _HIGH_RIDGE) & (cycles > _SUSTAINED - 0.1)
    score[(upper > _RIDGE) & (own < least * upper) & ~confined & ~cut_out] = 0
    # Noise has more chances at high frequencies, and among envelopes longer than usual.
    score -= 0.35 * np.log(fits.frequency / 200)
    score -= 1.5 * np.log(np.maximum(cycles / _LONGEST, 1))
    return fits._replace(score=score).where(score >= threshold)


def recheck(
    fits: Fits, row: np.ndarray, sfreq: float, spans: np.ndarray, threshold: float
) -> Fits:
    """Compare each island with what its very own waveform finds round about.

    The plane is too coarse to see a steady line or the cliff of a low-pass, and takes
    the noise there for less than it is.
    """
    centre, sigma, cycles = (
        fits.centre * sfreq,
        fits.sigma * sfreq,
        fits.frequency / sfreq,
    )
    ratio = _against_probes(row, spans.ravel(), centre, sigma, cycles)
    # A spike could cancel the event's own response, so only quiet events are doubted.
    score = np.where(
        (_DOUBT * ratio < fits.score) & (fits.unrest < _DOUBT), ratio, fits.score
    )
    return fits._replace(score=score).where(score >= threshold)


@kernel
def _against_probes(
    row: np.ndarray,
    edges: np.ndarray,
    centre: np.ndarray,
    sigma: np.ndarray,
    cycles: np.ndarray,
) -> np.ndarray:
    ratio, power = np.full(len(centre), np.inf), np.empty(_PROBES)
    for k in range(len(centre)):
        half = int(3 * sigma[k])
        n = np.arange(-half, half + 1)
        hill = np.exp(-0.5 * (n / sigma[k]) ** 2)
        # The difference keeps slow waves out.
        wave = np.diff((hill - hill[0]) * np.exp(2j * np.pi * cycles[k] * n))
        real, imaginary = wave.real.astype(np.float32), wave.imag.astype(np.float32)
        count, own = 0, np.inf
        for probe in range(-_PROBES // 2, _PROBES // 2):
            first = int(centre[k]) + (probe - 1) * half
            piece = np.searchsorted(edges, first, "right")
            if piece % 2 and first + len(wave) <= min(edges[piece], len(row)):
                part, a, b = row[first:], np.float32(0), np.float32(0)
                for i in range(len(wave)):
                    a += part[i] * real[i]
                    b += part[i] * imaginary[i]
                power[count] = np.float64(a) ** 2 + np.float64(b) ** 2
                own = power[count] if probe == 0 else own
                count += 1
        if count >= _PROBES // 4:
            ratio[k] = own * np.log(2) / np.median(power[:count])
    return ratio
