"""Baseline: where the Stockwell spectrum is spread out and the signal is small."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from .._filters import without_hum
from .._rows import as_runs, samples_of
from ._entropy import entropy_above
from ._params import Band, Params

_FIRST = 60.0  # seconds in which baseline is sought first
_ENOUGH = 2.0  # seconds of baseline that end the search
_SHORTEST = 0.01
_GUARD = 0.02  # seconds at each end of a usable piece that are never baseline
_SPACING = 0.1  # between frequencies, as a ratio; a wavelet's SD is 0.16
_STEP = 0.001  # seconds between spectra; half the briefest wavelet's SD
_BATCH = 16000  # spectra at a time, few enough to stay in the cache
_NOTCH_RINGS = 3.0  # seconds
# With less, noise gives several times as many events as usual.
_LEAST_UNDER_CEILING = 2 / 3  # of the time of high entropy
_LEAST_SHARE = 0.1  # of the time searched


class Baseline(NamedTuple):
    """Its samples, and whether they are too select to stand for the background."""

    samples: np.ndarray
    weak: bool


class _Found(NamedTuple):
    """The samples of baseline, and the number of all those with a high entropy."""

    samples: np.ndarray
    spread: int

    def plus(self, other: "_Found") -> "_Found":
        return _Found(
            np.append(self.samples, other.samples), self.spread + other.spread
        )


def find_baselines(
    signal: Signal, bands: list[Band], filtered: np.ndarray, params: Params
) -> list[Baseline]:
    """Give the baseline of each band."""
    first, rest = _first_and_rest(signal)
    lows = [band.edges[0] for band in bands]
    entropy = _entropy(signal, first, lows)
    found = [
        _search(*pair, signal.sfreq, params)
        for pair in zip(entropy, filtered, strict=True)
    ]
    wanting = [
        i for i, f in enumerate(found) if len(f.samples) < _ENOUGH * signal.sfreq
    ]
    searched = np.full(len(bands), first.length.sum())
    if wanting and len(rest):
        searched[wanting] += rest.length.sum()
        # Entropy is dear, and only where the signal is small can it give baseline.
        # Elsewhere it tells whether that is weak, which is plain if there is little.
        small = _small_parts([filtered[i] for i in wanting], rest, signal.sfreq, params)
        for pieces in (small, rest):
            entropy = _entropy(signal, pieces, [lows[i] for i in wanting])
            more = {
                i: found[i].plus(_search(values, filtered[i], signal.sfreq, params))
                for i, values in zip(wanting, entropy, strict=True)
            }
            if all(
                len(f.samples) < _LEAST_SHARE * searched[i] for i, f in more.items()
            ):
                break
        found = [more.get(i, f) for i, f in enumerate(found)]
    least = np.maximum(
        _LEAST_SHARE * searched, [_LEAST_UNDER_CEILING * f.spread for f in found]
    )
    return [
        Baseline(f.samples, bool(0 < len(f.samples) < n))
        for f, n in zip(found, least, strict=True)
    ]


def _first_and_rest(signal: Signal) -> tuple[dsp.Runs, dsp.Runs]:
    """Give the pieces that make up the first usable minute, and the others."""
    guard = round(_GUARD * signal.sfreq)
    start, stop = (signal.spans + np.array([guard, -guard])).T
    left = np.maximum(np.cumsum(stop - start) - round(_FIRST * signal.sfreq), 0)
    split = np.maximum(stop - left, start)
    return as_runs(start, split)[split > start], as_runs(split, stop)[stop > split]


def _search(
    entropy: np.ndarray, filtered: np.ndarray, sfreq: float, params: Params
) -> _Found:
    level, ceiling = np.float32(params.entropy), np.float32(params.baseline_ceiling)
    shortest = _samples(_SHORTEST, sfreq)
    return _Found(*_small_runs(entropy, filtered[0], level, ceiling, shortest))


@dsp.kernel
def _small_runs(
    entropy: np.ndarray,
    filtered: np.ndarray,
    level: float,
    ceiling: float,
    shortest: int,
) -> tuple[np.ndarray, int]:
    """List the samples of runs of high entropy that stay small; count those of all."""
    samples = np.empty(len(entropy), np.int64)
    count, spread, start, large = 0, 0, 0, False
    for i in range(len(entropy) + 1):
        if i < len(entropy) and entropy[i] > level:
            large |= abs(filtered[i]) > ceiling
            continue
        if i - start >= shortest:
            spread += i - start
            if not large:
                target = samples[count : count + i - start]
                for k in range(len(target)):
                    target[k] = start + k
                count += len(target)
        start, large = i + 1, False
    return samples[:count], spread


def _small_parts(
    filtered: list[np.ndarray], pieces: dsp.Runs, sfreq: float, params: Params
) -> dsp.Runs:
    """Cut the pieces down to where a band is small enough for long enough.

    Each part begins and ends with a sample that is too large, if the piece has one,
    and its spectra fall on the same samples as the whole piece's.
    """
    step, shortest = _samples(_STEP, sfreq), _samples(_SHORTEST, sfreq)
    under = np.nextafter(np.float32(-params.baseline_ceiling), -np.inf)
    starts, stops = [], []
    for first, last in zip(pieces.start, pieces.stop, strict=True):
        size = reduce(np.minimum, (np.abs(band[0, first:last]) for band in filtered))
        runs = dsp.find_runs(-size, under, shortest=shortest)
        start = np.maximum(runs.start - 1, 0) // step * step
        runs = as_runs(start, np.minimum(runs.stop + 1, len(size))).merge(1)
        starts.append(first + runs.start)
        stops.append(first + runs.stop)
    return as_runs(np.concatenate(starts), np.concatenate(stops))


def _samples(seconds: float, sfreq: float) -> int:
    return max(round(seconds * sfreq), 1)


def _entropy(signal: Signal, pieces: dsp.Runs, lows: list[float]) -> np.ndarray:
    """Give the spectrum's entropy above each low edge, as a share of its greatest.

    The result has one row for each edge, and is zero outside the pieces. The authors
    sum over every hertz. The spectrum is smooth, so here each frequency stands for a
    cell of several hertz.
    """
    end, step = pieces.stop.max(initial=1), _samples(_STEP, signal.sfreq)
    out = np.zeros((len(lows), end), np.float32)
    freqs, widths, first_cells = _cells((*lows, signal.band[1]))
    needed = signal.data[:, : end + round(_NOTCH_RINGS * signal.sfreq)]
    data = without_hum(replace(signal, data=needed)).data
    for batch in _batches(pieces, _BATCH * step):
        power = dsp.stockwell_power(data, batch, signal.sfreq, freqs, step=step)
        shares = entropy_above(power, widths, first_cells)
        _hold(shares, batch.start, batch.stop, step, out)
    return out


def _batches(pieces: dsp.Runs, size: int) -> Iterator[dsp.Runs]:
    """Cut long pieces after every ``size`` samples, and gather short ones."""
    counts = -(-pieces.length // size)
    start = pieces.start.repeat(counts) + size * samples_of(as_runs(0 * counts, counts))
    parts = as_runs(start, np.minimum(start + size, pieces.stop.repeat(counts)))
    batch = (np.cumsum(parts.length) - parts.length) // size
    return (parts[batch == number] for number in np.unique(batch))


@dsp.kernel
def _hold(
    values: np.ndarray, start: np.ndarray, stop: np.ndarray, step: int, out: np.ndarray
) -> None:
    """Fill runs of ``out`` with the columns of values, each for ``step`` samples."""
    for row in range(len(out)):
        column = 0
        for k in range(len(start)):
            for phase in range(step):
                target = out[row, start[k] + phase : stop[k] : step]
                source = values[row, column:]
                for i in range(len(target)):
                    target[i] = source[i]
            column += -((start[k] - stop[k]) // step)


@lru_cache(maxsize=16)
def _cells(limits: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut the range into cells that meet at the limits.

    Give their middles and widths in hertz, and each limit's first cell.
    """
    edges, first_cells = [limits[0]], []
    for high in limits[1:]:
        first_cells.append(len(edges) - 1)
        count = int(np.ceil(np.log(high / edges[-1]) / _SPACING))
        edges += np.geomspace(edges[-1], high, count + 1)[1:].tolist()
    middles = np.maximum(np.add(edges[1:], edges[:-1]) / 2, 1)
    return middles, np.diff(edges).astype(np.float32), np.array(first_cells)
