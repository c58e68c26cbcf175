"""What the judge sees of a candidate: a close view, and its surroundings.

The close view is in the candidate's own cycles, so that one judge serves every
frequency. The surroundings are in seconds, as spikes and muscle are. Nothing depends on
gain or polarity. A change here needs new weights: see train.py.
"""

import math
from functools import cache, partial

import numpy as np
from scipy import fft

from mne_hfo_suite import dsp

from ._clips import Channels, as_real, clip_length, gabors
from ._fit import CYCLES, Fits

_CLOSE_BINS = 4 * CYCLES  # up to four times the candidate's frequency
_GLANCE_BINS = 104
_TRAINED = (70.0, 520.0)  # hertz; beyond, time is stretched to look like these
WIDE = 0.64  # seconds of surroundings
_BANDS = ((14, 30), (30, 62), (62, 158), (158, 318), (318, 606))  # bins of 1 / WIDE Hz
_SLOW_BINS = 64
_STEPS = np.linspace(-8, 8, 33)  # cycles, at which the wide band is seen
_MOST_GAIN = 20  # of the whitening at any frequency, over that at the candidate's
# Where in the close view the shape of the background's spectrum is read.
_SPECTRUM_BINS = [12, 20, 28, 34, 46, 54, 64, 80, 100, 125, 155]


def glance(channels: Channels, fits: Fits) -> np.ndarray:
    """Give a coarse map, which costs little and is enough to dismiss most decoys."""
    sample = np.rint(fits.centre * channels.sfreq).astype(int)
    length = clip_length(CYCLES * channels.sfreq / fits.frequency)
    white, usual = channels.clips(fits.row, sample, length, _GLANCE_BINS)
    white *= _restraint(usual, _own_rms(usual))
    cells = dsp.matmul(white.view(np.float32), _glance_matrix()).view(np.complex64)
    heights = np.abs(cells) / np.sqrt(fits.level, dtype=np.float32)[:, None]
    own = np.log(
        [fits.score, np.clip(fits.frequency, *_TRAINED), fits.sigma * fits.frequency]
    )
    return np.hstack([own.T, _compressed(heights, fits)], dtype=np.float32)


