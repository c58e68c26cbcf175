"""Which mimics of spikes and ripples each state has, and adding them."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from ..._messages import suggest
from . import _artifacts, _muscle, _physiology
from ._fields import Fields
from ._recorder import Recorder

_EVENTS = {
    "blink": _artifacts.blink,
    "eye_movement": _artifacts.eye_movement,
    "pop": _artifacts.pop,
    "muscle": _muscle.burst,
    "alpha": _physiology.alpha,
    "mu": _physiology.mu,
    "wicket": _physiology.wicket,
    "vertex": _physiology.vertex,
    "spindle": _physiology.spindle,
    "k_complex": _physiology.k_complex,
    "posts": _physiology.posts,
}
_KINDS = (*_EVENTS, "heartbeat", "tonic_muscle", "noisy_electrode")
_STATES: dict[str, dict[str, float]] = {
    "quiet": {},
    "awake": {
        "blink": 15,
        "eye_movement": 6,
        "pop": 1,
        "muscle": 10,
        "alpha": 15,
        "mu": 5,
        "heartbeat": 70,
        "tonic_muscle": 1,
    },
    "asleep": {
        "pop": 0.5,
        "muscle": 1,
        "vertex": 4,
        "spindle": 5,
        "k_complex": 2,
        "heartbeat": 58,
        "tonic_muscle": 0.15,
    },
}
Amounts = dict[str, tuple[float, float]]


def mimic_amounts(
    state: str, mimics: Mapping[str, float | tuple[float, float]] | None
) -> Amounts:
    """Give every kind's amount, and the factor on its usual size."""
    if state not in _STATES:
        raise ValueError(f"There is no state {state!r}. {suggest(state, _STATES)}")
    if not isinstance(mimics, Mapping | None):
        raise TypeError(
            f"mimics must be a mapping such as {{'blink': 20}}, got {mimics!r}."
        )
    amounts = dict.fromkeys(_KINDS, (0.0, 1.0))
    for kind, value in {**_STATES[state], **(mimics or {})}.items():
        if kind not in _KINDS:
            raise ValueError(f"There is no mimic {kind!r}. {suggest(kind, _KINDS)}")
        pair = np.array([value, 1] if np.ndim(value) == 0 else value, float)
        if pair.shape != (2,) or not (np.isfinite(pair) & (pair >= 0)).all():
            raise ValueError(
                f"mimics[{kind!r}] must be an amount of 0 or more, or a pair of that "
                f"and a factor on the size; got {value!r}."
            )
        amounts[kind] = (pair[0] if pair[1] else 0.0, pair[1])
    return amounts


def add_mimics(
    recorder: Recorder,
    fields: Fields,
    amounts: Amounts,
    line_freq: float | None,
    rng: Generator,
) -> None:
    """Record every kind from its own random stream, so that none changes another."""
    streams = dict(zip(_KINDS, rng.spawn(len(_KINDS)), strict=True))
    for kind, add in _EVENTS.items():
        (rate, scale), own = amounts[kind], streams[kind]
        count = round(rate * recorder.duration / 60)
        # One in each equal share of the time, so that two seldom pile up.
        shares = (np.arange(count) + own.uniform(0.05, 0.95, count)) / max(count, 1)
        for time in 0.5 + shares * (recorder.duration - 1):
            add(recorder, fields, time, scale, own)
    _artifacts.add_heartbeats(
        recorder, fields, *amounts["heartbeat"], streams["heartbeat"]
    )
    if strength := float(np.prod(amounts["tonic_muscle"])):
        _muscle.add_tone(recorder, fields, strength, streams["tonic_muscle"])
    count, scale = amounts["noisy_electrode"]
    _artifacts.add_noisy_electrodes(
        recorder, round(count), scale, line_freq, streams["noisy_electrode"]
    )
