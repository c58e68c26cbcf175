"""Gabor filters, and morphological burst matching (Pinto-Orellana and Lopour 2024)."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._messages import suggest
from ._compile import kernel
from ._fir import copy_padded
from ._lanes import LANES, as_rows, load, splat, store
from ._memory import empty

_REACH = 5.0  # SDs at which a Gaussian is cut off
_HALF_WIDTH = math.sqrt(2 * math.log(2)) / (2 * math.pi)  # times sigma; 0.1874
_LONGEST_SIGMA = 1.0  # seconds; more is taken for a value in milliseconds
_BLOCK = 4 * LANES  # outputs that are summed together
_OUTPUTS = ("complex", "real", "envelope")


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise ValueError(f"{name} must be one positive number, got {value!r}.")


@dataclass(frozen=True)
class Gabor:
    """A Gabor filter: a complex sine under a Gaussian of unit area.

    Attributes
    ----------
    freq : float
        The centre frequency in hertz.
    sigma : float
        The SD of the Gaussian in seconds.
    """

    freq: float
    sigma: float

    def __post_init__(self) -> None:
        _check_positive(freq=self.freq, sigma=self.sigma)

    @classmethod
    def from_cycles(cls, freq: float, cycles: float) -> Self:
        """Design it to pass bursts of so many cycles, and to weaken shorter ones."""
        _check_positive(freq=freq, cycles=cycles)
        return cls(freq, cycles / (5 * freq))

    @classmethod
    def from_half_width(cls, freq: float, half_width: float) -> Self:
        """Design it to halve a sine that is ``half_width`` hertz from the centre."""
        _check_positive(half_width=half_width)
        return cls(freq, _HALF_WIDTH / half_width)

    @property
    def half_width(self) -> float:
        """Hertz from the centre at which the gain is a half."""
        return _HALF_WIDTH / self.sigma

    @property
    def min_duration(self) -> float:
        """Seconds that a burst must last to keep 98.8% of its amplitude."""
        return 5 * self.sigma

    @property
    def transients(self) -> tuple[float, float]:
        """Seconds to fall to a quarter of the peak: after a long burst, an impulse."""
        return 0.6745 * self.sigma, math.sqrt(2 * math.log(4)) * self.sigma

    def gain(self, freqs: ArrayLike) -> np.ndarray:
        """Give the gain for steady sines at ``freqs`` hertz; it is 1 at the centre."""
        away = np.asarray(freqs, float) - self.freq
        return np.exp(-2 * (np.pi * self.sigma * away) ** 2)

    def kernel(self, sfreq: float) -> np.ndarray:
        """Sample the impulse response, out to five SDs either side.

        Parameters
        ----------
        sfreq : float
            Sampling rate in hertz.

        Returns
        -------
        taps : ndarray of complex, shape (n_taps,)
            An odd number, whose magnitudes sum to 1. A real sine at the centre
            frequency comes out as an analytic signal of half its amplitude.
        """
        _check_positive(sfreq=sfreq)
        half = math.ceil(round(_REACH * self.sigma * sfreq, 6))
        time = np.arange(-half, half + 1) / sfreq
        window = np.exp(-0.5 * (time / self.sigma) ** 2)
        return window / window.sum() * np.exp(2j * np.pi * self.freq * time)


@dataclass(frozen=True)
class MBM:
    """The morphological burst matching filter (Pinto-Orellana and Lopour 2024).

    Each pass takes the smaller amplitude of two Gabor filters, with the phase of the
    narrow one, and is fed the complex output of the last. A steady sine at the centre
    frequency passes unchanged.

    Attributes
    ----------
    freq : float
        The centre frequency in hertz.
    order : int
        The number of passes.
    cycles : float
        Cycles of ``freq`` in five SDs of the narrow filter's Gaussian.
    sigma_wide : float
        The SD of the wide filter's Gaussian, in seconds.
    """

    freq: float
    _: KW_ONLY
    order: int = 3
    cycles: float = 5.0
    sigma_wide: float = 0.0075

    def __post_init__(self) -> None:
        _check_positive(freq=self.freq, cycles=self.cycles, sigma_wide=self.sigma_wide)
        if not (isinstance(self.order, Integral) and self.order >= 1):
            raise ValueError(
                f"order must be a whole number of at least 1, got {self.order!r}."
            )
        if self.sigma_wide >= _LONGEST_SIGMA:
            raise ValueError(
                f"sigma_wide is in seconds, and {self.sigma_wide:g} is too long for a "
                f"burst. For milliseconds, give {self.sigma_wide / 1000:g}."
            )

    @property
    def narrow(self) -> Gabor:
        """The filter that is set by the number of cycles, and gives the phase."""
        return Gabor.from_cycles(self.freq, self.cycles)

    @property
    def wide(self) -> Gabor:
        """The other filter. With the defaults, it is the wider only below 133 Hz."""
        return Gabor(self.freq, self.sigma_wide)

    @property
    def reach(self) -> float:
        """Seconds either side of a sample on which its output depends."""
        return self.order * _REACH * max(self.narrow.sigma, self.sigma_wide)

    @property
    def band(self) -> tuple[float, float]:
        """The frequencies in hertz at which one pass halves a steady sine."""
        half = min(self.narrow.half_width, self.wide.half_width)
        return self.freq - half, self.freq + half

    def check(self, sfreq: float) -> None:
        """Raise a ValueError unless `band` fits a sampling rate of ``sfreq`` hertz."""
        _check_positive(sfreq=sfreq)
        low, high = self.band
        if low <= 0 or high >= sfreq / 2:
            remedy = "more cycles" if low <= 0 else "a lower frequency"
            raise ValueError(
                f"The filter at {self.freq:g} Hz passes {low:.0f} to {high:.0f} Hz, "
                f"but the sampling rate of {sfreq:g} Hz holds only 0 to {sfreq / 2:g} "
                f"Hz. Use {remedy}."
            )

    def apply(
        self,
        data: np.ndarray,
        sfreq: float,
        *,
        output: Literal["complex", "real", "envelope"] = "complex",
    ) -> np.ndarray:
        """Filter a signal.

        Parameters
        ----------
        data : ndarray, shape (n_channels, n_times) or (n_times,)
            The signal, taken as zero beyond its ends. NaN spreads by `reach`.
        sfreq : float
            Sampling rate in hertz. `band` must lie below half of it.
        output : "complex" | "real" | "envelope"
            The analytic signal, its real part, or its magnitude.

        Returns
        -------
        filtered : ndarray of complex64 or float32, shaped like ``data``
        """
        if output not in _OUTPUTS:
            raise ValueError(
                f"There is no output {output!r}. {suggest(output, _OUTPUTS)}"
            )
        rows, design = as_rows(data), _design(self, sfreq)
        out = empty(rows.shape, np.complex64 if output == "complex" else np.float32)
        for row, target in zip(rows, out.view(np.float32), strict=True):
            _filter(row, *design, int(self.order), _OUTPUTS.index(output), target)
        return out.reshape(np.shape(data))


@lru_cache(maxsize=256)
def _design(mbm: MBM, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the right halves of both Gaussians, and the carrier over one chunk."""
    mbm.check(sfreq)
    windows = [np.abs(gabor.kernel(sfreq)) for gabor in (mbm.narrow, mbm.wide)]
    halves = np.zeros((max(map(len, windows)) // 2 + 1, 2), np.float32)
    for column, window in zip(halves.T, windows, strict=True):
        column[: len(window) // 2 + 1] = window[len(window) // 2 :]
    halves[0] /= 2  # the centre is counted from both sides
    length = max(2048, 32 * mbm.order * len(halves))
    phase = 2 * np.pi * mbm.freq / sfreq * np.arange(length)
    return halves, np.array([np.cos(phase), np.sin(phase)], np.float32)


@kernel
def _filter(
    row: np.ndarray,
    halves: np.ndarray,
    carrier: np.ndarray,
    order: int,
    output: int,
    out: np.ndarray,
) -> None:
    """Shift the centre frequency to zero, where both filters are real and even.

    All passes are made on one chunk while it is in the cache. Each chunk may start the
    carrier afresh, because its phase drops out when the signal is shifted back.
    """
    cos, sin = carrier[0], carrier[1]
    half, length = len(halves) - 1, len(cos)
    reach = order * half
    work = np.zeros((6, length + _BLOCK), np.float32)
    re, im, u_re, u_im, v_re, v_im = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
    )
    for start in range(0, len(row), length - 2 * reach):
        n = min(length, len(row) - start + 2 * reach)
        copy_padded(row, start - reach, re[:n])
        for i in range(n):
            twice = re[i] + re[i]  # half of a real sine is at the negative frequency
            re[i], im[i] = twice * cos[i], -twice * sin[i]
        for _ in range(order):
            n -= 2 * half
            _smooth(re, halves, n, u_re, v_re)
            _smooth(im, halves, n, u_im, v_im)
            _smaller(u_re, u_im, v_re, v_im, n, re, im)
        c, s = cos[reach:], sin[reach:]
        target = out[2 * start :] if output == 0 else out[start:]
        if output == 0:
            for i in range(n):
                target[2 * i] = re[i] * c[i] - im[i] * s[i]
                target[2 * i + 1] = re[i] * s[i] + im[i] * c[i]
        elif output == 1:
            for i in range(n):
                target[i] = re[i] * c[i] - im[i] * s[i]
        else:
            for i in range(n):
                target[i] = np.sqrt(re[i] * re[i] + im[i] * im[i])


@kernel
def _smooth(
    x: np.ndarray, halves: np.ndarray, n: int, narrow: np.ndarray, wide: np.ndarray
) -> None:
    """Apply both Gaussians, which share the sum of each two mirrored samples."""
    half = len(halves) - 1
    for first in range(0, n, _BLOCK):
        a = b = c = d = p = q = r = s = splat(np.float32(0))
        for lag in range(half + 1):
            one, two = splat(halves[lag, 0]), splat(halves[lag, 1])
            left, right = first + half - lag, first + half + lag
            pair = load(x, left) + load(x, right)
            a, p = a + one * pair, p + two * pair
            pair = load(x, left + LANES) + load(x, right + LANES)
            b, q = b + one * pair, q + two * pair
            pair = load(x, left + 2 * LANES) + load(x, right + 2 * LANES)
            c, r = c + one * pair, r + two * pair
            pair = load(x, left + 3 * LANES) + load(x, right + 3 * LANES)
            d, s = d + one * pair, s + two * pair
        for i, (u, v) in enumerate(((a, p), (b, q), (c, r), (d, s))):
            store(narrow, first + i * LANES, u)
            store(wide, first + i * LANES, v)


@kernel
def _smaller(
    u_re: np.ndarray,
    u_im: np.ndarray,
    v_re: np.ndarray,
    v_im: np.ndarray,
    n: int,
    re: np.ndarray,
    im: np.ndarray,
) -> None:
    """Shrink u to the magnitude of v, where that is smaller."""
    for i in range(n):
        u = u_re[i] * u_re[i] + u_im[i] * u_im[i]
        v = v_re[i] * v_re[i] + v_im[i] * v_im[i]
        scale = np.sqrt(v / u if v < u else np.float32(1))
        re[i], im[i] = scale * u_re[i], scale * u_im[i]
