"""The steps of a configuration, checked against their methods."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from .._messages import suggest
from ..accessor import RawAccessor
from ..detection._redact import RULES
from ..ictal._settings import make_settings
from ..plugin import Connectivity, Detector, IctalMetric, Inverse, Method, get_registry
from ..recording._band import as_band
from ._toml import keywords, table, texts, typed, within

CONTRACTS: dict[str, type[Method]] = {
    "detect": Detector,
    "connectivity": Connectivity,
    "ictal": IctalMetric,
    "image": Inverse,
}
DEFAULTS: dict[str, dict[str, dict[str, Any]]] = {
    "detect": {"island": {}, "janca": {}},
    "connectivity": {
        "hfo_network": {"events": "island", "datatype": "ieeg"},
        "clcd": {"datatype": "ieeg"},
    },
    "ictal": {"plhg": {"datatype": "ieeg"}},
    "image": {"sloreta": {}},
}

# What comes from the recordings and from [patients], and not from a step.
_SUPPLIED = ("onset", "seizures", "seizure_margin")
_Span = tuple[float, float]
_Count = int | Literal["auto"]
_HINTS: dict[str, Any] = {
    "reference": Literal["bipolar", "average", "shaft"] | None,
    "picks": str | tuple[str, ...] | tuple[int, ...] | None,
    "block_mb": float,
    "baseline": _Span | tuple[_Span, ...] | None,
    "clusters": _Count | tuple[int, ...],
    "spike_types": _Count,
    "phfo_types": _Count,
    "pooling": Literal["power", "variance"],
    "n_resamples": int,
    "random_state": int,
    **dict.fromkeys(("remove_blinks", "ssd", "whiten"), bool),
}


@dataclass(frozen=True)
class Step:
    """A call of ``raw.hfo.<kind>(method, **options)`` on each recording it suits."""

    kind: str
    name: str
    method: str
    options: dict[str, Any]
    needs: str | None  # the step whose events it takes
    takes_marks: bool
    redact: tuple[str, ...] | bool
    tasks: tuple[str, ...] | None
    datatype: str | None
    version: tuple[Any, ...]  # of the methods, with the defaults in force

    @property
    def desc(self) -> str:
        """The name as BIDS allows it."""
        return self.name.replace("_", "")


def read_steps(config: Mapping[str, Any]) -> tuple[Step, ...]:
    """Check the steps, and put each after the one that it needs."""
    given = config if config.keys() & CONTRACTS else DEFAULTS
    steps: dict[str, Step] = {}
    for kind in (kind for kind in CONTRACTS if kind in given):
        with within(f"[{kind}]"):
            named = table(given[kind])
            if not named or not all(isinstance(v, Mapping) for v in named.values()):
                example = next(iter(DEFAULTS[kind]))
                raise ValueError(f"Give each step a name, as in [{kind}.{example}].")
        for name, options in named.items():
            with within(f"[{kind}.{name}]"):
                step = _step(kind, name, dict(options), steps)
                if step.desc.lower() in {s.desc.lower() for s in steps.values()}:
                    raise ValueError("Another step has this name. Choose a new one.")
                steps[name] = step
    return tuple(steps.values())


def method_version(kind: str, name: str) -> tuple[str, str]:
    """Give the package of a method, and its version."""
    registry = get_registry()
    about = registry.about(registry.get(CONTRACTS[kind], name))
    return about["package"], about["version"]


def _step(
    kind: str, name: str, given: dict[str, Any], earlier: dict[str, Step]
) -> Step:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_]*", name):
        raise ValueError("A step's name must be letters, digits and _.")
    method: Any = get_registry().get(CONTRACTS[kind], given.get("method", name))
    shared = keywords(getattr(RawAccessor, kind), *_SUPPLIED)
    own = [field.name for field in dataclasses.fields(method.params)]
    ours = ["tasks", "datatype", *["redact"] * (kind == "detect")]
    table(given, [*shared, *ours, *own])
    params = _params(method, {k: v for k, v in given.items() if k not in shared + ours})
    made = method.make_params(params)
    options = {
        key: _option(key, value)
        for key, value in given.items()
        if key in shared and key not in ("method", "events", "spikes")
    }
    version = [*method_version(kind, method.name), repr(made)]
    if kind == "ictal":
        make_settings(method, made, options, 1e6)
    takes_marks = kind == "image" or (kind == "detect" and method.needs_spikes)
    needs = given.get("events", given.get("spikes"))
    if kind == "connectivity" and method.needs_events:
        needs = _only_detector(earlier) if needs is None else needs
    elif needs is not None and not takes_marks:
        raise ValueError(f"{method.name!r} takes no events or spikes. Leave them out.")
    detectors = [name for name, step in earlier.items() if step.kind == "detect"]
    if needs is not None and needs not in detectors:
        raise ValueError(
            f"There is no [detect.{needs}] before it. {suggest(needs, detectors)}"
        )
    datatype = given.get("datatype", "eeg" if kind == "image" else None)
    return Step(
        kind=kind,
        name=name,
        method=method.name,
        options=options | params,
        needs=needs,
        takes_marks=takes_marks and needs is None,
        redact=kind == "detect" and _redact(given.get("redact"), method),
        tasks=texts("tasks", given["tasks"]) if "tasks" in given else None,
        datatype=typed("datatype", datatype, Literal["ieeg", "eeg"] | None),
        version=tuple(version),
    )


def _params(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    """TOML has no None, so "none" stands for it where the method takes no such text."""
    for key in (k for k, v in given.items() if isinstance(v, str) and v == "none"):
        try:
            method.make_params({key: "none"})
        except (TypeError, ValueError):
            given[key] = None
    return given


def _option(key: str, value: Any) -> Any:
    if key != "scale" and (
        value is None or (isinstance(value, str) and value == "none")
    ):
        return None
    if key == "band":
        return as_band(value)
    if key == "detector_params":
        detector = get_registry().get(Detector, "spike_ripple")
        value = _params(detector, table(value))
        detector.make_params(value)
    return typed(key, value, _HINTS[key]) if key in _HINTS else value


def _redact(given: Any, method: Detector) -> tuple[str, ...] | bool:
    """Unless told, redact HFOs; spikes and the events on them have their own checks."""
    if given is None:
        return method.kinds != ("spike",) and not method.needs_spikes
    if isinstance(given, bool):
        return given
    for rule in texts("redact", given):
        if rule not in RULES:
            raise ValueError(f"There is no rule {rule!r}. {suggest(rule, RULES)}")
    return texts("redact", given)


def _only_detector(steps: dict[str, Step]) -> str:
    hfos = [
        name
        for name, step in steps.items()
        if step.kind == "detect"
        and get_registry().get(Detector, step.method).kinds != ("spike",)
    ]
    if len(hfos) != 1:
        raise ValueError(
            f"It works from a detector's events, and {len(hfos)} steps detect HFOs. "
            'Add one such as [detect.island], and name it here: events = "island".'
        )
    return hfos[0]
