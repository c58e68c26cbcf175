"""Epileptic foci: their patches of cortex, their spikes, and ripples on those."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.random import Generator

from ...anatomy import HeadModel
from .. import _waveforms as waves
from .._heads import cortical_patch
from .._scalp import _draw_foci
from ._anti_alias import AntiAlias
from ._recorder import Recorder
from ._spikes import spike

_RIPPLE_SCATTER = 0.08  # of a ripple's frequency about its focus's


@dataclass(frozen=True, kw_only=True)
class Discharges:
    """What the foci make, as `clinical_scalp` describes it."""

    n_spikes: int
    families: tuple[str, ...]
    amplitudes: tuple[float, float]
    delay: float | None
    ripple_share: float
    ripple_amplitude: float
    ripple_foci: int
    ripple_frequencies: tuple[float, float]


def ripple_range(frequency: float | None, amplifier: AntiAlias) -> tuple[float, float]:
    """Give the range of a focus's frequency, within the pass band."""
    edge = amplifier.corner or 0.45 * amplifier.sfreq
    top = edge / (1 + _RIPPLE_SCATTER)
    low, high = (95, min(170, 0.95 * top)) if frequency is None else (frequency,) * 2
    if not 0 < low <= high <= top:
        raise ValueError(
            f"Ripples at {low:g} Hz do not fit into the pass band, which ends at "
            f"{edge:g} Hz. Raise sfreq or anti_alias, or give a ripple_frequency "
            f"between 0 and {int(top)} Hz."
        )
    return low, high


def draw_patches(
    head: HeadModel, foci: int | Sequence[Sequence[float]], spread: bool, rng: Generator
) -> tuple[np.ndarray, ...]:
    """Give each focus's patch, and then those that their spikes spread to."""
    if isinstance(foci, Integral) and int(foci) >= 0:
        centres = _draw_foci(head, int(foci), rng) if foci else np.empty((0, 3))
    else:
        centres = _checked_centres(head, foci)

    def grow(centre: np.ndarray) -> np.ndarray:
        area = rng.uniform(8e-4, 16e-4)
        return cortical_patch(head, centre.tolist(), area, random_state=rng)

    patches = [grow(centre) for centre in centres]
    if spread:
        patches += [grow(_destination(head, patch, rng)) for patch in patches]
    return tuple(patches)


def _checked_centres(head: HeadModel, foci: object) -> np.ndarray:
    centres = np.atleast_2d(np.asarray(foci, float))
    if centres.shape[1:] != (3,) or not all(
        np.linalg.norm(head.positions - centre, axis=1).min() < 0.03
        for centre in centres
    ):
        raise ValueError(
            "foci must be a count, or centres of shape (n_foci, 3) in metres, within "
            f"3 cm of the cortex; got {foci!r}."
        )
    return centres


def _destination(head: HeadModel, patch: np.ndarray, rng: Generator) -> np.ndarray:
    """Draw a point 3 to 5 cm from a patch's middle, on the outer cortex of its side."""
    middle = head.positions[patch].mean(axis=0)
    away = np.linalg.norm(head.positions - middle, axis=1)
    right = head._in_right_hemisphere
    ring = head.positions[(away > 0.03) & (away < 0.05) & (right == right[patch][0])]
    height = np.linalg.norm(ring - head.positions.mean(axis=0), axis=1)
    return rng.choice(ring[height >= np.quantile(height, 0.7)])


def add_discharges(
    recorder: Recorder,
    patterns: np.ndarray,
    times: np.ndarray,
    what: Discharges,
    rng: Generator,
) -> None:
    """Record the spikes at ``times``, (n_foci, n_spikes), and their ripples."""
    t = recorder.times(0.8)
    for focus, own_times in enumerate(times):
        spikes, spreads, ripples = rng.spawn(3)
        breadth, usual = spikes.random(), ripples.uniform(*what.ripple_frequencies)
        rippling = focus < what.ripple_foci and what.ripple_amplitude > 0
        n_ripples = round(what.ripple_share * what.n_spikes) if rippling else 0
        for i, time in enumerate(own_times):
            family = str(spikes.choice(what.families))
            wave, sharp = spike(
                family, t, 0.6 * breadth + 0.4 * spikes.random(), spikes
            )
            height = waves.log_uniform(*what.amplitudes, spikes)
            sources = [("spike", focus, time, height)]
            if what.delay is not None:
                later = time + what.delay * spreads.uniform(0.9, 1.1)
                height *= spreads.uniform(0.7, 1.3)
                sources.append(("spread", len(times) + focus, later, height))
            for kind, patch, at, size in sources:
                field = patterns[patch]
                recorder.add(
                    kind, at, field, wave, size, core=sharp, focus=patch, shape=family
                )
            if i < n_ripples:
                frequency = usual * (1 + _RIPPLE_SCATTER * ripples.uniform(-1, 1))
                length, rate = ripples.uniform(0.07, 0.11), recorder.amplifier.fine_rate
                recorder.add(
                    "ripple",
                    time - ripples.uniform(0, 0.025),
                    patterns[focus],
                    waves.burst(frequency, length, rate, ripples),
                    what.ripple_amplitude * ripples.uniform(0.75, 1.25),
                    focus=focus,
                    frequency=frequency,
                )
