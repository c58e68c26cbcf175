"""Spatio-spectral decomposition (SSD; Nikulin et al. 2011) for short bursts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft, linalg
from scipy.signal import windows

_NEAR_SPIKE = 0.12  # seconds either side of a burst that are no background
_TAPER = 0.08  # seconds at each end of a clip
_SHRINKAGE = 0.05
BACKGROUND_SAMPLES = 97  # about as many as are independent
_ABOVE_SPIKE = (100.0, 250.0)  # hertz; where muscle is sought during a burst


@dataclass(frozen=True)
class Denoised:
    """Bursts projected on to the components in which they stand out.

    Attributes
    ----------
    bursts : tuple of ndarray, each of shape (n_channels, n_times)
        The band-passed, denoised signal during each burst, in the unit of the input.
    filters, patterns : ndarray, shape (n_channels, n_kept)
        ``patterns @ filters.T`` is the projection.
    ratios : ndarray, shape (n_components,)
        Every component's power in the bursts over its power in the background, from
        the largest down.
    weights : ndarray, shape (n_bursts,)
        How much each burst's power counted, from 0 to 1. Pool them with these weights.
    noise : ndarray, shape (n_channels, n_channels)
        The covariance of the background in the bursts' bands.
    """

    bursts: tuple[np.ndarray, ...]
    filters: np.ndarray
    patterns: np.ndarray
    ratios: np.ndarray
    weights: np.ndarray
    noise: np.ndarray


@dataclass(frozen=True)
class Burst:
    """One burst in its own band, and what surrounds it."""

    signal: np.ndarray  # (n_channels, n_times)
    background: np.ndarray  # (n_channels, n_samples), scaled to the signal's band
    clutter: np.ndarray  # (n_channels,), power density at other frequencies
    freedom: float  # independent samples in the signal

    def pick(self, channels: np.ndarray) -> "Burst":
        """Keep some channels, with their own average as the reference."""
        if channels.all():
            return self
        signal, background = self.signal[channels], self.background[channels]
        return Burst(
            signal - signal.mean(axis=0),
            background - background.mean(axis=0),
            self.clutter[channels],
            self.freedom,
        )


class Components(NamedTuple):
    """What SSD finds; `Denoised` documents it."""

    filters: np.ndarray
    patterns: np.ndarray
    ratios: np.ndarray
    weights: np.ndarray
    noise: np.ndarray

    def project(self, burst: Burst) -> np.ndarray:
        """Give a burst's denoised signal."""
        return self.patterns @ (self.filters.T @ burst.signal)


def denoise_bursts(
    clips: np.ndarray,
    sfreq: float,
    frequency: np.ndarray,
    duration: np.ndarray,
    *,
    n_components: int | None = None,
) -> Denoised:
    """Find the spatial filters under which bursts stand out most, and project on them.

    A burst of T seconds is about 2/T hertz wide, so the bands follow each burst. The
    noise is taken from that band and its flanks, away from the burst: during it the
    lower flank holds the spike, and suppressing that would suppress the ripple too.
    A burst counts for less if there is broadband power, such as muscle, during it.

    Parameters
    ----------
    clips : ndarray, shape (n_bursts, n_channels, n_times)
        Unfiltered signal, at least 0.6 s long and centred on each burst. It may be
        rank-deficient.
    sfreq : float
        Sampling rate in hertz.
    frequency, duration : ndarray, shape (n_bursts,)
        Of each burst, in hertz and seconds.
    n_components : int | None
        How many to keep. None keeps those that chance does not explain, at least one.

    Returns
    -------
    denoised : Denoised
    """
    clips = np.asarray(clips)
    if clips.ndim != 3 or not len(clips) or clips.shape[2] < 0.6 * sfreq:
        raise ValueError(
            "clips must have shape (n_bursts, n_channels, n_times) with at least one "
            f"burst and 0.6 s; got {clips.shape} at {sfreq:g} Hz."
        )
    if not np.isfinite(clips).all():
        raise ValueError("clips hold NaN or infinite values. Leave those bursts out.")
    frequency, duration = np.asarray(frequency, float), np.asarray(duration, float)
    for name, values, unit, limit in (
        ("frequency", frequency, "hertz", sfreq / 2),
        ("duration", duration, "seconds", clips.shape[2] / sfreq),
    ):
        if values.shape != (len(clips),) or not np.all((values > 0) & (values < limit)):
            raise ValueError(
                f"{name} must be in {unit}, above 0 and below {limit:g}, with one "
                f"value for each of the {len(clips)} bursts; got {values}."
            )
    bursts = [
        isolate(clip, sfreq, centre, seconds)
        for clip, centre, seconds in zip(clips, frequency, duration, strict=True)
    ]
    components = decompose(bursts, n_components)
    return Denoised(tuple(map(components.project, bursts)), *components)


