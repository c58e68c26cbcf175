"""A look at a few seconds of a recording, for what its header does not tell."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from .._messages import Notes, listing
from ._reader import Reader

_CLIPS = 8
_PROMINENCE = 8.0  # a mains line has at least this many times its neighbours' power
_CLEAR_LEAD = 2.0  # of one mains frequency's highest line over the other's
_EMPTY_BAND_DB = 50.0
_EMPTY_CHANNEL_DB = 40.0
_PLAUSIBLE_VOLTS = (1e-7, 2e-2)


@dataclass(frozen=True)
class Survey:
    """Mean power spectra, of shape (n_channels, n_freqs), and the typical SD."""

    freqs: np.ndarray
    power: np.ndarray
    sd: float
    clips: int
    names: tuple[str, ...] = ()

    def line_freq(self, stated: float | None, notes: Notes) -> float | None:
        """Give the mains frequency that shows in the data, or else the stated one."""
        height = {mains: self._prominence(mains) for mains in (50.0, 60.0)}
        seen = max(height, key=lambda mains: height[mains])
        if height[seen] < _PROMINENCE:
            return stated
        if min(height.values()) > height[seen] / _CLEAR_LEAD:
            # A seizure's rhythm may lie at 50 or 60 Hz, but only on some channels.
            seen = max(height, key=lambda mains: self._prominence(mains, np.median))
        if stated and self._prominence(stated) >= _PROMINENCE:
            return stated
        if stated:
            notes.warn(
                f"info['line_freq'] is {stated:g} Hz, but the data show mains at "
                f"{seen:g} Hz, which is used instead."
            )
        return seen

    def check_band(self, band: tuple[float, float], notes: Notes) -> None:
        """Warn if a low-pass that the header does not mention has emptied the band."""
        low = self._level(band[0], min(1.5 * band[0], band[1]))
        if band[0] > 40 and low < self._level(10, 30) * 10 ** (-_EMPTY_BAND_DB / 10):
            notes.warn(
                f"The recording holds almost nothing from {band[0]:g} Hz up, so it "
                "seems to be low-passed although its header does not say so. HFOs "
                "cannot show in it: use the unfiltered recording."
            )

    def check_channels(
        self, band: tuple[float, float], used: Collection[str], notes: Notes
    ) -> None:
        """Warn of channels that, unlike the rest, hold nothing in the band's top half.

        So are the slow channels of an EDF file, once it has become Epochs or FIF.
        """
        top = self.power[:, (self.freqs >= np.mean(band)) & (self.freqs <= band[1])]
        if not top.size:
            return
        share = np.median(top, axis=1) / self.power[:, 1:].mean(axis=1)
        level = np.median(top, axis=1)
        limit = 10 ** (-_EMPTY_CHANNEL_DB / 10)
        # Both, so that neither a small channel nor one with large spikes is named.
        empty = (share < limit * np.median(share)) & (level < limit * np.median(level))
        if names := [
            n for n, e in zip(self.names, empty, strict=True) if e and n in used
        ]:
            notes.warn(
                f"{listing(names)}: almost nothing above {np.mean(band):g} Hz, unlike "
                "the other channels, as after slower sampling or a low-pass. Their "
                "results cannot be compared with the others': mark them bad."
            )

    def check_volts(self, notes: Notes) -> None:
        """Warn if the amplitudes cannot be those of EEG in volts."""
        if self.sd < _PLAUSIBLE_VOLTS[0] or self.sd > _PLAUSIBLE_VOLTS[1]:
            notes.warn(
                f"The typical amplitude is {self.sd:.2g} V, which is implausible for "
                "EEG in volts, and this method has absolute thresholds. If the data "
                "are in microvolts, call raw.rescale(1e-6) first."
            )

    def _level(self, low: float, high: float) -> float:
        part = self.power[:, (self.freqs >= low) & (self.freqs <= high)]
        return float(np.median(part)) if part.size else np.nan

    def _prominence(self, mains: float, over: Callable[..., Any] = np.max) -> float:
        heights = [0.0]
        # High ones too, for the low ones may be notched; but not those of both mains.
        for harmonic in (k * mains for k in range(1, 10) if k * mains % 300):
            away = np.abs(self.freqs - harmonic)
            beside = (away > 2.5) & (away < 7.5)
            if self.power.size and harmonic + 7 < self.freqs[-1] and beside.any():
                floor = self.power[:, beside].mean(axis=1)
                heights.append(over(self.power[:, np.argmin(away)] / floor))
        # From fewer clips, noise alone makes higher peaks.
        return float(max(heights)) * self.clips / _CLIPS


def survey(reader: Reader, picks: Sequence[int]) -> Survey:
    """Take spectra of a few usable seconds, spread over the recording."""
    clock = reader.clock
    size = min(round(clock.sfreq), clock.stretch)
    per_stretch = clock.stretch // size
    total = per_stretch * len(clock.starts)
    # Golden-ratio steps keep the clips spread out, wherever the search stops.
    places = (np.arange(1, 8 * _CLIPS + 1) * 0.6180339887 % 1 * total).astype(int)
    power, sds = np.zeros((len(picks), size // 2 + 1)), []
    count, used, taper = np.zeros(len(picks)), 0, np.hanning(size)
    for place in dict.fromkeys(places):
        start = place // per_stretch * clock.stretch + place % per_stretch * size
        clip = reader.read(picks, start, start + size)
        good = np.isfinite(clip).all(axis=1)
        if not good.any() or len(reader.cuts(start, start + size)):
            continue
        clip = clip[good].astype(float)
        clip -= clip.mean(axis=1, keepdims=True)
        sds.extend(np.sqrt(np.einsum("ij,ij->i", clip, clip) / size))
        clip *= taper
        spectrum = fft.rfft(clip)
        power[good] += spectrum.real**2 + spectrum.imag**2
        count += good
        used += 1
        if used == _CLIPS:
            break
    seen = (count >= max(used / 2, 1)) & (power.min(axis=1) > 0)
    return Survey(
        fft.rfftfreq(size, 1 / clock.sfreq),
        power[seen] / count[seen, None],
        float(np.median(sds)) if sds else np.nan,
        used,
        tuple(reader.info.ch_names[pick] for pick in np.asarray(picks)[seen]),
    )
