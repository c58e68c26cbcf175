"""Running a method through its engine, and the rules that hold for every kind."""

import random
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

import mne
import numpy as np

from ..._messages import listing, warn
from ...recording._band import as_band
from .._registry import standing_in
from ._compare import Tables, difference, distance
from ._declaration import faults_of_params
from ._recordings import copy_of
from ._rules import write_report
from ._twin import Twins, package_of
from ._watch import Watch

_SEEDS = ("random_state", "seed")


class Trial:
    """One method under check. Each kind gives its data, its call and its own rules.

    Attributes
    ----------
    steps : tuple of str
        The method's attributes that hold its functions.
    endings : tuple of str
        The formats in which its result is saved.
    data : mne.io.Raw | mne.Epochs
        What the method is tried on first.
    """

    steps: ClassVar[tuple[str, ...]] = ("function",)
    endings: ClassVar[tuple[str, ...]] = (".h5",)

    def __init__(
        self, method: Any, recording: mne.io.BaseRaw | None, given: Mapping[str, Any]
    ) -> None:
        if not isinstance(recording, mne.io.BaseRaw | None):
            raise TypeError(
                f"recording must be a Raw or None, got {type(recording).__name__}."
            )
        self.method, self.given = method, dict(given)
        self.failures: dict[str, list[str]] = {}
        self.untried = ""
        self._package = package_of(getattr(method, "kernel", None) or method.function)
        own = {field.name for field in fields(method.params)} & given.keys()
        self.params = method.make_params({key: given[key] for key in own})
        with mne.use_log_level("error"):
            self.data = self.prepare(recording)

    @property
    def band(self) -> tuple[float, float]:
        """The band asked for, or the method's own."""
        given = self.given.get("band")
        return as_band(self.method.band if given is None else given)

    def prepare(self, recording: mne.io.BaseRaw | None) -> Any:
        """Give `data`."""
        raise NotImplementedError

    def other(self) -> Any:
        """Give data that are unlike `data` in all that a method might remember."""
        other = copy_of(self.data, gain=5, half=True)
        return other.reorder_channels(other.ch_names[::-1])

    def calls(self) -> list[Callable[..., Any]]:
        """List the user's calls that take the method's parameters."""
        raise NotImplementedError

    def call(self, data: Any, **options: Any) -> Any:
        """Make the user's call."""
        raise NotImplementedError

    def tables(self, result: Any) -> Tables:
        """Give what a result holds."""
        raise NotImplementedError

    def inspect(self, result: Any) -> None:
        """Try the kind's rules that need only one result."""

    def vary(self, result: Any) -> None:
        """Try the kind's rules that compare the result with others."""

    def report(self) -> str:
        """Try every rule that can be tried, and describe those that are broken."""
        for rule, seen in faults_of_params(self.method, self.calls()):
            self.fail(rule, seen)
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore")
            whole = self._try_rules()
        if self.untried and not self.failures:
            warn(
                f"{self.method.name!r} {self.untried}, so the check says little. Give "
                "check_method other parameters, or a recording that suits the method."
            )
        return write_report(self.method, self.failures, whole)

    def fail(self, rule: str, seen: str) -> None:
        """Note that a rule is broken."""
        if seen not in self.failures.setdefault(rule, []):
            self.failures[rule].append(seen)

    def fail_once(self, rule: str, seen: str, when: str = "") -> None:
        """Do as `fail` does, unless the rule is known to be broken."""
        if rule not in self.failures:
            self.fail(rule, f"{when}: {seen}" if when else seen)

    def run(self, when: str, data: Any, method: Any = None, **options: Any) -> Any:
        """Give the result, or None if the method fails or refuses these data.

        ``when`` says how the call differs from the first. Only other data than `data`
        may be refused.
        """
        method, watch, result = method or self.method, Watch(self._package), None
        watched = {
            step: watch.wrap(function, owns_input=step == "combine")
            for step, function in self._steps(method).items()
        }
        try:
            with standing_in(replace(method, **watched)):
                result = self.call(data, **self.given | options)
        except Exception as error:
            if not watch.called and not when:
                raise  # The fault lies in the arguments of check_method.
            if watch.called and not watch.raised:
                seen = f"{type(error).__name__}: {error}"
                rule = "times" if re.search("seconds|peak_time", seen) else "shapes"
                self.fail_once(rule, seen, when)
        if watch.changed:
            changed = listing(dict.fromkeys(watch.changed))
            self.fail("input", f"It changed {changed} in place.")
        for raised in watch.raised:
            if data is self.data or not raised.meant:
                rule = "input" if re.search("read-?only", raised.text) else "runs"
                self.fail_once(rule, raised.text, when)
        return None if watch.raised else result

    def differs(
        self, rule: str, when: str, first: Any, second: Any, **limits: float
    ) -> bool:
        """Note a broken rule if two results differ, and tell whether they do."""
        if first is None or second is None:
            return False
        if seen := difference(self.tables(first), self.tables(second), **limits):
            self.fail(rule, f"{when}, {seen}.")
        return bool(seen)

    def try_order(self, first: Any, view: Callable[[Any], Tables]) -> None:
        """Reverse the channels. A seeded method may change as another seed makes it."""
        when, names = "With the channels in reverse order", self.data.ch_names[::-1]
        second = self.run(when, self.data.copy().reorder_channels(names))
        if second is None:
            return
        a, b = view(first), view(second)
        seeds = {
            field.name: getattr(self.params, field.name) + 1
            for field in fields(self.params)
            if field.name in _SEEDS
            and isinstance(getattr(self.params, field.name), int)
        }
        seen = difference(a, b, tolerance=1e-3)
        if seen and seeds and a.keys() == b.keys():
            c = view(self.run("With another seed", self.data, **seeds) or first)
            far = [k for k in a if distance(a[k], b[k]) > 3 * distance(a[k], c[k])]
            seen = difference(
                {k: a[k] for k in far}, {k: b[k] for k in far}, tolerance=1e-3
            )
        if seen:
            self.fail("order", f"{when}, {seen}.")

    def _try_rules(self) -> bool:
        """Tell whether all could be tried. Results that vary cannot be compared."""
        twins, draws = [self._twin(), self._twin()], _global_draws()
        first = self.run("", self.data)
        if first is None:
            return False
        if draws != _global_draws():
            self.fail("repeatable", "It uses the global random generator.")
        self.inspect(first)
        self._try_saving(first)
        when = "In a second call"
        if self.differs("repeatable", when, first, self.run(when, self.data, twins[0])):
            return False
        when, other = "On another recording", self.other()
        fresh, used = self.run(when, other, twins[1]), self.run(when, other)
        when = "After a call on other data"
        if fresh is not None and used is None:
            self.fail("state", f"{when}, it fails where it otherwise runs.")
        self.differs("state", when, fresh, used)
        if "state" in self.failures:
            return False
        self.vary(first)
        return True

    def _try_saving(self, result: Any) -> None:
        from ...io import read

        with TemporaryDirectory() as folder:
            for ending in self.endings:
                try:
                    again = read(result.save(Path(folder) / f"result{ending}"))
                except Exception as error:
                    self.fail("saving", f"{type(error).__name__}: {error}")
                    return
                self.differs("saving", f"Read back from {ending}", result, again)

    def _steps(self, method: Any) -> dict[str, Any]:
        steps = {step: getattr(method, step) for step in self.steps}
        return {step: function for step, function in steps.items() if function}

    def _twin(self) -> Any:
        """Copy the method with all that it remembers now."""
        twins, steps = Twins(self._package), self._steps(self.method)
        return replace(self.method, **{k: twins.of(f) for k, f in steps.items()})


def _global_draws() -> Any:
    legacy: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), legacy[1].tobytes(), legacy[2]
