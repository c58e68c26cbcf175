"""The whitened time-frequency plane, and the peaks that stand out in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mne_hfo_suite import dsp

_PER_TILE = 8  # frequencies
_CYCLES = 2.0  # the SD of a tile's window, at its middle frequency
_BLOCK = 0.5  # seconds
_LEVEL_BLOCKS = 9  # over which the background's level is followed
_CENSOR = 3.0
_RAISED = 1.5


@dataclass(frozen=True)
class Tile:
    """Up to an octave of the plane, with one window length."""

    freqs: np.ndarray
    halvings: int  # of the sampling rate, before the atoms are applied
    atoms: np.ndarray
    hop: int
    middle: int  # of the first frame; like `step`, in samples at the full rate
    per_block: int  # frames
    gains: np.ndarray  # of each atom, for power at each frequency of the spectrum

    @property
    def step(self) -> int:
        """Samples from one frame to the next, at the full rate."""
        return self.hop << self.halvings


@lru_cache(maxsize=8)
def _make_tiles(sfreq: float, band: tuple[float, float], n_freqs: int) -> list[Tile]:
    """Give the tiles that cover a band, for spectra of so many frequencies."""
    edges = np.geomspace(*band, int(np.ceil(np.log2(band[1] / band[0]))) + 1)
    return [_tile(low, high, sfreq, n_freqs) for low, high in pairwise(edges)]


def _tile(low: float, high: float, sfreq: float, n_freqs: int) -> Tile:
    freqs = low + (np.arange(_PER_TILE) + 0.5) * (high - low) / _PER_TILE
    halvings = max(int(np.log2(sfreq / (3.3 * high))), 0)
    rate = sfreq / 2**halvings
    sigma = _CYCLES * rate / np.sqrt(low * high)
    half = round(2.6 * sigma)
    n = np.arange(-half, half + 1)
    atoms = np.cos(np.pi / 2 * n / half) ** 2 * np.exp(
        2j * np.pi * freqs[:, None] * n / rate
    )
    # A difference keeps slow waves, which are far larger, out of the side lobes.
    atoms = np.diff(atoms, axis=1)
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    response, cycles = np.ones(n_freqs), np.linspace(0, 0.5, n_freqs)
    for _ in range(halvings):
        response, cycles = response * np.cos(np.pi * cycles) ** 4, 2 * cycles
    waves = np.exp(-2j * np.pi * np.outer(np.arange(2 * half), cycles))
    gains = np.abs(atoms @ waves * response) ** 2 / (2 * n_freqs - 2)
    middle = ((half + 2) << halvings) - 2
    hop = max(round(1.4 * sigma), 1)
    per_block = max(round(_BLOCK * rate / hop), 1)
    return Tile(freqs, halvings, atoms, hop, middle, per_block, gains)


def find_peaks(
    row: np.ndarray,
    sfreq: float,
    band: tuple[float, float],
    spectrum: np.ndarray,
    spans: np.ndarray,
    least: float,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Find the cells that top their neighbours, and ``least`` times the background.

    For each tile, gives their samples, their frequencies, and the background's power at
    the time as a multiple of the usual.
    """
    halvings = 0
    for tile in reversed(_make_tiles(sfreq, band, len(spectrum))):
        while halvings < tile.halvings:
            slower = dsp.empty((max(len(row) - 3, 0) // 2,))
            _halve(row, slower)
            row, halvings = slower, halvings + 1
        yield _peaks(row, tile, spectrum, spans, least)


def _peaks(
    row: np.ndarray, tile: Tile, spectrum: np.ndarray, spans: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    usual = tile.gains @ spectrum
    frames = dsp.filter_bank(row, tile.atoms / np.sqrt(usual[:, None]), tile.hop)
    middle, per_block = tile.middle, tile.per_block
    inside = np.clip(-((middle - spans) // tile.step), 0, len(frames))
    for start, stop in np.reshape([0, *inside.ravel(), len(frames)], (-1, 2)):
        frames[start:stop] = 0
    n_blocks = len(frames) // per_block + 1
    power, sums = dsp.empty((n_blocks, per_block * _PER_TILE)), np.empty((2, n_blocks))
    power[-1] = 0
    _square(frames.view(np.float32).reshape(-1), power, sums)
    level = np.ones(n_blocks)
    _follow_level(sums, np.ones(n_blocks), level)
    # No two peaks are neighbours.
    cells = dsp.empty((power.size // 2,), np.int64)
    count = _maxima(power.reshape(-1), (least * level).astype(np.float32), cells)
    frame, index = np.divmod(cells[:count], _PER_TILE)
    return frame * tile.step + middle, tile.freqs[index], level[frame // per_block]


@dsp.kernel
def _follow_level(sums: np.ndarray, calm: np.ndarray, level: np.ndarray) -> None:
    """Find the likeliest mean of exponential values whose large ones were censored.

    A second pass leaves out the blocks that an artifact or a spike has raised.
    """
    count, reach = len(level), _LEVEL_BLOCKS // 2
    for _ in range(2):
        for k in range(count):
            total, small = _LEVEL_BLOCKS * level[k], float(_LEVEL_BLOCKS)
            for near in range(k - reach, k + reach + 1):
                if 0 <= near < count:
                    total += calm[near] * sums[0, near]
                    small += calm[near] * sums[1, near]
            level[k] = total / small if total > 0.1 * small else 0.1
        for k in range(count):
            calm[k] = sums[0, k] <= _RAISED * level[k] * sums[1, k]


@dsp.kernel
def _maxima(power: np.ndarray, least: np.ndarray, cells: np.ndarray) -> int:
    """List and count the cells that top their neighbours and their block's least."""
    size, count = len(power) // len(least), 0
    for block in range(len(least)):
        own, limit, above = (
            power[block * size : (block + 1) * size],
            least[block],
            False,
        )
        for i in range(len(own)):  # vectorised; most blocks end here
            above |= own[i] > limit
        for i in range(block * size, (block + above) * size):
            here = power[i]
            if here > limit and _PER_TILE <= i < len(power) - _PER_TILE:
                lower = i % _PER_TILE == 0 or power[i - 1] < here
                higher = (i + 1) % _PER_TILE == 0 or power[i + 1] <= here
                if (
                    lower
                    and higher
                    and power[i - _PER_TILE] < here >= power[i + _PER_TILE]
                ):
                    cells[count] = i
                    count += 1
    return count


@dsp.summing_kernel
def _halve(row: np.ndarray, out: np.ndarray) -> None:
    """Halve the rate. Aliases are 20 dB down, and the fits do not see them."""
    a, b, c = np.float32(1 / 16), np.float32(4 / 16), np.float32(6 / 16)
    for i in range(len(out)):
        outer, inner = row[2 * i] + row[2 * i + 4], row[2 * i + 1] + row[2 * i + 3]
        out[i] = a * outer + b * inner + c * row[2 * i + 2]


@dsp.summing_kernel
def _square(parts: np.ndarray, power: np.ndarray, sums: np.ndarray) -> None:
    """Square the cells; in each block, sum the censored power and count the small."""
    censor, zero, one = np.float32(_CENSOR), np.float32(0), np.float32(1)
    n_blocks, size = power.shape
    for block in range(n_blocks):
        own = parts[2 * block * size : 2 * (block + 1) * size]
        total = small = zero
        for i in range(len(own) // 2):
            value = own[2 * i] * own[2 * i] + own[2 * i + 1] * own[2 * i + 1]
            power[block, i] = value
            total += value if value < censor else censor
            small += one if (value < censor) & (value > zero) else zero
        sums[0, block], sums[1, block] = total, small
