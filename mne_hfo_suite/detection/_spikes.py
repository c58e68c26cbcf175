"""Spike times in whatever form the user has them, as samples of the recording."""

from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from .. import dsp
from .._messages import Notes, listing
from ..recording._annotations import onsets_in
from ..recording._montage import Montage
from ..recording._reader import Reader
from ..results import Detections

Spikes: TypeAlias = Sequence[float] | np.ndarray | mne.Annotations | Detections | None

SPIKE_BAND = (1.0, 35.0)
SAME_SPIKE = 0.1  # seconds within which marks are taken for one spike
_HIGHEST_HIGHPASS, _LOWEST_RATE = 10.0, 100.0  # hertz


def require_spike_band(info: mne.Info) -> None:
    """Refuse a recording in which spikes cannot show."""
    if (info["highpass"] or 0) > _HIGHEST_HIGHPASS:
        raise ValueError(
            f"The recording is high-passed at {info['highpass']:g} Hz, which "
            f"removes its spikes; the limit is {_HIGHEST_HIGHPASS:g} Hz. Use the "
            "recording as it was before filtering."
        )
    if info["sfreq"] < _LOWEST_RATE:
        raise ValueError(
            f"At {info['sfreq']:g} Hz the recording cannot show a spike's shape. Use "
            f"one that was sampled at {_LOWEST_RATE:g} Hz or faster."
        )


def spike_samples(
    spikes: Spikes,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    reader: Reader,
    montage: Montage,
    notes: Notes,
) -> np.ndarray:
    """Give one sample for each spike, in order. None suits only Epochs."""
    clock = reader.clock
    require_spike_band(reader.info)
    strength = None
    if isinstance(spikes, Detections):
        samples, strength = _from_detections(spikes, reader)
    elif spikes is None:
        samples = _from_epochs(reader, montage, notes)
    else:
        times = _times(spikes, inst, notes)
        epoch = np.arange(len(clock.starts)) if clock.epoched else 0
        if clock.epoched and len(times) not in (1, len(clock.starts)):
            raise ValueError(
                f"For Epochs, spikes must be one time, or one for each of the "
                f"{len(clock.starts)} epochs; got {len(times)}."
            )
        first = clock.tmin or 0.0
        last = first + (clock.stretch - 1) / clock.sfreq
        if len(outside := times[~((times >= first) & (times <= last))]):
            raise ValueError(
                f"Spike times must be seconds from {first:g} to {last:g}, as in "
                f".times; got {listing(f'{time:g}' for time in outside)}."
            )
        samples = clock.to_samples(times, epoch)
    strength = np.ones(len(samples)) if strength is None else strength
    samples = np.sort(
        samples[dsp.strongest(samples, strength, SAME_SPIKE * clock.sfreq)]
    )
    if not len(samples):
        notes.info("There are no spikes, so no HFO can ride on one.")
    return samples


def _from_detections(
    events: Detections, reader: Reader
) -> tuple[np.ndarray, np.ndarray]:
    events._check_recording(reader.clock)
    table = events.to_data_frame(redacted=False)
    is_spike = table["kind"].str.contains("spike").to_numpy(bool)
    if len(table) and not is_spike.any():
        raise ValueError(
            f"spikes holds no spikes, only {listing(table['kind'].unique())}. "
            "Pass the result of detect('scalp_spike') or detect('janca'), or None."
        )
    table = table[is_spike]
    samples = reader.clock.to_samples(table["peak_time"], table.get("epoch", 0))
    return samples, table["amplitude"].to_numpy()


def _from_epochs(reader: Reader, montage: Montage, notes: Notes) -> np.ndarray:
    clock = reader.clock
    epochs = np.arange(len(clock.starts))
    zero = int(clock.to_samples(np.zeros(1))[0])
    if SAME_SPIKE * clock.sfreq <= zero < clock.stretch - SAME_SPIKE * clock.sfreq:
        return zero + epochs * clock.stretch
    notes.info(
        "Time 0 is not well inside the epochs, so each one's largest deflection is "
        "taken for its spike. Give spikes= to choose another time."
    )
    picks = sorted({channel.source for channel in montage.channels})
    samples = []
    for start in range(0, clock.n_times, clock.stretch):
        data = np.nan_to_num(reader.read(picks, start, start + clock.stretch))
        power = (dsp.bandpass(data, clock.sfreq, (5, SPIKE_BAND[1])) ** 2).sum(axis=0)
        samples.append(start + np.argmax(power))
    return np.array(samples)


def _times(
    spikes: Sequence[float] | np.ndarray | mne.Annotations,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    notes: Notes,
) -> np.ndarray:
    if not isinstance(spikes, mne.Annotations):
        try:
            times = np.atleast_1d(np.asarray(spikes, float))
            if times.ndim == 1:
                return times
        except (TypeError, ValueError):
            pass
        raise TypeError(
            "spikes must be a list of times in seconds, Annotations, Detections or "
            f"None; got {type(spikes).__name__} that is none of these."
        )
    if isinstance(inst, mne.BaseEpochs):
        raise TypeError("For Epochs, give spikes as a time within each epoch, or None.")
    texts = [text.lower() for text in spikes.description]
    marks = np.array([not text.startswith(("bad", "edge")) for text in texts], bool)
    named = marks & np.array(["spike" in text for text in texts], bool)
    chosen = named if named.any() else marks
    if not chosen.all():
        notes.info(f"{chosen.sum()} of {len(texts)} annotations are taken for spikes.")
    return (onsets_in(spikes, inst) + spikes.duration / 2)[chosen]
