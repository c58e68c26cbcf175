"""Binary burst sequences (Eqs. 7 to 9), packed 64 samples to a word."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mne_hfo_suite import dsp

from ._params import Params

_PAPER_RATE = 1000.0
_MAINS_EDGE = 0.2  # seconds
_FEWEST_BLOCKS = 30  # among fewer, one ordinary spike can outweigh the rest


class Bursts(NamedTuple):
    """One channel in one epoch.

    ``on`` has shape (n_freqs, n_words), and is zero outside ``usable``, which has shape
    (n_words,). ``swamped`` says that one block at least doubles most thresholds.
    """

    on: np.ndarray
    usable: np.ndarray
    swamped: bool = False


@dataclass(frozen=True)
class Marker:
    """Marks the bursts of a channel, at each filter's frequency."""

    filters: list[dsp.MBM]
    sfreq: float
    line_freq: float | None
    params: Params

    @property
    def step(self) -> int:
        """Recorded samples to one sample of the sequences."""
        slowest = max(_PAPER_RATE, 5 * self.filters[-1].freq)
        # With some slack, so that 1999.9 Hz is treated as 2000 Hz is.
        return max(int(self.sfreq / slowest + 0.01), 1) if self.params.decimate else 1

    @property
    def rate(self) -> float:
        """The sampling rate of the sequences, in hertz."""
        return self.sfreq / self.step

    def __call__(self, channel: tuple[np.ndarray, np.ndarray]) -> Bursts:
        """Take a row of ``Window.data`` and the same row of ``Window.usable``."""
        row, usable = self._without_mains(*channel)
        row = dsp.downsample(row, self.sfreq, self.rate, keep=0.4 * self.rate)[0][0]
        usable = usable[:: self.step]
        words = _pack(usable)
        on = np.zeros((len(self.filters), len(words)), np.uint64)
        size = int(self.params.block * self.rate + 1e-6)
        n_blocks = int(np.count_nonzero(usable)) // size
        if not n_blocks:
            return Bursts(on, np.zeros_like(words))
        swamped = 0
        for target, mbm in zip(on, self.filters, strict=True):
            envelope = mbm.apply(row, self.rate, output="envelope")
            # Blocks are cut from the usable samples laid end to end, so that a gap
            # leaves no short block with a low maximum.
            maxima = envelope[usable][: n_blocks * size].reshape(-1, size).max(axis=1)
            level = maxima.mean(dtype=float)
            if not 0 < level < np.inf:
                return Bursts(np.zeros_like(on), np.zeros_like(words))
            target[:] = _pack(envelope >= float(self.params.threshold * level)) & words
            swamped += 2 * maxima.max() > maxima.sum()
        return Bursts(on, words, n_blocks >= _FEWEST_BLOCKS and 2 * swamped > len(on))

    def _without_mains(
        self, row: np.ndarray, usable: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        if not self.params.remove_mains or self.line_freq is None:
            return row, usable
        edges = np.flatnonzero(np.diff(usable, prepend=False, append=False))
        spans = edges.reshape(-1, 2)
        # The filters are broad, so lines well outside the band reach them too.
        near = (self.filters[0].freq / 2, 1.6 * self.filters[-1].freq)
        clean = dsp.track_mains(row, self.sfreq, self.line_freq, band=near, spans=spans)
        if np.may_share_memory(clean, row):  # no line is present
            return row, usable
        # At the ends of a piece the lines are known from one side only, and what is
        # left of strong ones would pass for a burst on many channels at once.
        usable, edge = usable.copy(), round(_MAINS_EDGE * self.sfreq)
        for start, stop in spans.tolist():
            if stop - start - 2 * edge >= self.params.block * self.sfreq:
                usable[start : start + edge] = usable[stop - edge : stop] = False
        return clean, usable


def _pack(bits: np.ndarray) -> np.ndarray:
    packed = np.zeros(-(-len(bits) // 64) * 8, np.uint8)
    packed[: -(-len(bits) // 8)] = np.packbits(bits)
    return packed.view(np.uint64)
