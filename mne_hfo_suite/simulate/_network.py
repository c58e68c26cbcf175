"""A simulated implant in which HFOs spread from one contact."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from mne.transforms import apply_trans, invert_transform
from scipy import fft

from .._messages import suggest
from ..anatomy._template import template_fiducials, template_trans
from . import _waveforms as waves
from ._intracranial import BANDS, power_law

_COLUMNS = ["onset", "duration", "channel", "kind", "peak_time", "frequency"]
_COLUMNS += ["discharge", "delay"]
_FREQUENCIES = (140, 230)
_GRID_PITCH, _SHAFT_PITCH = 0.01, 0.005
_GRID_CORNER = np.array([-0.062, 0.005, -0.005])  # over the left temporal lobe
_SHAFT_TIP = np.array([-0.022, -0.005, -0.02])  # in the left amygdala


@dataclass(frozen=True)
class PropagationSimulation:
    """A simulated recording of spreading HFOs, and its truth.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording, with the contacts' positions.
    events : pandas.DataFrame
        One row for each HFO on each channel: ``onset`` (s), ``duration`` (s),
        ``channel``, ``kind``, ``peak_time`` (s), ``frequency`` (Hz), ``discharge``
        (its number; -1 for a lone HFO) and ``delay`` (s after the source's).
    source : str
        The channel on which every discharge starts.
    delays : pandas.Series
        For each channel that follows the source, its mean delay in seconds.
    soz : tuple of str
        The source, and then its followers from the earliest.
    positions : dict
        Each contact's position in metres, on the fsaverage template (MNI305).
    """

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    source: str
    delays: pd.Series
    soz: tuple[str, ...]
    positions: dict[str, np.ndarray]


def propagation(
    *,
    grid: tuple[int, int] = (3, 4),
    shafts: tuple[str, ...] = ("LA", "LH"),
    n_contacts: int = 4,
    source: str | None = None,
    n_followers: int = 4,
    delays: tuple[float, float] = (0.002, 0.008),
    jitter: float = 0.001,
    participation: float = 0.9,
    duration: float = 120.0,
    sfreq: float = 2000.0,
    rate: float = 30.0,
    lone_rate: float = 3.0,
    snr: float = 20.0,
    line_freq: float | None = 60.0,
    random_state: int | np.random.Generator | None = 0,
) -> PropagationSimulation:
    """Simulate a grid and shafts on which one contact's ripples lead its neighbours'.

    ``jitter=0, participation=1`` gives perfectly consistent spread. With
    ``delays=(0, 0)`` as well, it is purely zero-lag, as volume conduction is.

    Parameters
    ----------
    grid : tuple of int
        Rows and columns of the grid ``G``, 10 mm apart; ``(0, 0)`` for none.
    shafts : tuple of str
        Names of the shafts. One that starts with R lies on the right.
    n_contacts : int
        Contacts on each shaft, 5 mm apart.
    source : str | None
        The leading channel; None is the one in the middle of the first electrode.
    n_followers : int
        How many of the contacts nearest to the source follow it.
    delays : tuple of float
        Seconds by which the nearest and the furthest of them follow. The others are
        spaced evenly between.
    jitter : float
        Standard deviation of a delay from one discharge to the next, in seconds.
    participation : float
        The chance that a follower takes part in a discharge.
    duration : float
        Seconds.
    sfreq : float
        Sampling rate in hertz.
    rate : float
        Discharges a minute, up to about 70: ripples of 140 to 230 Hz and 6 to 9 cycles.
    lone_rate : float
        Ripples that do not spread, a minute on every channel.
    snr : float
        Decibels of a ripple's RMS over the background's RMS at 80-250 Hz. Followers
        have up to 3 dB less.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : PropagationSimulation
    """
    positions = _layout(grid, shafts, n_contacts)
    names, n_grid = list(positions), grid[0] * grid[1]
    for holds, rule, value in [
        (sfreq >= 500, "sfreq must be at least 500 Hz for ripples", sfreq),
        (duration >= 2, "duration must be at least 2 s", duration),
        (
            0 <= n_followers < len(names),
            f"n_followers must be fewer than the {len(names)} contacts",
            n_followers,
        ),
        (
            0 <= delays[0] <= delays[1] <= 0.1,
            "delays must be seconds, in rising order, from 0 to 0.1",
            delays,
        ),
        (0 <= jitter <= 0.1, "jitter must be seconds, from 0 to 0.1", jitter),
        (0 <= participation <= 1, "participation must be 0 to 1", participation),
        (min(rate, lone_rate) >= 0, "Rates cannot be negative", (rate, lone_rate)),
    ]:
        if not holds:
            raise ValueError(f"{rule}, got {value}.")
    if source is None:
        middle = grid[0] // 2 * grid[1] + (grid[1] - 1) // 2
        source = names[middle if n_grid else (n_contacts - 1) // 2]
    if source not in names:
        raise ValueError(f"There is no channel {source!r}. {suggest(source, names)}")
    apart = np.linalg.norm([p - positions[source] for p in positions.values()], axis=1)
    order = np.argsort(apart.round(6), kind="stable")[: n_followers + 1]
    lags = np.r_[0, np.linspace(*delays, n_followers)]

    rng = np.random.default_rng(random_state)
    implant = _Implant(names, round(duration * sfreq), sfreq, line_freq, snr, rng)
    times = np.sort(waves.spread_out(round(rate * duration / 60), duration, rng))
    gains = np.linspace(1, 0.7, len(order))
    for number, time in enumerate(times):
        taking = np.r_[True, rng.random(n_followers) < participation]
        late = lags + np.r_[0, rng.normal(0, jitter, n_followers)]
        implant.add(time, order[taking], late[taking], gains[taking], number)
    for row in range(len(names)):
        for time in waves.spread_out(round(lone_rate * duration / 60), duration, rng):
            implant.add(time, np.array([row]), np.zeros(1), np.ones(1), -1)

    types = ["ecog"] * n_grid + ["seeg"] * (len(names) - n_grid)
    info = mne.create_info(names, sfreq, types)
    info["line_freq"] = line_freq
    raw = mne.io.RawArray(implant.data, info, verbose="error")
    to_head = invert_transform(template_trans())
    places = {name: apply_trans(to_head, p) for name, p in positions.items()}
    raw.set_montage(
        mne.channels.make_dig_montage(
            places, **template_fiducials(), coord_frame="head"
        )
    )
    events = pd.DataFrame(implant.rows, columns=_COLUMNS)
    soz = tuple(names[row] for row in order)
    return PropagationSimulation(
        raw=raw,
        events=events.sort_values("onset", ignore_index=True),
        source=source,
        delays=pd.Series(lags[1:], pd.Index(soz[1:], name="channel"), name="delay"),
        soz=soz,
        positions=positions,
    )


def _layout(
    grid: tuple[int, int], shafts: tuple[str, ...], n_contacts: int
) -> dict[str, np.ndarray]:
    if isinstance(shafts, str) or len({"G", *shafts}) <= len(shafts):
        raise ValueError(
            f"shafts must be a list of distinct names other than 'G', got {shafts!r}."
        )
    positions = {
        f"G{n + 1}": _GRID_CORNER - _GRID_PITCH * np.array([0, column, row])
        for n, (row, column) in enumerate(np.ndindex(*grid))
    }
    for k, shaft in enumerate(shafts):
        right = [name.startswith("R") for name in shafts[: k + 1]]
        behind = right[:-1].count(right[-1])
        for n in range(n_contacts):
            place = _SHAFT_TIP - (n * _SHAFT_PITCH, behind * 0.015, 0)
            positions[f"{shaft}{n + 1}"] = place * (-1 if right[-1] else 1, 1, 1)
    return positions


class _Implant:
    """The background of all channels, and the ripples added to it."""

    def __init__(
        self,
        names: list[str],
        n_times: int,
        sfreq: float,
        line_freq: float | None,
        snr: float,
        rng: np.random.Generator,
    ) -> None:
        self.names, self.sfreq, self.rng = names, sfreq, rng
        self.rows: list[tuple] = []
        length = fft.next_fast_len(n_times, real=True)
        freqs = fft.rfftfreq(length, 1 / sfreq)
        # One spectrum for all, so that no channel's noise rules a common average.
        density, (low, high) = power_law(freqs, rng), BANDS["ripple"]
        noise = np.sqrt(density[(freqs >= low) & (freqs < high)].sum() * freqs[1])
        self.rms = noise * 10 ** (snr / 20)
        hum = 0.0 if line_freq is None else waves.mains(line_freq, n_times, sfreq, rng)
        self.data = np.empty((len(names), n_times))
        for row in self.data:
            row[:] = waves.coloured_noise(density, length, sfreq, rng)[:n_times]
            row += hum * (noise * rng.uniform(0.5, 8))

    def add(
        self,
        time: float,
        rows: np.ndarray,
        delays: np.ndarray,
        gains: np.ndarray,
        discharge: int,
    ) -> None:
        """Add one ripple to some channels, each delayed to a fraction of a sample."""
        sfreq, rng = self.sfreq, self.rng
        time, frequency = round(time * sfreq) / sfreq, rng.uniform(*_FREQUENCIES)
        duration = rng.uniform(6, 9) / frequency
        wave = waves.burst(frequency, duration, sfreq, rng)
        wave *= self.rms / np.sqrt(np.mean(wave**2))
        wave = np.pad(wave, int(np.abs(delays).max() * sfreq) + 2)
        turns = np.outer(delays, fft.rfftfreq(len(wave), 1 / sfreq))
        late = fft.irfft(fft.rfft(wave) * np.exp(-2j * np.pi * turns), len(wave))
        for row, delay, copy in zip(rows, delays, late * gains[:, None], strict=True):
            waves.add(self.data[row], copy, time, sfreq)
            peak, name = time + delay, self.names[row]
            where = (peak - duration / 2, duration, name, "ripple", peak)
            self.rows.append((*where, frequency, discharge, delay))
