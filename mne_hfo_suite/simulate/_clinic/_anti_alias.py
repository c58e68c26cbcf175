"""The amplifier's low-pass, which acts on a signal before it is sampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, optimize, signal

from ..._messages import suggest

_FINE_RATE = 8000.0  # Hz; events are drawn at this rate or above
_REACH = 128  # samples on either side, within which every filter has rung out
_PROTOTYPES = {
    "butterworth": lambda: signal.buttap(4),
    "bessel": lambda: signal.besselap(4),
    "chebyshev": lambda: signal.cheb1ap(6, 0.5),
    "elliptic": lambda: signal.ellipap(7, 0.2, 70),
}
DESIGNS = (*_PROTOTYPES, "fir")


@dataclass(frozen=True)
class AntiAlias:
    """A low-pass, as its impulse response at ``factor`` times the sampling rate."""

    sfreq: float
    factor: int
    corner: float | None  # Hz, at -3 dB; None without a filter
    kernel: np.ndarray  # time zero is in the middle

    @classmethod
    def design(
        cls, sfreq: float, share: float | None, design: str, causal: bool
    ) -> "AntiAlias":
        """Make a filter whose corner lies at a share of the sampling rate."""
        if design not in DESIGNS:
            raise ValueError(
                f"There is no filter_design {design!r}. {suggest(design, DESIGNS)}"
            )
        factor = max(int(np.ceil(_FINE_RATE / sfreq)), 4)
        if share is None:
            return cls(sfreq, factor, None, np.ones(1))
        if not 0.25 <= share <= 0.45:
            raise ValueError(
                "anti_alias is a share of the sampling rate, from 0.25 to 0.45, or "
                f"None; got {share}."
            )
        size = 2 * _REACH * factor + 1
        response = _response(design, fft.rfftfreq(size, 1 / factor) / share)
        kernel = fft.irfft(response if causal else np.abs(response), size)
        return cls(sfreq, factor, share * sfreq, fft.fftshift(kernel))

    @property
    def fine_rate(self) -> float:
        """The rate in hertz at which events are drawn."""
        return self.factor * self.sfreq

    def filter_fine(self, wave: np.ndarray) -> np.ndarray:
        """Filter a wave at the fine rate. It grows equally at both ends."""
        return signal.fftconvolve(wave, self.kernel)

    def filter_sampled(self, data: np.ndarray, sfreq: float) -> None:
        """Filter rows that were sampled already, at any rate; in place."""
        if self.corner is None or not data.size:
            return
        pad = int(np.ceil(_REACH * sfreq / self.sfreq))
        size = fft.next_fast_len(data.shape[1] + 2 * pad, real=True)
        freqs = fft.rfftfreq(size, 1 / sfreq)
        dense = 16 * len(self.kernel)
        centred = np.pad(self.kernel, (0, dense - len(self.kernel)))
        table = fft.rfft(np.roll(centred, -(len(self.kernel) // 2)))
        response = np.interp(freqs, fft.rfftfreq(dense, 1 / self.fine_rate), table)
        for row in data:
            # A line through the ends is set aside, lest the FFT meet a step there.
            padded = np.pad(row, (pad, size - len(row) - pad), "edge")
            line = np.linspace(row[0], row[-1], size)
            filtered = fft.irfft(fft.rfft(padded - line) * response, size) + line
            row[:] = filtered[pad : pad + len(row)]


def _response(design: str, freqs: np.ndarray) -> np.ndarray:
    """Give a causal filter's response, at frequencies in units of its -3 dB point."""
    if design == "fir":
        taps = signal.minimum_phase(signal.firwin(257, 1.0, fs=16), half=False)

        def at(f: Any) -> np.ndarray:
            return signal.freqz(taps, worN=np.minimum(f, 8.0), fs=16)[1]
    else:
        zpk = _PROTOTYPES[design]()

        def at(f: Any) -> np.ndarray:
            return signal.freqs_zpk(*zpk, f)[1]

    flat = np.abs(at([0.0])[0])
    corner = optimize.brentq(lambda f: np.abs(at([f])[0]) / flat - 0.5**0.5, 0.1, 2)
    return at(freqs * corner) / flat
