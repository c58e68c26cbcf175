"""Which channels of a Raw its EDF file sampled slowly, or holds in another unit."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import mne
import numpy as np
from scipy import fft

from .._messages import Notes, listing
from ._edf import Signal
from ._names import bare_name, holds_no_brain_signal, split_pair
from ._picks import BRAIN_TYPES

# MNE takes every other unit for volts.
_MNE_SCALES = ("uV", "\xb5V", "\x83\xcaV", "mV", "V")
_VOLTS = {
    r"(?:u|\xb5|\xc2\xb5|\xce\xbc|\xe6|\?|mc|micro)\s*v(?:olts?)?": 1e-6,
    r"(?:m|milli)\s*v(?:olts?)?": 1e-3,
    r"(?:n|nano)\s*v(?:olts?)?": 1e-9,
    r"v(?:olts?)?": 1.0,
}
_USUAL_SD = 3e-5  # volts
_LARGEST_SD = 2e-2
_CLIP = 4.0  # seconds
_NOTHING = 1e-13  # of a spectrum's peak; under the noise of any converter


def volts_in(unit: str) -> float | None:
    """Give the volts in a unit as people spell it; None if it is no voltage."""
    if unit == "\x83\xcaV":
        return 1e-6
    spelt = (volts for text, volts in _VOLTS.items() if re.fullmatch(text, unit, re.I))
    return next(spelt, None)


def find_signals(raw: mne.io.BaseRaw, signals: Sequence[Signal]) -> list[list[Signal]]:
    """Give the signals that each channel may be, the likeliest first.

    Names tell, unless they were changed. MNE also numbers the channels as it opens a
    file, which keeps their order through picking and renaming.
    """
    numbers = [int(channel["scanno"]) - 1 for channel in raw.info["chs"]]
    places = defaultdict(list)
    for place, signal in enumerate(signals):
        label = signal.label
        for spelling in {label, bare_name(label), label.partition(" ")[2] or label}:
            places[spelling.upper()].append(place)
    named = {}
    for row, name in enumerate(raw.ch_names):
        same = [p for p, signal in enumerate(signals) if signal.label == name]
        fits = same or places.get(name.upper()) or places.get(bare_name(name).upper())
        if fits and len(fits) == 1:
            named[row] = fits[0]
    # Channels left out on opening shift the later ones, so shifts can only grow.
    shifts = sorted(
        (numbers[row], place - numbers[row]) for row, place in named.items()
    )
    if any(np.diff([0, *(shift for _, shift in shifts)]) < 0):
        named, shifts = {}, []
    spare = max(len(signals) - 1 - max(numbers), 0)
    found = []
    for row, number in enumerate(numbers):
        least = max((shift for n, shift in shifts if n < number), default=0)
        most = min((shift for n, shift in shifts if n > number), default=spare)
        possible = signals[number + least : number + most + 1]
        if numbers.count(number) > 1 and not split_pair(raw.ch_names[row]):
            possible = []  # It was added from elsewhere, with a number of its own.
        found.append([signals[named[row]]] if row in named else list(possible))
    return found


def check_channels(
    raw: mne.io.BaseRaw, signals: Sequence[Signal], notes: Notes
) -> tuple[dict[str, str], dict[str, float]]:
    """Give the reasons for unusable channels, and the factors that others lack."""
    full = min(raw.info["sfreq"], max(signal.rate for signal in signals)) * (1 - 1e-9)
    slow_labels = {bare_name(s.label): s.rate for s in signals if s.rate < full}
    types = raw.get_channel_types()
    unfit, sound = {}, {}
    for row, possible in enumerate(find_signals(raw, signals)):
        name = raw.ch_names[row]
        rate = _slow_rate(raw, row, possible, full)
        if all(signal.label != name for signal in signals):
            # A pair that the user made has its first contact's number only.
            ends = [slow_labels.get(end) for end in split_pair(name) or ()]
            rate = rate or next(filter(None, ends), None)
        if rate:
            unfit[name] = (
                f"the file has it at {rate:g} Hz, not {full:g} Hz, so it must be "
                "opened apart, with include= of mne.io.read_raw()"
            )
        elif possible and types[row] in BRAIN_TYPES and not holds_no_brain_signal(name):
            sound[name] = next((s for s in possible if s.rate >= full), possible[0])
    _check_filters(raw.info, list(sound.values()), signals, notes)
    strange, factors = _check_units(raw, sound, notes)
    return unfit | strange, factors


def _slow_rate(
    raw: mne.io.BaseRaw, row: int, possible: Sequence[Signal], full: float
) -> float | None:
    slow = sorted({signal.rate for signal in possible if signal.rate < full})
    if not slow:
        return None
    if len({signal.rate for signal in possible}) == 1:
        return slow[0]
    # Renamed and picked, it could be either. What MNE has upsampled is empty above.
    clip = _clips(raw, [row], 1)[0]
    if not clip.std() > 0:
        return possible[0].rate if possible[0].rate < full else None
    power = np.abs(fft.rfft((clip - clip.mean()) * np.kaiser(len(clip), 20))) ** 2
    freqs = fft.rfftfreq(len(clip), 1 / raw.info["sfreq"])
    for rate in slow:
        above = np.flatnonzero(freqs > rate / 2)[8:]
        above = above[: max(len(above) // 8, 8)]
        if len(above) and np.median(power[above]) < _NOTHING * power.max():
            return rate
    return None


def _clips(raw: mne.io.BaseRaw, rows: Sequence[int], count: int) -> np.ndarray:
    """Read a few seconds at each of some places, as shape (count * n_rows, n_times)."""
    sfreq = raw.info["sfreq"]
    size = min(round(_CLIP * sfreq), raw.n_times)
    clips = []
    for start in np.linspace(0, raw.n_times - size, count + 2)[1:-1]:
        # MNE upsamples properly only from the start of a record.
        whole = (start + raw.first_samp) // (_CLIP * sfreq) * _CLIP * sfreq
        first = max(round(whole) - raw.first_samp, 0)
        with mne.use_log_level("error"):
            clips.append(raw.get_data(list(rows), first, first + size).real)
    return np.vstack(clips)


def _typical_sd(raw: mne.io.BaseRaw, names: Sequence[str]) -> float:
    sds = _clips(raw, [raw.ch_names.index(name) for name in names], 3).std(axis=1)
    return float(np.median(sds[sds > 0])) if (sds > 0).any() else np.nan


def _check_units(
    raw: mne.io.BaseRaw, sound: dict[str, Signal], notes: Notes
) -> tuple[dict[str, str], dict[str, float]]:
    by_unit = defaultdict(list)
    for name, signal in sound.items():
        by_unit[signal.unit].append(name)
    some_in_volts = any(volts_in(unit) for unit in by_unit)
    unfit: dict[str, str] = {}
    factors: dict[str, float] = {}
    for unit, names in by_unit.items():
        volts = volts_in(unit)
        if unit in _MNE_SCALES or volts == 1:
            continue
        sd = _typical_sd(raw, names)
        stated = f"the unit {unit!r}" if unit else "no unit"
        if volts is not None:
            # Loaded data may have been rescaled, and are then nearer the usual size.
            if not raw.preload or sd > _USUAL_SD / np.sqrt(volts):
                factors |= dict.fromkeys(names, volts)
                notes.warn(
                    f"The file gives {listing(names, 4)} {stated}, which MNE takes for "
                    f"volts. They are multiplied by {volts:g} here, but not in the Raw."
                )
        elif some_in_volts and (unit or sd > _LARGEST_SD):
            why = f"the file gives it {stated}, while other channels are in volts"
            unfit |= dict.fromkeys(names, why)
        elif unit or sd > _LARGEST_SD:
            remedy = "rescale the Raw" if unit else "open the file with units='uV'"
            notes.warn(
                f"The file gives the channels {stated}, which MNE takes for volts, so "
                f"their typical amplitude is {sd:.2g} V. If that is not right, "
                f"amplitudes and absolute thresholds are wrong: {remedy}."
            )
    return unfit, factors


def narrowing(brain: Sequence[Signal], signals: Sequence[Signal]) -> list[Signal]:
    """List signals with a narrower filter than most brain channels have."""
    filters = Counter((_or(s.highpass, 0), _or(s.lowpass, np.inf)) for s in brain)
    low, high = filters.most_common(1)[0][0]
    return [s for s in signals if s.highpass > low or s.lowpass < high]


def _or(value: float, default: float) -> float:
    return default if np.isnan(value) else value


def _check_filters(
    info: mne.Info, brain: Sequence[Signal], signals: Sequence[Signal], notes: Notes
) -> None:
    """Tell why ``info["lowpass"]`` is low, if it is only another channel's."""
    others = narrowing(brain, signals) if brain else []
    if labels := [s.label for s in others if s.lowpass == info["lowpass"]]:
        notes.warn(
            f"info['lowpass'] is {info['lowpass']:g} Hz only because of "
            f"{listing(labels, 4)}: MNE takes a file's lowest. To have the whole band, "
            "open the file with mhs.io.read_recording()."
        )
