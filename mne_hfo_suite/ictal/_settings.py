"""The options that every ictal metric has."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from ..plugin import IctalMetric
from ..plugin._params import make_params, param

Scale = Literal["channel", "robust", "smoothed", "pooled", "seizure", "none"]


@dataclass(frozen=True)
class Settings:
    """Windows, the stretch round the onset, and thresholds. Times are in seconds."""

    before: float = param(20.0, "Seconds to analyse before the onset.", at_least=0)
    after: float = param(60.0, "Seconds to analyse after the onset.", above=0)
    lead: float = param(0.0, "Seconds by which the onset may be late.", at_least=0)
    window: float = param(0.3, "Seconds in a window.", above=0, at_most=60)
    step: float = param(0.3, "Seconds between windows.", above=0, at_most=60)
    smoothing: int = param(20, "Windows in the moving mean.", at_least=1, at_most=10000)
    scale: Scale = "channel"
    thresholds: tuple[float, ...] = ()

    @property
    def reach(self) -> float:
        """Seconds from the centre of a smoothed window to its ends."""
        return (self.window + (self.smoothing - 1) * self.step) / 2


def make_settings(
    metric: IctalMetric, params: Any, given: Mapping[str, Any], sfreq: float
) -> Settings:
    """Take the user's options, and the method's own for those that are None."""
    chosen = {}
    for name in (item.name for item in fields(Settings)):
        value = given.get(name)
        chosen[name] = (
            own(getattr(metric, name, None), params) if value is None else value
        )
    if chosen["step"] is None:
        chosen["step"] = chosen["window"]
    chosen["thresholds"] = _as_thresholds(chosen["thresholds"])
    chosen = {name: value for name, value in chosen.items() if value is not None}
    settings: Settings = make_params(metric.name, Settings, chosen)
    if settings.window * sfreq < 2 or settings.step * sfreq < 1:
        raise ValueError(
            f"window={settings.window:g} s and step={settings.step:g} s are too short "
            f"for {sfreq:g} Hz: a window needs two samples, and a step one."
        )
    if not metric.needs_baseline and settings.scale not in ("none", "seizure"):
        raise ValueError(
            f"{metric.name!r} takes no baseline, so scale must be 'none' or 'seizure', "
            f"got {settings.scale!r}."
        )
    return settings


def own(setting: Any, params: Any) -> Any:
    """Give a method's setting, which may be a function of its parameters."""
    return setting(params) if callable(setting) else setting


def _as_thresholds(given: Any) -> tuple[float, ...]:
    try:
        values = np.unique(np.array(given, float))
        if len(values) and np.isfinite(values).all():
            return tuple(values.tolist())
    except (TypeError, ValueError):
        pass
    raise ValueError(f"thresholds must be a number or a list of them, got {given!r}.")
