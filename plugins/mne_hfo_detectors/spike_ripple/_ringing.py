"""What each spike alone would give through the recording's filters.

Headers seldom state the filters, and never their phase. But ringing is locked to the
spikes' corners and grows with them, and ripples are not, so spikes show the filters.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from scipy import fft, ndimage
from threadpoolctl import threadpool_limits

from ._corners import CornerModel
from ._spectra import SECONDS

_DESIGNS = ("steep", "steep causal", "gentle", "gentle causal")
_N_CUT_OFFS = 14
_SHARPEST, _TEACHERS = 4, 40  # spikes that choose the design, and that correct it
_ROUNDS = 3
_DOUBT = 0.3  # SD of the design's gain at each frequency, before any correction
# A ripple must lower the cost of the fit by this much. A run of points needs more, for
# its harmonics are a ripple in all but their origin.
_BENEFIT, _BENEFIT_ON_RUN = 1.0, 20.0
_RUN_SECONDS, _RUN_SHARE = 0.032, 0.4
_MOST_GAIN = 1.2  # a filter hardly amplifies; more would be a ripple taken for ringing


@dataclass(frozen=True)
class _Lessons:
    """What some spikes tell of the gain: each one's estimate times its weight."""

    design: np.ndarray  # (n_bins,)
    weighted: np.ndarray  # (n_spikes, n_bins)
    weights: np.ndarray

    def gain(self, who: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the filter's gain and its variance, according to some of them."""
        variance = 1 / (self.weights[who].sum(axis=0) + _DOUBT**-2)
        gain = (self.weighted[who].sum(axis=0) + self.design / _DOUBT**2) * variance
        return gain / np.maximum(np.abs(gain) / _MOST_GAIN, 1), variance


def find_ringing(
    spectra: np.ndarray,
    density: np.ndarray,
    spike: np.ndarray,
    tested: np.ndarray,
    lowest: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Part one recording's candidates from their spikes.

    Parameters
    ----------
    spectra, density : ndarray, shape (n_candidates, n_bins)
        From `take_spectra`.
    spike : ndarray, shape (n_candidates,)
        Which spike each is on. No candidate is judged by what its own spike tells.
    tested : ndarray of bool, shape (n_candidates,)
        Those to judge; the others get NaN.
    lowest : float
        The ripple band's lower edge in hertz.

    Returns
    -------
    ringing : ndarray, shape (n_candidates, n_bins)
        The part of ``spectra`` that is the spike's.
    excess : ndarray, shape (n_candidates,)
        The power of the best oscillation, over what that and the background would give.
    """
    model = CornerModel(spectra.shape[1], lowest)
    whiteners = model.whitener(density)
    white = spectra * whiteners
    order = np.argsort(-np.linalg.norm(white, axis=1), kind="stable")
    best = order[np.sort(np.unique(spike[order], return_index=True)[1])][:_TEACHERS]
    ringing, excess = np.full_like(spectra, np.nan), np.full(len(spectra), np.nan)
    # The matrices are small, and the result must not depend on the machine's cores.
    with threadpool_limits(1):
        lessons = _learn(model, white[best], whiteners[best])
        for i, whitener in zip(np.flatnonzero(tested), whiteners[tested], strict=True):
            gain, variance = lessons.gain(spike[best] != spike[i])
            fit = model.fit(white[i], gain * whitener)
            alone = model.fit(white[i], gain * whitener, ripple=False)
            run = _is_run(ringing=fit.spike * gain * whitener, whole=white[i])
            if alone.cost < fit.cost + (_BENEFIT_ON_RUN if run else _BENEFIT):
                fit = alone
            ringing[i] = gain * fit.spike
            excess[i] = model.excess(fit, variance * np.abs(fit.spike * whitener) ** 2)
    return ringing, excess


def _is_run(ringing: np.ndarray, whole: np.ndarray) -> bool:
    """Tell from whitened spectra whether the corners dominate, and are many."""
    power = np.abs(fft.ifft(ringing, 2 * len(ringing))) ** 2
    if np.vdot(ringing, ringing).real <= _RUN_SHARE * np.vdot(whole, whole).real:
        return False
    return bool(SECONDS * power.mean() ** 2 / np.mean(power**2) > _RUN_SECONDS)


def _learn(model: CornerModel, white: np.ndarray, whiteners: np.ndarray) -> _Lessons:
    """Fit the corners and the filter in turn, from the likeliest usual design."""
    gain = design = _likeliest(model, white[:_SHARPEST], whiteners[:_SHARPEST])
    for _ in range(_ROUNDS):
        spikes = whiteners * [
            model.fit(row, gain * whitener).spike
            for row, whitener in zip(white, whiteners, strict=True)
        ]
        unexplained = np.mean(np.abs(white - gain * spikes) ** 2, axis=0)
        noise = np.maximum(ndimage.uniform_filter1d(unexplained, 3), 0.3 * model.rate)
        lessons = _Lessons(
            design, spikes.conj() * white / noise, np.abs(spikes) ** 2 / noise
        )
        gain = lessons.gain(np.ones(len(white), bool))[0]
    return lessons


def _likeliest(
    model: CornerModel, white: np.ndarray, whiteners: np.ndarray
) -> np.ndarray:
    @cache
    def cost(choice: tuple[str, float]) -> float:
        gain = _low_pass(model.freqs, *choice)
        pairs = zip(white, whiteners, strict=True)
        return sum(model.fit(row, gain * whitener, 7).cost for row, whitener in pairs)

    cut_offs = np.geomspace(90, 1.04 * model.freqs[-1], _N_CUT_OFFS)
    _, hertz = min(((d, c) for d in _DESIGNS[:2] for c in cut_offs), key=cost)
    near = ((design, hertz * k) for design in _DESIGNS for k in (0.96, 1, 1.04))
    return _low_pass(model.freqs, *min(near, key=cost))


def _low_pass(freqs: np.ndarray, design: str, cut_off: float) -> np.ndarray:
    """Give an anti-alias filter's complex gain, without its delay."""
    steep = design.startswith("steep")
    if not design.endswith("causal"):
        return 1 / np.sqrt(1 + (freqs / cut_off) ** (60 if steep else 12)) + 0j
    poles = scipy.signal.ellipap(8, 0.2, 70) if steep else scipy.signal.buttap(6)
    gain = scipy.signal.freqs_zpk(*poles, freqs / cut_off)[1]
    at = np.searchsorted(freqs, 58.0)
    return gain * np.exp(-1j * np.unwrap(np.angle(gain))[at] * freqs / freqs[at])
