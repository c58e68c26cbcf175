"""Reading the clips, and measuring every ordered pair of channels in them."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby, islice
from operator import itemgetter

import numpy as np
import pandas as pd

from mne_hfo_suite.plugin import Channels

from ._correlation import all_lags, seed_peaks, surrogate_peaks
from ._density import LagTest
from ._envelopes import Envelopes
from ._params import Params

FEWEST_SIGNIFICANT = 6  # clips behind an edge of the FCN
COLUMNS = ("clips", "zero_lag", "leads", "follows", "lag", "significant", "peak", "z")
_ROWS = 64  # of clips that are filtered together, at least
# Each draw has a stream of its own, so the order in which threads run is of no account.
_EVENTS, _QUIET, _OWN_BAND, _QUIET_BAND, _ORDERS, _SHUFFLE = range(6)


def whole_samples(seconds: float, sfreq: float) -> int:
    """Give the most samples that last no longer than ``seconds``."""
    return int(seconds * sfreq + 1e-6)


def _distinct_peaks(events: pd.DataFrame) -> np.ndarray:
    """Give one peak for events that overlap, as a ripple and its fast ripple do.

    Their clips are all but the same, and would count as two pieces of evidence.
    """
    events = events.sort_values("start", kind="stable")
    again = events["start"] < events["stop"].cummax().shift()
    return events["peak"][~again].to_numpy()


class Pairs:
    """Measures the pairs one seed at a time, so that only its clips are in memory.

    Attributes
    ----------
    seeds : dict of ndarray
        For each channel that has enough events, the samples of those drawn.
    quiet : ndarray of int
        The centres of the background clips.
    """

    def __init__(self, channels: Channels, params: Params) -> None:
        assert channels.events is not None and channels.quiet is not None
        self._channels, self._params = channels, params
        self._envelopes = Envelopes(channels, params)
        self._test = LagTest(channels.sfreq, params.half_window, params.n_bootstrap)
        self._zone = whole_samples(params.zero_lag, channels.sfreq)
        self._n = len(channels.names)
        self._batch = -(-_ROWS // self._n)
        self.seeds = {
            int(row): self._draw(int(row), peaks)
            for row, events in channels.events.groupby("channel")
            if len(peaks := _distinct_peaks(events)) >= params.min_events
        }
        half = self._envelopes.half
        self.quiet = channels.quiet(params.n_background, half, self._rng(_QUIET))
        in_order = np.tile(np.arange(2 * half + 1), (params.n_surrogates, 1))
        self._orders = self._rng(_ORDERS).permuted(in_order, axis=1)

    def measure(self) -> dict[str, np.ndarray]:
        """Give a matrix of each of `COLUMNS`, with the seed in the row."""
        found = {name: np.full((self._n, self._n), np.nan) for name in COLUMNS}
        if not self.seeds:
            return found
        background = self._background()
        batches = self._channels.map(self._correlate, self._read(self.seeds))
        for seed, group in groupby(batches, itemgetter(0)):
            row = self._measure_seed(seed, group, background[:, seed])
            for name, matrix in found.items():
                matrix[seed] = row[name]
                matrix[seed, seed] = np.nan
        return found

    def _rng(self, *key: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self._params.random_state, spawn_key=key)
        return np.random.default_rng(seed)

    def _draw(self, row: int, peaks: np.ndarray) -> np.ndarray:
        size = min(len(peaks), self._params.max_events)
        return np.sort(self._rng(_EVENTS, row).choice(peaks, size, replace=False))

    def _read(
        self, samples: dict[int, np.ndarray]
    ) -> Iterator[tuple[int, list[np.ndarray]]]:
        """Yield a few clips at a time, with the key of their samples."""
        every = np.concatenate(list(samples.values()))
        keys = np.repeat(list(samples), [len(some) for some in samples.values()])
        clips = self._channels.clips(every, self._envelopes.half)
        for key, group in groupby(zip(keys, clips, strict=True), itemgetter(0)):
            while batch := [clip for _, clip in islice(group, self._batch)]:
                yield int(key), batch

    def _background(self) -> np.ndarray:
        """Give the lags of the background, shape (n_clips, n_channels, n_channels)."""

        def lags_of(item: tuple[int, list[np.ndarray]]) -> list[np.ndarray]:
            return [all_lags(clip) for clip in self._envelopes(item[1])]

        kind = np.min_scalar_type(-2 * self._envelopes.half - 1)
        lags, done = np.zeros((len(self.quiet), self._n, self._n), kind), 0
        for batch in self._channels.map(lags_of, self._read({0: self.quiet})):
            lags[done : done + len(batch)] = batch
            done += len(batch)
        return lags

    def _correlate(self, item: tuple[int, list[np.ndarray]]) -> tuple[int, list[tuple]]:
        """Give each clip's peaks and lags, and the envelopes that are needed later."""
        seed, found = item[0], []
        for envelopes in self._envelopes(item[1]):
            peaks, lags = seed_peaks(envelopes, seed)
            kept = np.abs(lags) > self._zone
            found.append((peaks, lags, envelopes[seed].copy(), envelopes[kept]))
        return seed, found

    def _measure_seed(
        self, seed: int, batches: Iterable[tuple[int, list[tuple]]], quiet: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Give one row of each matrix. Arrays have the shape (n_clips, n_channels)."""
        clips = [clip for _, batch in batches for clip in batch]
        peaks, lags = (np.array([clip[i] for clip in clips]) for i in range(2))
        kept, sfreq = np.abs(lags) > self._zone, self._channels.sfreq
        near = kept & (np.abs(lags) <= whole_samples(self._params.max_lag, sfreq))
        test = partial(self._significant, seed, lags, quiet)
        significant = np.column_stack(list(self._channels.map(test, range(self._n))))
        used = significant & (significant.sum(axis=0) >= FEWEST_SIGNIFICANT)

        def shuffle(k: int) -> np.ndarray:
            own, others = clips[k][2:]
            # One fresh shuffle under the fixed ones makes all of them this clip's own.
            own = self._rng(_SHUFFLE, seed, k).permutation(own)
            return surrogate_peaks(own, others[used[k, kept[k]]], self._orders)

        chance, needed = np.full(peaks.shape, np.nan), np.flatnonzero(used.any(axis=1))
        for k, values in zip(needed, self._channels.map(shuffle, needed), strict=True):
            chance[k, used[k]] = values
        peak = pd.DataFrame(peaks, dtype=float).where(used).mean()
        z = (peak - pd.DataFrame(chance).mean()) / pd.DataFrame(chance).std()
        return {
            "clips": (peaks > 0).sum(axis=0),
            "zero_lag": ((peaks > 0) & ~kept).sum(axis=0),
            "leads": (near & (lags < 0)).sum(axis=0),
            "follows": (near & (lags > 0)).sum(axis=0),
            "lag": pd.DataFrame(lags / sfreq).where(near).median().to_numpy(),
            "significant": significant.sum(axis=0),
            "peak": peak.to_numpy(),
            "z": np.where(np.isfinite(z), z, np.nan),
        }

    def _significant(
        self, seed: int, lags: np.ndarray, quiet: np.ndarray, target: int
    ) -> np.ndarray:
        """Tell which of the seed's clips have a significant lag with the target."""
        lags, quiet = lags[:, target], quiet[:, target].astype(int)
        chosen = np.abs(lags) > self._zone
        if chosen.sum() < FEWEST_SIGNIFICANT:
            return np.zeros_like(chosen)
        own = self._test.density(lags[chosen], self._rng(_OWN_BAND, seed, target))
        rng = self._rng(_QUIET_BAND, *sorted((seed, target)))
        background = self._test.density(quiet[np.abs(quiet) > self._zone], rng)
        return chosen & self._test.significant(lags, own, background)
