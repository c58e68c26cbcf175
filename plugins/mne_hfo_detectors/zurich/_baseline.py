"""Baseline: where the Stockwell spectrum is spread out and the signal is small."""

from typing import NamedTuple

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from .._rows import as_runs, samples_of
from ._params import Band, Params

_FIRST = 60.0  # seconds in which baseline is sought first
_ENOUGH = 2.0  # seconds of baseline that end the search
_SHORTEST = 0.01
_GUARD = 0.02  # seconds at each end of a usable piece that are never baseline
_SPACING = 0.1  # between frequencies, as a ratio; a wavelet's SD is 0.16
_STEP = 0.001  # seconds between spectra; half the briefest wavelet's SD
_BATCH = 4096  # samples at a time, few enough for their spectra to stay in the cache
# With less, noise gives several times as many events as usual.
_LEAST_UNDER_CEILING = 2 / 3  # of the time of high entropy
_LEAST_SHARE = 0.1  # of the time searched


class Baseline(NamedTuple):
    """Its samples, and whether they are too select to stand for the background."""

    samples: np.ndarray
    weak: bool


def find_baselines(
    signal: Signal, bands: list[Band], filtered: list[np.ndarray], params: Params
) -> list[Baseline]:
    """Give the baseline of each band."""
    sfreq = signal.sfreq
    guard, shortest = round(_GUARD * sfreq), max(round(_SHORTEST * sfreq), 1)
    spans = signal.spans + np.array([guard, -guard])
    ends = np.cumsum(np.diff(spans)[:, 0])
    left = np.maximum(ends - round(_FIRST * sfreq), 0)
    split = np.maximum(spans[:, 1] - left, spans[:, 0])
    found = [np.empty(0, int) for _ in bands]
    searched, spread = np.zeros((2, len(bands)))
    for start, stop in ((spans[:, 0], split), (split, spans[:, 1])):
        wanting = [i for i, f in enumerate(found) if len(f) < _ENOUGH * sfreq]
        pieces = as_runs(start, stop)[stop > start]
        if not wanting or not len(pieces):
            break
        entropy = _entropy(signal, pieces, [bands[i].edges[0] for i in wanting])
        for i, values in zip(wanting, entropy, strict=True):
            runs = dsp.find_runs(values, params.entropy, shortest=shortest)
            largest = np.abs(filtered[i][0, dsp.find_maxima(filtered[i], runs)])
            quiet = samples_of(runs[largest <= params.baseline_ceiling])
            found[i] = np.append(found[i], quiet)
            searched[i] += pieces.length.sum()
            spread[i] += runs.length.sum()
    least = np.maximum(_LEAST_SHARE * searched, _LEAST_UNDER_CEILING * spread)
    return [
        Baseline(f, bool(0 < len(f) < n)) for f, n in zip(found, least, strict=True)
    ]


def _entropy(signal: Signal, pieces: dsp.Runs, lows: list[float]) -> np.ndarray:
    """Give the spectrum's entropy above each low edge, as a share of its greatest.

    The result has one row for each edge, and is zero outside the pieces. The authors
    sum over every hertz. The spectrum is smooth, so here each frequency stands for a
    cell of several hertz.
    """
    edges, first_cells = _cells([*lows, signal.band[1]])
    widths = np.diff(edges).astype(np.float32)
    freqs = np.maximum((edges[1:] + edges[:-1]) / 2, 1)
    step = max(round(_STEP * signal.sfreq), 1)
    out = np.zeros((len(lows), pieces.stop[-1]), np.float32)
    for start, stop in zip(pieces.start, pieces.stop, strict=True):
        for first in range(start, stop, _BATCH * step):
            last = min(first + _BATCH * step, stop)
            part = as_runs(np.array([first]), np.array([last]))
            power = dsp.stockwell_power(
                signal.data, part, signal.sfreq, freqs, step=step
            )
            power = power * np.float32(1e12)  # squared microvolts suit float32
            power += np.float32(1e-20)
            weighted = np.log(power)
            weighted *= power
            for row, cell in zip(out, first_cells, strict=True):
                total = widths[cell:] @ power[cell:]
                entropy = np.log(total) - widths[cell:] @ weighted[cell:] / total
                entropy /= np.log(widths[cell:].sum())
                row[first:last] = entropy.repeat(step)[: last - first]
    return out


def _cells(limits: list[float]) -> tuple[np.ndarray, list[int]]:
    """Cut the range into cells that meet at the limits; give each one's first cell."""
    edges, first_cells = [limits[0]], []
    for high in limits[1:]:
        first_cells.append(len(edges) - 1)
        count = int(np.ceil(np.log(high / edges[-1]) / _SPACING))
        edges += np.geomspace(edges[-1], high, count + 1)[1:].tolist()
    return np.array(edges), first_cells
