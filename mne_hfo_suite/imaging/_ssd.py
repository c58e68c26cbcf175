"""Spatio-spectral decomposition (SSD; Nikulin et al. 2011) for short bursts."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg
from scipy.signal import windows

_NEAR_SPIKE = 0.12  # seconds either side of a burst that are no background
_TAPER = 0.08  # seconds at each end of a clip
_SHRINKAGE = 0.05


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
    """

    bursts: tuple[np.ndarray, ...]
    filters: np.ndarray
    patterns: np.ndarray
    ratios: np.ndarray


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
    length = clips.shape[2]
    time = np.abs(np.arange(length) - length // 2) / sfreq
    quiet = (time > _NEAR_SPIKE) & (time < time[0] - _TAPER)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    taper = windows.tukey(length, 2 * _TAPER * sfreq / length)
    bursts, noise, freedom = [], np.zeros((clips.shape[1],) * 2), 0.0
    for clip, centre, seconds in zip(clips, frequency, duration, strict=True):
        seconds = np.clip(seconds, 0.03, 2 * _NEAR_SPIKE)
        half_width = min(1 / seconds, centre / 5)
        spectrum = fft.rfft((clip - clip.mean(axis=1, keepdims=True)) * taper)
        own, wide = (_gain(freqs, centre, k * half_width) for k in (1, 2))
        bursts.append(fft.irfft(spectrum * own, length)[:, time <= seconds / 2])
        background = fft.irfft(spectrum * wide, length)[:, quiet]
        noise += _covariance(background) * np.sum(own**2) / np.sum(wide**2) / len(clips)
        freedom += max(4 * half_width * seconds, 2)
    signal = _covariance(np.hstack(bursts))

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
    denoised = tuple(patterns @ (filters.T @ burst) for burst in bursts)
    return Denoised(denoised, filters, patterns, ratios)


def _gain(freqs: np.ndarray, centre: float, half_width: float) -> np.ndarray:
    """Give a band with Butterworth edges, as run forwards and backwards."""
    return 1 / (1 + ((freqs - centre) / half_width) ** 8)


def _covariance(data: np.ndarray) -> np.ndarray:
    return data @ data.T / data.shape[1]
