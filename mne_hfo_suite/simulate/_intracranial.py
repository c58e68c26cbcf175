"""A simulated implant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft

from .._messages import suggest
from . import _waveforms as waves

BANDS = {"ripple": (80, 250), "fast_ripple": (250, 500)}
_FREQUENCIES = {"ripple": (90, 230), "fast_ripple": (270, 450)}
_COLUMNS = ["onset", "duration", "channel", "kind", "peak_time", "frequency", "snr"]


@dataclass(frozen=True)
class ImplantSimulation:
    """A simulated intracranial recording and its truth.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording.
    events : pandas.DataFrame
        ``onset`` (s), ``duration`` (s), ``channel``, ``kind``, ``peak_time`` (s),
        ``frequency`` (Hz), ``snr`` (dB) and ``on_spike``. The kinds are ``ripple``,
        ``fast_ripple``, ``spike``, ``step``, ``pop`` and ``muscle``.
    soz : tuple of str
        The channels that have HFOs and spikes.
    """

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    soz: tuple[str, ...]


def intracranial(
    *,
    shafts: Sequence[str] = ("LA", "LH", "RA", "RH"),
    n_contacts: int = 6,
    soz: Sequence[str] | None = None,
    duration: float = 120.0,
    sfreq: float = 2000.0,
    hfo_rate: float = 12.0,
    spike_rate: float = 8.0,
    artifact_rate: float = 1.5,
    snr: float | Sequence[float] = 15.0,
    line_freq: float | None = 50.0,
    spectra: tuple[np.ndarray, np.ndarray] | None = None,
    random_state: int | np.random.Generator | None = 0,
) -> ImplantSimulation:
    """Simulate sEEG with known HFOs, spikes and artifacts (after Roehri et al. 2017).

    Parameters
    ----------
    shafts : list of str
        Names of the shafts.
    n_contacts : int
        Contacts on each.
    soz : list of str | None
        Channels with HFOs and spikes; None is the first three of the first shaft.
    duration : float
        Seconds.
    sfreq : float
        Sampling rate in hertz. Below 1000 there are no fast ripples.
    hfo_rate : float
        HFOs a minute on each SOZ channel, of 7 to 14 cycles. About half are fast
        ripples, and about half ride on a spike.
    spike_rate : float
        Spikes without an HFO, a minute on each SOZ channel.
    artifact_rate : float
        Steps, pops and muscle bursts, a minute on every channel.
    snr : float | list of float
        Decibels of an HFO's RMS over the background's RMS in its band (80-250 or
        250-500 Hz). From a list, each HFO draws one.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    spectra : tuple of ndarray | None
        Frequencies in hertz, shape (n_freqs,), and densities in V²/Hz, shape
        (n_spectra, n_freqs), which the channels take in turn for their background.
        None draws power laws with a noise floor.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : ImplantSimulation
    """
    if sfreq < 500:
        raise ValueError(f"sfreq must be at least 500 Hz for ripples, got {sfreq}.")
    names = [f"{shaft}{n + 1}" for shaft in shafts for n in range(n_contacts)]
    soz = tuple(names[: min(3, n_contacts)] if soz is None else soz)
    for name in soz:
        if name not in names:
            raise ValueError(f"There is no channel {name!r}. {suggest(name, names)}")
    rng = np.random.default_rng(random_state)
    n_times = round(duration * sfreq)
    freqs = fft.rfftfreq(n_times, 1 / sfreq)
    hum = 0.0 if line_freq is None else waves.mains(line_freq, n_times, sfreq, rng)
    data, rows = np.empty((len(names), n_times)), []
    for i, name in enumerate(names):
        if spectra is None:
            density = power_law(freqs, rng)
        else:
            density = np.interp(freqs, spectra[0], spectra[1][i % len(spectra[1])])
        channel = _Channel(freqs, density, n_times, sfreq, rng)
        rates = (hfo_rate * (name in soz), spike_rate * (name in soz), artifact_rate)
        counts = [round(rate * duration / 60) for rate in rates]
        kinds = np.repeat(["hfo", "spike", "artifact"], counts)
        for kind, time in zip(
            kinds, waves.spread_out(len(kinds), duration, rng), strict=True
        ):
            if kind == "hfo":
                channel.add_hfo(time, rng.choice(np.atleast_1d(snr)))
            elif kind == "spike":
                channel.add_spike(time)
            else:
                channel.add_artifact(time)
        data[i] = channel.signal + hum * channel.rms["ripple"] * rng.uniform(0.5, 8)
        rows += [{"channel": name, **row} for row in channel.rows]
    events = pd.DataFrame(rows, columns=[*_COLUMNS, "on_spike"])
    info = mne.create_info(names, sfreq, "seeg")
    info["line_freq"] = line_freq
    raw = mne.io.RawArray(data, info, verbose="error")
    return ImplantSimulation(raw, events.sort_values("onset", ignore_index=True), soz)


def power_law(freqs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    knee, exponent = rng.uniform(4, 12), rng.uniform(2.2, 3.2)
    shape = (freqs > 0.3) / (1 + (freqs / knee) ** exponent)
    return 1e-12 * (rng.uniform(20, 60) ** 2 / knee * shape + rng.uniform(0.001, 0.005))


class _Channel:
    """One channel's background, and the events added to it."""

    def __init__(
        self,
        freqs: np.ndarray,
        density: np.ndarray,
        n_times: int,
        sfreq: float,
        rng: np.random.Generator,
    ) -> None:
        self.sfreq, self.rng = sfreq, rng
        self.level = waves.slow_level(n_times, sfreq, rng)
        self.signal = waves.coloured_noise(density, n_times, sfreq, rng) * self.level
        self.rms = {
            name: np.sqrt(density[(freqs >= low) & (freqs < high)].sum() * freqs[1])
            for name, (low, high) in {**BANDS, "all": (1, 500)}.items()
        }
        self.rows: list[dict[str, Any]] = []

    def _add(
        self, kind: str, wave: np.ndarray, time: float, duration: float, **more: Any
    ) -> None:
        time = round(time * self.sfreq) / self.sfreq
        waves.add(self.signal, wave * self.rng.choice([-1, 1]), time, self.sfreq)
        row = {"kind": kind, "onset": time - duration / 2, "duration": duration}
        self.rows.append({**row, "peak_time": time, "on_spike": False, **more})

    def add_hfo(self, time: float, snr: float) -> None:
        rng = self.rng
        kind = "fast_ripple" if rng.random() < 0.5 and self.sfreq >= 1000 else "ripple"
        frequency = rng.uniform(*_FREQUENCIES[kind])
        duration = rng.uniform(7, 14) / frequency
        wave = waves.burst(frequency, duration, self.sfreq, rng)
        level = self.rms[kind] * self.level[round(time * self.sfreq)]
        wave *= level * 10 ** (snr / 20) / np.sqrt(np.mean(wave**2))
        if on_spike := rng.random() < 0.5:
            self.add_spike(time + rng.uniform(-0.01, 0.025))
        self._add(
            kind, wave, time, duration, frequency=frequency, snr=snr, on_spike=on_spike
        )

    def add_spike(self, time: float) -> None:
        width = self.rng.uniform(0.008, 0.04)
        height = self.rms["all"] * self.rng.uniform(4, 12)
        self._add(
            "spike", height * waves.spike(width, self.sfreq, self.rng), time, 2 * width
        )

    def add_artifact(self, time: float) -> None:
        rng, kind = self.rng, str(self.rng.choice(["step", "pop", "muscle"]))
        if kind == "muscle":
            duration = rng.uniform(0.08, 0.5)
            wave = waves.muscle(duration, self.sfreq, rng) * rng.uniform(2, 10)
        else:
            make = waves.step if kind == "step" else waves.pop
            duration, wave = 0.01, make(self.sfreq, rng) * rng.uniform(15, 150)
        self._add(kind, wave * self.rms["ripple"], time, duration)