def isolate(
    clip: np.ndarray,
    sfreq: float,
    centre: float,
    seconds: float,
    n_background: int = BACKGROUND_SAMPLES,
    step: int = 1,
) -> Burst:
    """Cut the burst in the middle of a clip out, in time and in frequency.

    Of the burst itself, every ``step``-th sample is kept.
    """
    length = clip.shape[1]
    time = np.abs(np.arange(length) - length // 2) / sfreq
    quiet = np.flatnonzero((time > _NEAR_SPIKE) & (time < time[0] - _TAPER))
    quiet = quiet[np.linspace(0, len(quiet) - 1, n_background).astype(int)]
    freqs = fft.rfftfreq(length, 1 / sfreq)
    taper = windows.tukey(length, 2 * _TAPER * sfreq / length)
    seconds = np.clip(seconds, 0.03, 2 * _NEAR_SPIKE)
    half_width = min(1 / seconds, centre / 5)
    during = np.flatnonzero(time <= seconds / 2)[::step]
    own, wide = (_gain(freqs, centre, k * half_width) for k in (1, 2))
    low, high = _ABOVE_SPIKE
    other = _gain(freqs, (low + high) / 2, (high - low) / 2) * (1 - wide)
    tapered = (clip - clip.mean(axis=1, keepdims=True)).astype(np.float32)
    tapered *= taper.astype(np.float32)

    def filtered(gain: np.ndarray, samples: np.ndarray) -> np.ndarray:
        # For so few samples, a circular convolution is quicker than the FFT.
        kernel = np.tile(fft.irfft(gain, length), 2).astype(np.float32)
        return tapered @ sliding_window_view(kernel, length)[length - samples].T

    scale = np.sqrt(np.sum(own**2) / np.sum(wide**2))
    clutter = np.mean(np.square(filtered(other, during), dtype=float), axis=1)
    return Burst(
        signal=filtered(own, during),
        background=filtered(scale * wide, quiet),
        clutter=clutter / np.sum(other**2),
        freedom=max(4 * half_width * seconds, 2),
    )


def decompose(bursts: Sequence[Burst], n_components: int | None = None) -> Components:
    """Run SSD on isolated bursts."""
    weights = burst_weights(bursts)
    pairs = list(zip(bursts, weights, strict=True))
    moments = (w * b.signal.shape[1] * _covariance(b.signal) for b, w in pairs)
    signal = sum(moments, np.zeros(1)) / sum(b.signal.shape[1] for b in bursts)
    signal /= weights.mean()
    freedom = sum(burst.freedom * weight for burst, weight in pairs)
    background = noise = calm_covariance([burst.background for burst in bursts])

    # In the data's own subspace, which an average reference or ICA has made smaller.
    variances, axes = linalg.eigh(signal + noise)
    basis = axes[:, variances > 1e-9 * variances[-1]]
    if not basis.size:
        raise ValueError("clips hold nothing at the bursts' frequencies.")
    rank = basis.shape[1]
    signal, noise = basis.T @ signal @ basis, basis.T @ noise @ basis
    level = max(np.trace(noise), 1e-9 * np.trace(signal)) / rank
    noise += _SHRINKAGE * level * np.eye(rank)
    ratios, filters = linalg.eigh(signal, noise)
    ratios, filters = ratios[::-1], filters[:, ::-1]
    if n_components is None:
        # Twice the Marchenko-Pastur edge, which noise alone would reach.
        chance = 2 * (1 + np.sqrt(rank / freedom)) ** 2
        n_components = max(int(np.sum(ratios > max(chance, 0.1 * ratios[0]))), 1)
    elif not 1 <= n_components <= rank:
        raise ValueError(f"n_components must be from 1 to {rank}, got {n_components}.")
    patterns = basis @ noise @ filters[:, :n_components]
    filters = basis @ filters[:, :n_components]
    return Components(filters, patterns, ratios, weights, background)


def burst_weights(bursts: Sequence[Burst]) -> np.ndarray:
    """Give weights for power, under which a burst in strong muscle all but vanishes."""
    return _discount([burst.clutter.mean() for burst in bursts]) ** 2


def calm_covariance(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Average the pieces' covariances, with none louder than their median."""
    calm = _discount([np.mean(np.square(piece, dtype=float)) for piece in pieces])
    scaled = (w * _covariance(p) for p, w in zip(pieces, calm, strict=True))
    return sum(scaled, np.zeros(1)) / len(pieces)


def _discount(powers: ArrayLike) -> np.ndarray:
    """Give the factors that bring powers above their median down to it."""
    powers = np.maximum(powers, np.finfo(float).tiny)
    return np.minimum(np.median(powers) / powers, 1)


def _gain(freqs: np.ndarray, centre: float, half_width: float) -> np.ndarray:
    """Give a band with Butterworth edges, as run forwards and backwards."""
    return 1 / (1 + ((freqs - centre) / half_width) ** 8)


def _covariance(data: np.ndarray) -> np.ndarray:
    data = data.astype(float)
    return data @ data.T / data.shape[1]
