"""The whitened time-frequency plane: its background, and the peaks that stand out."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mne_hfo_suite import dsp

_PER_TILE = 8  # frequencies
_CYCLES = 2.0  # the SD of a tile's window, at its middle frequency
_MOST_FRAMES = 2000  # from which the background's spectrum is taken
_BLOCK = 0.5  # seconds
_LEVEL_BLOCKS = 9  # over which the background's level is followed
_CENSOR = 3.0
_RAISED = 1.5
_SEA = 0.06  # seconds either side of an event
_HIGHEST_SEA = 4.0  # so that a spike's few cells do not outweigh the rest

kernel = dsp.summing_kernel


@dataclass(frozen=True)
class Tile:
    """Up to an octave of the plane, with one window length."""

    freqs: np.ndarray
    atoms: np.ndarray
    hop: int

    @property
    def middle(self) -> int:
        """The middle sample of the first frame."""
        return self.atoms.shape[1] // 2

    def frames_in(self, spans: np.ndarray, hop: int) -> np.ndarray:
        """Turn spans of samples into spans of frames."""
        return np.maximum(-((self.middle - spans) // hop), 0)


def _tile(low: float, high: float, sfreq: float) -> Tile:
    freqs = low + (np.arange(_PER_TILE) + 0.5) * (high - low) / _PER_TILE
    sigma = _CYCLES * sfreq / np.sqrt(low * high)
    half = round(2.6 * sigma)
    n = np.arange(-half, half + 1)
    atoms = np.cos(np.pi / 2 * n / half) ** 2 * np.exp(
        -2j * np.pi * freqs[:, None] * n / sfreq
    )
    # A difference keeps slow waves, which are far larger, out of the side lobes.
    atoms = np.diff(atoms, axis=1)
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    return Tile(freqs, atoms.astype(np.complex64), max(round(1.1 * sigma), 1))


@lru_cache(maxsize=8)
def make_tiles(sfreq: float, low: float, high: float) -> tuple[list[Tile], list[Tile]]:
    """Give the tiles that cover the band, and those that flank it."""
    edges = np.geomspace(low, high, int(np.ceil(np.log2(high / low))) + 1)
    inside = [_tile(a, b, sfreq) for a, b in pairwise(edges)]
    flanks = [_tile(low / 2, low, sfreq)]
    if 1.2 * high < sfreq / 2:
        flanks.append(_tile(high, min(1.8 * high, 0.49 * sfreq), sfreq))
    return inside, flanks


def background(
    row: np.ndarray, tiles: list[Tile], spans: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give frequencies, and the median power there; white noise gives its variance."""
    freqs, power, length = [], [], np.diff(spans).sum()
    for tile in sorted(tiles, key=lambda tile: tile.freqs[0]):
        hop = max(2 * tile.hop, length // _MOST_FRAMES)
        frames = dsp.filter_bank(row, tile.atoms, hop)
        inside = np.concatenate([frames[a:b] for a, b in tile.frames_in(spans, hop)])
        values = np.ascontiguousarray(np.abs(inside if len(inside) else frames).T)
        middle = values.shape[1] // 2
        freqs.append(tile.freqs)
        power.append(np.partition(values, middle)[:, middle].astype(float) ** 2)
    all_freqs, logs = (
        np.concatenate(freqs),
        np.log(np.concatenate(power) / np.log(2) + 1e-60),
    )
    # Neighbours steady the estimate; a straight line on log-log axes stays as it is.
    x = np.log(all_freqs)
    between = logs[:-2] + (logs[2:] - logs[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    logs[1:-1] = (logs[1:-1] + between) / 2
    return all_freqs, np.exp(logs)


class Sheet:
    """One channel's whitened power on one tile.

    Attributes
    ----------
    power : ndarray, shape (n_frames, 8)
        Over the background's usual power, which ``usual`` gives for each frequency.
    level : ndarray, shape (n_blocks,)
        The background's power at the time, in the same unit.
    """

    def __init__(
        self,
        row: np.ndarray,
        tile: Tile,
        usual: np.ndarray,
        spans: np.ndarray,
        sfreq: float,
    ) -> None:
        self._tile, self._sfreq = tile, sfreq
        self._block = max(round(_BLOCK * sfreq / tile.hop), 1)
        frames = dsp.filter_bank(row, tile.atoms / np.sqrt(usual[:, None]), tile.hop)
        self._inside = np.minimum(tile.frames_in(spans, tile.hop), len(frames))
        self.power = dsp.empty(frames.shape)
        parts = frames.view(np.float32).ravel()
        sums = _power(parts, self._inside, self._block, self.power.ravel())
        self.level = _level(sums)

    def peaks(self, threshold: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give each peak's sample, its index among the frequencies, and the level."""
        least = (threshold * self.level).astype(np.float32)
        frame, index = _maxima(self.power, self._inside, self._block, least)
        sample = frame * self._tile.hop + self._tile.middle
        return sample, index, self.level[frame // self._block]

    def sea(self, time: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Sum and count the cells round events, outside their own (low, high) hertz."""
        frame = (time * self._sfreq - self._tile.middle) / self._tile.hop
        other = (self._tile.freqs < own[:, :1]) | (self._tile.freqs > own[:, 1:])
        reach = _SEA * self._sfreq / self._tile.hop
        return _sea(self.power, self.level, self._block, frame, reach, other)

    def highest(self, time: np.ndarray, band: np.ndarray) -> np.ndarray:
        """Give the largest power at events' times, within (low, high) hertz."""
        frame = (time * self._sfreq - self._tile.middle) / self._tile.hop
        return _highest(
            self.power, self.level, self._block, frame, self._tile.freqs, band
        )


@kernel
def _level(sums: np.ndarray) -> np.ndarray:
    """Give the likeliest mean of exponential values whose large ones were censored.

    A second pass leaves out the blocks that an artifact or a spike has raised.
    """
    count, reach = sums.shape[1], _LEVEL_BLOCKS // 2
    level, calm = np.ones(count), np.ones(count, np.bool_)
    for _ in range(2):
        for k in range(count):
            total, small = _LEVEL_BLOCKS * level[k], float(_LEVEL_BLOCKS)
            for near in range(max(k - reach, 0), min(k + reach + 1, count)):
                total += calm[near] * sums[0, near]
                small += calm[near] * sums[1, near]
            level[k] = max(total / small, 0.1)
        calm = sums[0] <= _RAISED * level * sums[1]
    return level


@kernel
def _highest(
    power: np.ndarray,
    level: np.ndarray,
    per_block: int,
    frame: np.ndarray,
    freqs: np.ndarray,
    band: np.ndarray,
) -> np.ndarray:
    highest = np.zeros(len(frame))
    for i in range(len(frame)):
        k = min(max(int(frame[i]), 0), len(power) - 2)
        for j in range(_PER_TILE):
            if band[i, 0] <= freqs[j] <= band[i, 1]:
                highest[i] = max(highest[i], power[k, j], power[k + 1, j])
        highest[i] /= level[k // per_block]
    return highest


@kernel
def _sea(
    power: np.ndarray,
    level: np.ndarray,
    per_block: int,
    frame: np.ndarray,
    reach: float,
    other: np.ndarray,
) -> np.ndarray:
    sums = np.zeros((2, len(frame)))
    for i in range(len(frame)):
        first = max(int(np.ceil(frame[i] - reach)), 0)
        for k in range(first, min(int(frame[i] + reach) + 1, len(power))):
            scale = 1 / level[k // per_block]
            for j in range(_PER_TILE):
                if other[i, j]:
                    sums[0, i] += min(power[k, j] * scale, _HIGHEST_SEA)
                    sums[1, i] += 1
    return sums


@kernel
def _power(
    frames: np.ndarray, inside: np.ndarray, per_block: int, power: np.ndarray
) -> np.ndarray:
    """Square the frames; for each block, sum the censored power and count the rest."""
    for i in range(len(power)):
        power[i] = frames[2 * i] * frames[2 * i] + frames[2 * i + 1] * frames[2 * i + 1]
    sums = np.zeros((2, len(power) // _PER_TILE // per_block + 1))
    censor = np.float32(_CENSOR)
    for first, last in inside:
        for block in range(first // per_block, (last - 1) // per_block + 1):
            start, stop = (
                max(block * per_block, first),
                min((block + 1) * per_block, last),
            )
            part = power[start * _PER_TILE : stop * _PER_TILE]
            total, small = np.float32(0), np.float32(0)
            for i in range(len(part)):
                total += part[i] if part[i] < censor else censor
                small += np.float32(1) if part[i] < censor else np.float32(0)
            sums[0, block] += total
            sums[1, block] += small
    return sums


@kernel
def _maxima(
    power: np.ndarray, inside: np.ndarray, per_block: int, threshold: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    frames, indices = [0][:0], [0][:0]
    flat = power.ravel()
    for first, last in inside:
        last = min(last, len(power) - 1)
        for start in range(max(first, 1), last, 16):
            stop, level = min(start + 16, last), threshold[start // per_block]
            part, above = flat[start * _PER_TILE : stop * _PER_TILE], False
            for i in range(len(part)):  # vectorised; most parts end here
                above |= part[i] > level
            if not above:
                continue
            for k in range(start, stop):
                for j in range(_PER_TILE):
                    if power[k, j] > level and _is_peak(power, k, j):
                        frames.append(k)
                        indices.append(j)
    return np.array(frames, np.int64), np.array(indices, np.int64)


@kernel
def _is_peak(power: np.ndarray, k: int, j: int) -> bool:
    """Tell if a cell tops its neighbours in frequency, and those in time at that."""
    here = power[k, j]
    if (j > 0 and power[k, j - 1] > here) or (
        j < _PER_TILE - 1 and power[k, j + 1] > here
    ):
        return False
    return power[k - 1, j] <= here >= power[k + 1, j]
