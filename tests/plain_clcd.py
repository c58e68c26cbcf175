"""MBM and CLCD in plain SciPy, straight from Pinto-Orellana and Lopour (2024)."""

import numpy as np
from scipy import signal, stats

FREQS = range(80, 201, 10)


def gabor(freq, sigma, sfreq):
    """Eq. 3."""
    half = np.ceil(5 * sigma * sfreq)
    t = np.arange(-half, half + 1) / sfreq
    gauss = np.exp(-0.5 * (t / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    return gauss * np.exp(2j * np.pi * freq * t) / sfreq


def mbm(x, sfreq, freq, order=3, cycles=5, sigma_wide=0.0075):
    """Eqs. 5 and 6, on one channel."""
    narrow = gabor(freq, cycles / (5 * freq), sfreq)
    wide = gabor(freq, sigma_wide, sfreq)
    pad = order * max(len(narrow), len(wide)) // 2
    x = 2 * np.pad(x, pad)
    for _ in range(order):
        u = signal.oaconvolve(x, narrow, "same")
        v = signal.oaconvolve(x, wide, "same")
        x = np.minimum(np.abs(u), np.abs(v)) * np.sign(u)  # sign(u) is exp(j arg u)
    return x[pad:-pad]


def bursts(envelope, sfreq, threshold=0.8, block=1.0):
    """Eqs. 8 and 9."""
    size = round(block * sfreq)
    blocks = envelope[: len(envelope) // size * size].reshape(-1, size)
    return envelope >= threshold * blocks.max(axis=1).mean()


def covariances(
    data, sfreq, freqs=FREQS, threshold=0.8, block=1.0, centre=True, **design
):
    """Section 2.5: one matrix for each frequency."""
    for freq in freqs:
        envelopes = (np.abs(mbm(x, sfreq, freq, **design)) for x in data)
        on = np.array([bursts(a, sfreq, threshold, block) for a in envelopes], float)
        yield np.cov(on) if centre else on @ on.T / on.shape[1]


def score(matrices, diagonal=True, weights="sd"):
    """Eqs. 10 to 12: CLCD, and the cross-frequency matrix."""
    matrices = list(matrices)
    n = len(matrices[0])
    counted = np.ones((n, n), bool) if diagonal else ~np.eye(n, dtype=bool)
    total = sum(
        c / (c[counted].std(ddof=1) if weights == "sd" else 1) for c in matrices
    )
    eta = total[counted].reshape(n, -1).std(axis=1, ddof=1)
    return stats.zscore(eta, ddof=1), total


def clcd(data, sfreq, diagonal=True, weights="sd", **options):
    return score(covariances(data, sfreq, **options), diagonal, weights)


def iqr(scores):
    """Section 4.5."""
    size = np.abs(scores)
    return stats.iqr(size[np.abs(stats.zscore(size, ddof=1)) <= 3])