def describe(channels: Channels, fits: Fits) -> np.ndarray:
    """Give the judge's inputs, (n_candidates, n_inputs)."""
    sfreq = channels.sfreq
    sample = np.rint(fits.centre * sfreq).astype(int)
    length = clip_length(CYCLES * sfreq / fits.frequency)
    close, usual = channels.clips(fits.row, sample, length, _CLOSE_BINS)
    here = _own_rms(usual)
    colour = usual / here
    seen = np.clip(fits.frequency, *_TRAINED)
    # Most candidates share one length, and are transformed together.
    stretch = 1.1 ** np.rint(np.log(seen / fits.frequency) / np.log(1.1))
    wide = clip_length(WIDE * sfreq * stretch)
    white, usual = channels.clips(fits.row, sample, wide, _BANDS[-1][1])
    height = fits.amplitude * np.sqrt(wide) / 2
    sign, beneath = _slow_trace(white[:, :_SLOW_BINS], usual[:, :_SLOW_BINS], height)
    white *= _restraint(usual, here)
    close *= _restraint(colour, np.float32(1))
    close *= (sign / np.sqrt(fits.level)).astype(np.float32)[:, None]
    own = [
        np.log(fits.score) / 2 - 2,
        10 / fits.score,
        np.log(seen / 200),
        np.log(fits.sigma * fits.frequency / 2),
        10 * np.log(fits.frequency * length / (CYCLES * sfreq)),
        np.log(fits.level),
        np.minimum(sfreq / fits.frequency, 8) / 4 - 1,
    ]
    parts = [
        np.transpose(own),
        *beneath,
        *_surroundings(white, fits),
        *_close_view(close, colour, fits),
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def _own_rms(usual: np.ndarray) -> np.ndarray:
    """Give the background round the candidate's frequency, from its own clip."""
    return usual[:, CYCLES - 4 : CYCLES + 5].max(axis=1, keepdims=True)


def _restraint(usual: np.ndarray, own: np.ndarray | np.float32) -> np.ndarray:
    """Limit the whitening, which past a low-pass blows up what is hardly there."""
    return np.minimum(usual * (_MOST_GAIN / own), 1)


def _slow_trace(
    white: np.ndarray, usual: np.ndarray, height: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Give the sign and the shape of the wave beneath, and its size over the HFO's."""
    spectrum = white * (usual / height[:, None]).astype(np.float32)
    trace = dsp.matmul(spectrum.view(np.float32), _slow_matrix())
    sign = np.where(trace[:, 0] < 0, np.float32(-1), np.float32(1))
    trace, size = _scaled(trace[:, 1:] * sign[:, None])
    return sign, [trace, np.log(size + 0.1) / 2]


def _surroundings(white: np.ndarray, fits: Fits) -> list[np.ndarray]:
    """Give each band's power through time, and its peaks away from the centre."""
    level, parts = fits.level.astype(np.float32)[:, None], []
    unit = np.log1p(fits.score, dtype=np.float32)[:, None] / 2
    for low, high in _BANDS:
        size = math.ceil((high - low) / 32) * 32  # quick to transform
        power = np.abs(fft.ifft(white[:, low:high], size, norm="ortho"))
        power *= power
        # The clip's middle is its time origin, so the slots begin there.
        slots = dsp.matmul(power, _slot_matrix(size)) * (size / (high - low))
        far = size * 3 // 32  # 60 ms
        peaks = [
            power[:, far : size // 2].max(axis=1),
            power[:, size // 2 : -far].max(axis=1),
        ]
        near = slots[:, 4:12]
        values = np.column_stack([slots, *peaks, near.min(axis=1), near.max(axis=1)])
        parts.append(np.log(values / level + 1) / unit)
    return parts


def _close_view(white: np.ndarray, colour: np.ndarray, fits: Fits) -> list[np.ndarray]:
    """Give the map, envelopes and traces round the crest nearest to the centre."""
    crest, power, whitened, slope = _close_matrices()
    phase = np.angle(dsp.matmul(white.view(np.float32), crest).view(np.complex64))
    angles = phase * (np.arange(_CLOSE_BINS, dtype=np.float32) / -CYCLES)
    turn = np.empty_like(white)
    turn.real, turn.imag = np.cos(angles), np.sin(angles)
    white *= turn

    cells = dsp.matmul(white.view(np.float32), power).view(np.complex64)
    heights = np.abs(cells)
    rhythm = _rhythm(cells[:, : len(_STEPS)], heights[:, : len(_STEPS)])
    peak = np.sqrt(fits.score, dtype=np.float32)[:, None]
    trace, size = _scaled(dsp.matmul(white.view(np.float32), whitened))
    rise, steep = _scaled(dsp.matmul((white * colour).view(np.float32), slope))
    sizes = np.log(np.hstack([size, steep]) / peak + 1e-3)
    background = np.log(colour[:, _SPECTRUM_BINS] + 0.01) / 2
    return [_compressed(heights, fits), *rhythm, trace, rise, sizes, background]


def _rhythm(wide: np.ndarray, height: np.ndarray) -> list[np.ndarray]:
    """Give the pace of the wide band's phase, and the frequencies that it keeps.

    Large and small waves count alike, so a burst shows beside a spike's needle.
    """
    phase = wide * (1 / (height + 0.15 * height.mean(axis=1, keepdims=True) + 1))
    pace = (phase[:, 1:] * phase[:, :-1].conj()).imag
    kept = dsp.matmul(phase.view(np.float32), _rhythm_matrix()).view(np.complex64)
    return [pace, np.abs(kept)]


def _compressed(heights: np.ndarray, fits: Fits) -> np.ndarray:
    """Scale a map so that the background is near -1, and the candidate's peak 1."""
    peak = np.sqrt(fits.score, dtype=np.float32)[:, None]
    unit = 1 / (1 + 0.1 * peak)
    return np.log(heights * unit + 1) * (2 / np.log(peak * unit + 1)) - 1


def _scaled(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = np.abs(traces).max(axis=1, keepdims=True) + np.float32(1e-20)
    return traces * (2 / size), size


def _trace_matrix(gains: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Give the matrix from a spectrum to the filtered trace, at shares of the clip."""
    waves = gains[:, None] * np.exp(2j * np.pi * np.outer(np.arange(len(gains)), times))
    return np.ascontiguousarray(as_real(waves)[:, ::2])


def _passband(freqs: np.ndarray, corners: tuple[float, ...]) -> np.ndarray:
    return np.sin(np.pi / 2 * np.interp(freqs, corners, (0, 1, 1, 0))) ** 2


@cache
def _glance_matrix() -> np.ndarray:
    side = np.array([1, 2.2, 3.6, 5.5, 8, 12])
    ratios = np.c_[[0.55, 0.78, 1, 1.3, 1.7, 2.2]]
    times = np.r_[-side[::-1], 0, side]
    return as_real(gabors(_GLANCE_BINS, CYCLES, times, ratios, 1.1 / ratios**0.5))


@cache
def _slow_matrix() -> np.ndarray:
    """Give the trace at the centre, for its sign, and every 6 ms within 0.1 s."""
    freqs = np.arange(_SLOW_BINS) / WIDE
    sign = _trace_matrix(_passband(freqs, (3, 10, 25, 60)), np.zeros(1))
    times = np.linspace(-0.09, 0.09, 31) / WIDE
    return np.hstack([sign, _trace_matrix(_passband(freqs, (1, 6, 50, 100)), times)])


@cache
def _slot_matrix(size: int) -> np.ndarray:
    """Give the means over sixteen slots, which widen away from the centre."""
    edges = np.array([0, 0.02, 0.04, 0.06, 0.08, 0.12, 0.16, 0.22, 0.29]) / WIDE
    edges = np.r_[-edges[:0:-1], edges] * size
    time = fft.fftfreq(size, 1 / size)[:, None]
    shares = np.minimum(time + 0.5, edges[1:]) - np.maximum(time - 0.5, edges[:-1])
    return np.maximum(shares, 0).astype(np.float32) / np.diff(edges).astype(np.float32)


@cache
def _rhythm_matrix() -> np.ndarray:
    """Give the spectra of the wide band before, round and after the centre."""
    waves = np.exp(-2j * np.pi * np.outer(_STEPS, np.geomspace(0.68, 1.48, 16)))
    hills = [np.exp(-0.5 * ((_STEPS - at) / 2.5) ** 2) for at in (-3, 0, 3)]
    return as_real(np.hstack([hill[:, None] * waves / hill.sum() for hill in hills]))


@cache
def _close_matrices() -> tuple[np.ndarray, ...]:
    """Give those for the crest's phase, the map's cells, and the two traces."""
    atoms = partial(gabors, _CLOSE_BINS, CYCLES)
    side = np.array([0.9, 1.8, 2.8, 4.0, 5.5, 7.5, 10.0, 13.0])
    times = np.r_[-side[::-1], 0, side]
    ratios = np.c_[[0.38, 0.5, 0.63, 0.76, 0.88, 1, 1.14, 1.32, 1.58, 2, 2.6]]
    cells = [
        atoms(_STEPS, 1.1, 0.5),  # the wide band, finely in time
        atoms(times, ratios, 1.25 / np.minimum(ratios, 1.5)),
        atoms(np.linspace(-4.5, 4.5, 28), 2.4, 0.3),  # needles show above the band
        atoms(0, np.geomspace(0.45, 2.4, 24), 2.8),  # the spectrum, finely
    ]
    freqs, near = np.arange(_CLOSE_BINS) / CYCLES, np.linspace(-5, 5, 64) / CYCLES
    return (
        as_real(atoms(0, 1, 1)),
        as_real(np.hstack(cells)),
        _trace_matrix(_passband(freqs, (0.15, 0.5, 2, 3.2)), near),
        _trace_matrix(1j * freqs * _passband(freqs, (0, 0.05, 2, 3.2)), near),
    )
