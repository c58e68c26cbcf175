"""One channel: its background, its events, and the amplifier that records them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from .. import _waveforms as waves
from .._intracranial import BANDS
from .._waveforms import log_uniform
from ._amplifier import draw_notches, draw_passband
from ._artifacts import ARTIFACTS, firing
from ._background import draw_density, interference, restless_level
from ._hfos import HFOS, SDS
from ._spikes import SPIKES, spike

_FINE = 4000.0  # hertz; shapes are drawn at least so finely, and then sampled
_ON_SPIKES = ("broad", "ragged")  # families that are seldom seen without one
_FAST = {"broad": 0.6, "ragged": 0.28}  # their shares of fast ripples; others' is 0.35
_REACH = 0.5  # seconds either side, within which an event is drawn
Burst = tuple[float, float, float]  # its lag in seconds, its hertz and its cycles


class Channel:
    """A background to which events are added; `record` then gives the samples.

    ``shapes`` names the families that may be drawn, by ``hfo``, ``spike`` and
    ``artifact``. ``snr`` is the range of the HFOs' decibels.
    """

    def __init__(
        self,
        n_times: int,
        sfreq: float,
        line_freq: float | None,
        shapes: Mapping[str, list[str]],
        snr: tuple[float, float],
        rng: Generator,
    ) -> None:
        self._rng, self._shapes, self._snr = rng, shapes, snr
        self._n_times, self._factor = n_times, int(np.ceil(_FINE / sfreq))
        self._rate = rate = sfreq * self._factor
        size = fft.next_fast_len(n_times * self._factor, real=True)
        self._freqs = freqs = fft.rfftfreq(size, 1 / rate)
        self._passband, corner = draw_passband(freqs, sfreq, rng)
        self._top = min(0.92 * corner, 520)  # the fastest HFO that gets through
        # In test signals, unlike any amplifier's, the events reach beyond the noise.
        cut = sfreq / 2
        if rng.random() < 0.08:
            cut = rng.uniform(min(500, 0.46 * sfreq), cut)
        self._notches = draw_notches(freqs, line_freq or 50.0, corner, rng)
        length = fft.next_fast_len(round(2 * _REACH * rate), real=True)
        self._t = (np.arange(length) - length // 2) / rate
        self._taper = signal.windows.tukey(len(self._t), 0.3)
        self.rows: list[dict[str, Any]] = []

        brain, floor = (d * (freqs < cut) for d in draw_density(freqs, rng))
        powers = (brain + floor) * freqs[1]
        self._rms = {
            name: np.sqrt(powers[(freqs >= low) & (freqs < high)].sum())
            for name, (low, high) in BANDS.items()
        }
        self._brain = waves.coloured_noise(brain, size, rate, rng)
        self._level = waves.slow_level(size, rate, rng)
        self._rest = waves.coloured_noise(floor, size, rate, rng)
        lines = interference(line_freq, size, rate, corner, rng)
        self._rest += self._rms["ripple"] * lines
        self._events, self._glitches = np.zeros(size), np.zeros(n_times)

    def disturb(self, state: str) -> None:
        """Make the background ``restless``, or the muscles under it ``tense``."""
        rng, size = self._rng, len(self._brain)
        if state == "restless":
            self._level *= restless_level(size, self._rate, rng)
        elif state == "tense":
            t = np.arange(size) / self._rate
            units = firing(t, round(log_uniform(1, 25, rng)), rng)
            if rng.random() < 0.6:
                units *= restless_level(size, self._rate, rng)
            units = units / units.std() * self._rms["ripple"]
            self._rest += units * log_uniform(0.4, 12, rng)

    def add_hfo(self, time: float) -> None:
        """Add an HFO, a train of them, or a ripple and a fast ripple at once."""
        rng, shape = self._rng, self._draw("hfo", HFOS)
        fast = self._top > 290 and rng.random() < _FAST.get(shape, 0.35)
        snr, frequency = rng.uniform(*self._snr), self._draw_frequency(fast, shape)
        cycles = self._draw_cycles(shape, frequency)
        under, wave = None, np.zeros(len(self._t))
        riding = 0.9 if shape in _ON_SPIKES else 0.5
        if self._shapes["spike"] and rng.random() < riding:
            under, width, wave = self._spike(0.01, 0.1)
            # On the rise, the top or the fall, or now and then on the slow wave.
            lag = rng.choice(
                [rng.normal(0, 0.5 * width), rng.uniform(-0.04, 0.1)], p=[0.85, 0.15]
            )
        bursts = [(0.0, frequency, cycles)]
        if shape == "train":
            bursts += self._followers(frequency, cycles)
        made = [self._burst(shape, *burst, snr) for burst in bursts]
        other = self._draw_frequency(not fast, shape)
        apart = self._top > 290 and abs(np.log2(other / frequency)) > 1.1
        if apart and rng.random() < 0.2:
            second = rng.normal(0, 0.008), other, self._draw_cycles(shape, other)
            made.append(self._burst(shape, *second, rng.uniform(*self._snr)))
        if under is not None:
            wave *= min(self._room(wave, row) for _, row in made)
            self._put_spike(under, width, wave, time - lag)
        if rng.random() < (0.6 if shape in _ON_SPIKES else 0.3):
            self._swell(time, 0.0, 4.0)
        for burst, row in made:
            self._put(burst, time)
            self._note_hfo(time, row, under)

    def add_spike(self, time: float) -> None:
        """Add a spike that carries no HFO."""
        self._put_spike(*self._spike(0.0, 0.08), time)

    def add_artifact(self, time: float) -> None:
        """Add an artifact; one in twelve falls on a spike."""
        rng, shape = self._rng, self._draw("artifact", ARTIFACTS)
        family, _, heights = ARTIFACTS[shape]
        height = log_uniform(*heights, rng) * self._rms["ripple"] * rng.choice([-1, 1])
        t = self._t[:: self._factor] if shape == "glitch" else self._t
        wave = family(t, rng) * height
        if shape == "glitch":  # the converter's, so no filter has seen it
            waves.add(self._glitches, wave, time, self._rate / self._factor)
        else:
            self._put(wave, time)
        if self._shapes["spike"] and rng.random() < 1 / 12:
            self.add_spike(time + rng.normal(0, 0.05))
        change = np.abs(np.diff(wave))
        start, stop = t[np.flatnonzero(change >= 0.05 * change.max())[[0, -1]]]
        self._note(
            "artifact", shape, time + (start + stop) / 2, max(stop - start, 0.01)
        )

    def record(self) -> np.ndarray:
        """Filter and sample the channel; in volts."""
        rng, total = self._rng, self._brain * self._level + self._rest + self._events
        response = self._passband * self._notches
        fine = fft.irfft(fft.rfft(total) * response, len(total))
        samples = fine[:: self._factor][: self._n_times] + self._glitches
        if rng.random() < 0.4:
            step = self._rms["ripple"] * log_uniform(0.01, 0.5, rng)
            samples = np.round(samples / step) * step
        return samples

    def _draw(self, group: str, families: Mapping[str, tuple[Any, float, Any]]) -> str:
        names = self._shapes[group]
        shares = np.array([families[name][1] for name in names])
        return names[self._rng.choice(len(names), p=shares / shares.sum())]

    def _draw_cycles(self, shape: str, frequency: float) -> float:
        if shape in ("smooth", "irregular") and self._rng.random() < 0.1:
            return self._rng.uniform(0.1, 0.28) * frequency
        fewest = HFOS[shape][2]
        return fewest * (16 / fewest) ** self._rng.beta(1.4, 1.3)

    def _draw_frequency(self, fast: bool, shape: str) -> float:
        if fast:
            top = min(self._top, 400 if shape in _ON_SPIKES else 520)
            return self._rng.uniform(min(230, top), top)
        return 70 * (min(self._top, 250) / 70) ** self._rng.beta(1.2, 1.7)

    def _followers(self, frequency: float, cycles: float) -> list[Burst]:
        """Draw the one or two bursts that make a train with one at the centre."""
        rng, bursts = self._rng, []
        for side in (1, -1)[: rng.integers(1, 3)]:
            other = frequency * log_uniform(0.8, 1.25, rng)
            length = self._draw_cycles("train", other)
            gap = (cycles / frequency + length / other) / 2 * rng.uniform(0.9, 1.6)
            bursts.append(
                (side * min(gap, 0.25), np.clip(other, 72, self._top), length)
            )
        return bursts

    def _spike(self, narrowest: float, widest: float) -> tuple[str, float, np.ndarray]:
        rng, shape = self._rng, self._draw("spike", SPIKES)
        width = log_uniform(max(SPIKES[shape][2], narrowest), widest, rng)
        # Narrow ones are smaller, as they are in patients.
        height = self._rms["ripple"] * log_uniform(30, 800, rng) * min(width / 0.015, 1)
        height *= rng.choice([-1, 1])
        return shape, width, height * spike(shape, self._t, width, rng)

    def _burst(
        self, shape: str, lag: float, frequency: float, cycles: float, snr: float
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Make one HFO, and measure it: its cycles are drawn, so they vary."""
        cycles = min(cycles, 0.25 * frequency)
        near = np.abs(self._t - lag) < (1.4 * cycles + 4) / frequency
        t, wave = self._t[near], np.zeros(len(self._t))
        wave[near] = HFOS[shape][0]((t - lag) * frequency, cycles, self._rng)
        freqs, spectrum = self._in_band(wave, frequency)
        power = np.abs(fft.ifft(spectrum, len(wave))) ** 2
        centre = np.average(self._t, weights=power)
        variance = 2 * np.average((self._t - centre) ** 2, weights=power)
        # The band's own filter has lengthened it.
        duration = SDS * np.sqrt(max(variance - (0.25 / frequency) ** 2, 0.0))
        frequency = np.average(freqs, weights=np.abs(spectrum) ** 4)
        kind = "fast_ripple" if frequency >= 250 else "ripple"
        rms = np.sqrt(power.sum() / 2 / (duration * self._rate))
        background = self._rms[kind if self._top > 290 else "ripple"]
        scale = background * 10 ** (snr / 20) / rms
        row = {
            "kind": kind,
            "shape": shape,
            "time": centre,
            "duration": duration,
            "frequency": frequency,
            "amplitude": scale * np.sqrt(power.max()),
            "snr": snr,
        }
        return wave * scale * self._rng.choice([-1, 1]), row

    def _in_band(
        self, wave: np.ndarray, frequency: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the analytic spectrum from 0.35 to 1.8 times a frequency."""
        freqs = fft.rfftfreq(len(wave), 1 / self._rate)
        gain = np.interp(freqs / frequency, (0.35, 0.65, 1.4, 1.8), (0, 1, 1, 0))
        return freqs, 2 * np.sin(np.pi / 2 * gain) ** 2 * fft.rfft(wave)

    def _room(self, spike: np.ndarray, hfo: Mapping[str, Any]) -> float:
        """Give the factor that keeps a spike's ringing from burying an HFO.

        A long HFO shows beside ringing that is larger than it. A short one does not.
        """
        spectrum = self._in_band(spike * self._taper, 1.15 * hfo["frequency"])[1]
        ringing = np.abs(fft.ifft(spectrum, len(spike))).max()
        length, own = hfo["duration"] * hfo["frequency"] / 4, hfo["amplitude"]
        tallest = own * hfo["frequency"] / 6 * length**3
        room = min(own * length**2.5 / ringing, tallest / np.abs(spike).max())
        return 1.0 if room >= 1 else room * self._rng.uniform(0.4, 1)

    def _put_spike(
        self, shape: str, width: float, wave: np.ndarray, time: float
    ) -> None:
        """Add a spike, which may raise the brain's activity under it."""
        self._put(wave, time)
        if self._rng.random() < 0.3:
            self._swell(time, width, 1.5)
        self._note("spike", shape, time, 2 * width)

    def _swell(self, time: float, width: float, most: float) -> None:
        """Raise the brain's activity at all frequencies, for a tenth of a second."""
        u = self._t / max(1.5 * width, self._rng.uniform(0.025, 0.08))
        swell = self._rng.uniform(0, most) * np.exp(-0.5 * u**2)
        waves.add(self._level, swell, time, self._rate)

    def _put(self, wave: np.ndarray, time: float) -> None:
        waves.add(self._events, wave * self._taper, time, self._rate)

    def _note(
        self, kind: str, shape: str, time: float, duration: float, **more: Any
    ) -> None:
        row = {"kind": kind, "shape": shape, "peak_time": time, "duration": duration}
        self.rows.append({**row, "onset": time - duration / 2, **more})

    def _note_hfo(self, time: float, row: dict[str, Any], under: str | None) -> None:
        """Note an HFO as it is after the filters, which delay and shrink it."""
        at = np.searchsorted(self._freqs, row["frequency"])
        here, above = self._passband[at : at + 2]
        delay = -np.angle(above / here) / (2 * np.pi * self._freqs[1])
        row |= {
            "time": time + row["time"] + delay,
            "amplitude": row["amplitude"] * abs(here),
        }
        self._note(**row, under=under)
