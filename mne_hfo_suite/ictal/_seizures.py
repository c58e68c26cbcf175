"""Where the seizures are, and which windows round them can be analysed."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from .._messages import Notes, listing, suggest
from ..recording._clock import Clock
from ..recording._reader import Reader
from ._settings import Settings

Onset = float | str | Sequence[float] | np.ndarray | None


@dataclass(frozen=True)
class Seizure:
    """An onset, in seconds and as a sample, and the unbroken samples round it."""

    time: float
    sample: int
    bounds: tuple[int, int]
    epoch: int


def find_seizures(
    onset: Onset,
    annotations: mne.Annotations | None,
    reader: Reader,
    settings: Settings,
    notes: Notes,
) -> list[Seizure]:
    """Read the user's ``onset``: one or more seizures in a Raw, one in each epoch."""
    clock = reader.clock
    if onset is None and not clock.epoched:
        marks = annotations and listing(dict.fromkeys(annotations.description))
        raise TypeError(
            "Give onset: the seizure's start in seconds from the first sample, or the "
            f"description of its annotation. The annotations are: {marks or 'none'}."
        )
    if isinstance(onset, str):
        times = _marked(onset, annotations, clock)
    else:
        times = _as_times(0.0 if onset is None else onset, clock)
    seizures = [
        _place(float(time), k * clock.epoched, reader, settings, notes)
        for k, time in enumerate(times)
    ]
    if not clock.epoched and (np.diff(np.sort(times)) < settings.after).any():
        notes.warn(
            f"Some onsets lie less than after={settings.after:g} s apart, so the same "
            "signal counts in two seizures. Shorten after, or give each seizure once."
        )
    return seizures


def window_numbers(
    seizures: Sequence[Seizure], settings: Settings, sfreq: float
) -> np.ndarray:
    """Number the windows that are asked for and that some seizure has.

    Window 0 starts at the onset.
    """
    earlier = max(s.sample - s.bounds[0] for s in seizures) / sfreq
    later = max(s.bounds[1] - s.sample for s in seizures) / sfreq
    before = max(settings.before, settings.lead + settings.reach + 2 * settings.step)
    first = -int((min(before, earlier) + 0.25 / sfreq) / settings.step)
    room = min(settings.after, later) - settings.window + 0.25 / sfreq
    return np.arange(first, int(room / settings.step) + 1)


def _as_times(onset: object, clock: Clock) -> np.ndarray:
    times = np.atleast_1d(np.array(onset, object))
    numbers = (int, float, np.integer, np.floating)
    if not len(times) or any(
        not isinstance(time, numbers) or isinstance(time, bool) or not np.isfinite(time)
        for time in times
    ):
        raise ValueError(
            "onset must be in seconds, a list of such, or the description of an "
            f"annotation; got {onset!r}."
        )
    if not clock.epoched:
        return times.astype(float)
    if len(times) not in (1, count := len(clock.starts)):
        raise ValueError(
            f"There are {count} epochs and {len(times)} onsets. Give one for each "
            "epoch, or one for all."
        )
    return np.broadcast_to(times.astype(float), count)


def _marked(text: str, annotations: mne.Annotations | None, clock: Clock) -> np.ndarray:
    """Give the one annotation of that description, in the Raw or in each epoch."""
    marks = mne.Annotations([], [], []) if annotations is None else annotations
    words = list(marks.description)
    found = [word == text for word in words]
    if not any(found):
        found = [word.strip().lower() == text.strip().lower() for word in words]
    if not any(found):
        raise ValueError(
            f"No annotation is described as {text!r}. {suggest(text, words)} Or give "
            "onset in seconds."
        )
    onsets = []
    for k, start in enumerate(clock.starts):
        times = np.unique(marks.onset[found]) - start
        if clock.epoched:
            inside = (times * clock.sfreq >= -0.5) & (
                times * clock.sfreq < clock.stretch
            )
            times = times[inside] + clock.tmin
        if len(times) == 1:
            onsets.append(times[0])
            continue
        where = f"Epoch {k}" if clock.epoched else "The recording"
        at = f", at {listing((f'{t:.9g}' for t in times), 30)} s" * bool(len(times))
        remedy = (
            "Give onset in seconds, one for each epoch."
            if clock.epoched
            else "Choose one, and give it as onset in seconds; or a list for several."
        )
        raise ValueError(f"{where} has {len(times)} annotations {text!r}{at}. {remedy}")
    return np.array(onsets)


def _place(
    time: float, epoch: int, reader: Reader, settings: Settings, notes: Notes
) -> Seizure:
    clock = reader.clock
    begin = clock.tmin or 0.0
    end = begin + clock.stretch / clock.sfreq
    if not begin - 0.5 / clock.sfreq < time < end - 0.5 / clock.sfreq:
        what = "the epochs, which run" if clock.epoched else "the recording, which runs"
        origin = "epochs.times" if clock.epoched else "raw.times, from the first sample"
        raise ValueError(
            f"The onset at {time:g} s is outside {what} from {begin:g} to {end:g} s. "
            f"Give it in seconds, counted like {origin}."
        )
    sample = int(clock.to_samples(np.array(time), epoch))
    # How much time passes in a break is not known, so a seizure cannot span one.
    edges = np.array([0, *reader.cuts(0, clock.n_times), clock.n_times])
    start, stop = edges[edges <= sample][-1], edges[edges > sample][0]
    left = (stop - sample) / clock.sfreq
    if min(left, settings.after) + 0.25 / clock.sfreq < settings.window:
        raise ValueError(
            f"No window of {settings.window:g} s fits after the onset at {time:g} s: "
            f"after is {settings.after:g} s, and the recording ends or breaks after "
            f"{left:g} s. Give a longer stretch."
        )
    if left < settings.after and stop % clock.stretch:
        notes.warn(
            f"The recording has a break {left:g} s after the onset at {time:g} s. The "
            "seizure is analysed only up to there."
        )
    if not clock.epoched and sample == 0:
        notes.warn(
            "The onset is at the first sample, which is also where cropping leaves a "
            "mark that began earlier. Check that the seizure did not."
        )
    return Seizure(time, sample, (int(start), int(stop)), epoch)
