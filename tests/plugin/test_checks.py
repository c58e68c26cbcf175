"""The conformance check passes what is right, and names what is wrong."""

import re
import threading
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import (
    Connectivity,
    Coupling,
    Detector,
    Findings,
    IctalMetric,
    Inverse,
    InverseSolution,
    Recruited,
    check_method,
    get_registry,
    param,
)
from tests.plugins.test_scalp_spike import scalp_with_spikes
from tests.signals import make_raw

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

INSTALLED = mhs.list_methods().query("package == 'mne-hfo-suite'")["name"].tolist()


def broken_rules(method, **options):
    with pytest.raises(AssertionError) as caught:
        check_method(method, **options)
    return set(re.findall(r"^\[(\w+)\]", str(caught.value), re.M))


@pytest.mark.parametrize("name", INSTALLED)
def test_built_in_methods_pass(name):
    recording = scalp_with_spikes() if name == "scalp_spike" else None
    check_method(name, recording=recording)


def test_the_example_plugin_passes(monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath / "plugins/example/src")
    from mne_hfo_example import hfo_ictal_metric

    check_method(hfo_ictal_metric())


# Right methods, of which the broken ones below are made.


def envelope(given):
    return dsp.envelope(dsp.bandpass(given.data, given.sfreq, given.band))


def find(signal, params=None, level=None):
    size = envelope(signal)
    level = 5 * np.median(size, axis=1) if level is None else level
    return dsp.find_runs(size, level).to_events(signal.sfreq)


def correlation(channels):
    data = np.hstack([window.data * window.usable for window in channels.windows()])
    return np.corrcoef(dsp.bandpass(data, channels.sfreq, channels.band))


def couple(channels, params=None, **more):
    matrix = correlation(channels)
    parts = {"metrics": {"sum": matrix.sum(axis=1)}, "matrices": {"r": matrix}}
    return Coupling(**parts | more)


def amplitude(traces, params=None):
    return traces.mean(envelope(traces))


def scan(problem, params=None, whitener=None):
    whitener = problem.whitener if whitener is None else whitener
    fields = np.linalg.qr(whitener @ problem.gain.transpose(1, 0, 2)).Q
    return np.linalg.norm(fields.mT @ whitener @ problem.data, axis=(1, 2))


detector = partial(Detector, name="mine", function=find)
connectivity = partial(Connectivity, name="mine", function=couple)
ictal = partial(IctalMetric, name="mine", function=amplitude)
inverse = partial(Inverse, name="mine", function=scan)


def altered(make, change):
    """Give the right method, with ``change(answer, given)`` applied to its answer."""
    right = make().function
    return make(function=lambda given, params: change(right(given), given))


def after(make, deed):
    """Give the right method, which also does something to its input."""
    return altered(make, lambda answer, given: (deed(given), answer)[1])


def column(name, value):
    return altered(detector, lambda found, s: found | {name: value(found, s)})


def recruiting(times):
    def recruit(course, threshold, params):
        above = course.scores[:, course.first :] > threshold
        at = np.where(above.any(axis=1), times(course, above.argmax(axis=1)), np.nan)
        return Recruited(times=at, strength=np.ones(len(at)))

    return ictal(recruit=recruit)


def double(array):
    array *= 2


def double_by_stealth(array):
    array.flags.writeable = True
    array *= 2
    array.flags.writeable = False


def noise(n):
    return np.random.default_rng().random(n)


def first_of(values):
    """Give a function that always returns the first value that it computed."""
    memory = []

    def remembered(given):
        if not memory:
            memory.append(values(given))
        return memory[0]

    return remembered


def keeping(make, values, use):
    remembered = first_of(values)
    return make(function=lambda given, params: use(given, remembered(given)))


class Counting:
    calls = 0

    def __call__(self, signal, params):
        self.calls += 1
        return find(
            signal, level=(5 + self.calls) * np.median(envelope(signal), axis=1)
        )


LEVELS = {}


def find_with_a_global(signal, params):
    return find(signal, level=LEVELS.setdefault("", 5 * np.median(envelope(signal))))


def in_a_worker():
    return threading.current_thread() is not threading.main_thread()


def with_notes(**more):
    return lambda events, params: Findings(events=events, **more)


ODD = {"odd": pd.DataFrame({"f": [np.mean]})}


BROKEN = {
    "detector": [
        ("times", column("onset", lambda f, s: f["onset"] * s.sfreq)),
        ("times", column("duration", lambda f, s: f["duration"] * s.sfreq)),
        (
            "times",
            column("duration", lambda f, s: np.full(len(f["onset"]), s.sfreq // 1000)),
        ),
        ("times", column("end_time", lambda f, s: f["onset"] * s.sfreq)),
        ("times", column("onset", lambda f, s: f["onset"] * s.sfreq / 2048)),
        (
            "times",
            detector(
                combine=lambda e, p: Findings(events=e.assign(onset=e.onset * 1e3))
            ),
        ),
        ("units", column("amplitude", lambda f, s: 30.0)),
        ("kinds", column("kind", lambda f, s: "spike")),
        ("scale", detector(function=partial(find, level=3e-5))),
        ("input", after(detector, lambda s: double(s.data))),
        ("input", after(detector, lambda s: double_by_stealth(s.data))),
        (
            "rows",
            detector(function=lambda s, p: find(s, level=5 * np.median(envelope(s)))),
        ),
        ("rows", column("row", lambda f, s: f["channel"])),
        ("threads", column("score", lambda f, s: float(in_a_worker()))),
        ("shapes", column("duration", lambda f, s: f["duration"][:, None])),
        ("shapes", altered(detector, lambda f, s: list(f.values()))),
        ("runs", column("score", lambda f, s: f["duration"] / f["duration"].max())),
        ("repeatable", column("score", lambda f, s: noise(len(f["onset"])))),
        ("repeatable", after(detector, lambda s: np.random.rand())),  # noqa: NPY002
        ("state", detector(function=Counting())),
        ("state", detector(function=find_with_a_global)),
        ("saving", detector(combine=with_notes(tables=ODD))),
    ],
    "connectivity": [
        (
            "times",
            altered(
                connectivity,
                lambda c, ch: replace(c, statistics={"mean_lag": 0.004 * ch.sfreq}),
            ),
        ),
        ("input", after(connectivity, lambda ch: double(next(ch.windows()).data))),
        (
            "input",
            after(connectivity, lambda ch: double_by_stealth(next(ch.windows()).data)),
        ),
        (
            "input",
            after(
                partial(connectivity, needs_events=True),
                lambda ch: ch.events.pop("peak"),
            ),
        ),
        (
            "order",
            altered(
                connectivity,
                lambda c, ch: replace(c, metrics={"r": c.matrices["r"][0]}),
            ),
        ),
        (
            "threads",
            connectivity(
                function=lambda ch, p: couple(
                    ch, statistics={"n": next(ch.map(lambda _: in_a_worker(), [0]))}
                )
            ),
        ),
        ("shapes", connectivity(function=partial(couple, metrics={"one": [1.0]}))),
        ("shapes", connectivity(function=lambda ch, p: correlation(ch))),
        (
            "shapes",
            connectivity(
                function=lambda ch, p: couple(
                    ch, matrices={"r": correlation(ch) / correlation(ch).sum(axis=0)}
                )
            ),
        ),
        (
            "repeatable",
            connectivity(function=lambda ch, p: couple(ch, metrics={"r": noise(8)})),
        ),
        (
            "state",
            keeping(
                connectivity,
                lambda ch: ch.sfreq,
                lambda ch, rate: couple(replace(ch, sfreq=rate)),
            ),
        ),
        ("saving", connectivity(function=partial(couple, tables=ODD))),
    ],
    "ictal": [
        ("times", recruiting(lambda course, at: at + course.first)),
        ("times", recruiting(lambda course, at: at // 4)),
        ("times", recruiting(lambda course, at: course.times[at])),
        ("input", after(ictal, lambda t: double(t.data))),
        ("input", after(ictal, lambda t: double_by_stealth(t.data))),
        (
            "input",
            recruiting(
                lambda c, at: (double_by_stealth(c.scores), c.times[c.first + at])[1]
            ),
        ),
        ("rows", altered(ictal, lambda values, t: values + values.mean(axis=0))),
        (
            "blocks",
            altered(
                ictal, lambda values, t: values / values.mean(axis=1, keepdims=True)
            ),
        ),
        ("shapes", altered(ictal, lambda values, t: values.T)),
        ("shapes", ictal(recruit=lambda *_: Recruited(times=[0.0], strength=[1.0]))),
        ("repeatable", altered(ictal, lambda values, t: values * noise(values.shape))),
        (
            "state",
            keeping(ictal, lambda t: t.data[:1].std(), lambda t, sd: amplitude(t) / sd),
        ),
    ],
    "inverse": [
        ("input", after(inverse, lambda p: double(p.gain))),
        ("input", after(inverse, lambda p: double_by_stealth(p.positions))),
        ("input", after(inverse, lambda p: p.info["bads"].append("Cz"))),
        ("input", after(inverse, lambda p: double(p.forward["sol"]["data"]))),
        (
            "order",
            inverse(
                function=lambda p, _: scan(
                    replace(p, gain=p.forward["sol"]["data"][:31].reshape(p.gain.shape))
                )
            ),
        ),
        (
            "reference",
            inverse(function=lambda p, _: scan(p, whitener=np.eye(len(p.gain)))),
        ),
        ("runs", altered(inverse, lambda values, p: values * np.abs(p.normals[:, 0]))),
        ("shapes", altered(inverse, lambda values, p: values[:, None])),
        ("shapes", altered(inverse, lambda values, p: values - values.mean())),
        ("shapes", Inverse.linear(name="mine", kernel=lambda p, _: p.gain)),
        ("repeatable", altered(inverse, lambda values, p: values * noise(len(values)))),
        (
            "state",
            keeping(inverse, lambda p: p.whitener, lambda p, w: scan(p, whitener=w)),
        ),
        (
            "saving",
            altered(
                inverse,
                lambda values, p: InverseSolution(values=values, notes=(object,)),
            ),
        ),
    ],
}


@pytest.mark.parametrize(
    ("rule", "method"),
    [
        pytest.param(rule, method, id=f"{kind}-{number}-{rule}")
        for kind, cases in BROKEN.items()
        for number, (rule, method) in enumerate(cases)
    ],
)
def test_a_broken_method_fails_by_its_rule(rule, method):
    assert broken_rules(method) == {rule}


@dataclass(frozen=True)
class Careless:
    bare: float = 1.0
    low: float = param(0.0, "Out of bounds.", above=0)
    verbose: bool = param(False, "An option of every call.")


@pytest.mark.parametrize("make", [detector, connectivity, ictal, inverse])
def test_careless_parameters_fail_and_nothing_else_does(make):
    if make is ictal:  # It refuses the names of options when it is declared.
        assert broken_rules(make(params=Bare)) == {"help"}
    else:
        assert broken_rules(make(params=Careless)) == {"help", "defaults", "names"}


@dataclass(frozen=True)
class Bare:
    bare: float = 1.0


def test_a_report_lists_every_failure_with_what_was_seen_and_the_remedy():
    def faulty(signal, params):
        found = find(signal, level=5 * np.median(envelope(signal)))
        double_by_stealth(signal.data)
        return found | {"end_time": found["onset"] * 0 + 9000}

    with pytest.raises(AssertionError) as caught:
        check_method(detector(function=faulty, params=Bare))
    title, *parts = (" ".join(p.split()) for p in str(caught.value).split("\n\n"))
    assert title == "The detector method 'mine' breaks 4 rules."
    seen = ["bare has no help", "changed signal.data", "end_time is 89", "one row in a"]
    for part, text in zip(parts, seen, strict=True):
        assert re.fullmatch(rf"\[\w+\] .+ Seen: .*{text}.* Remedy: .+", part)


def test_state_that_makes_a_later_call_fail_is_named():
    def use(channels, first):
        next(channels.windows()).data + first.data
        return couple(channels)

    method = keeping(connectivity, lambda channels: next(channels.windows()), use)
    assert broken_rules(method) == {"runs", "state"}


def test_an_error_is_given_with_its_line():
    with pytest.raises(
        AssertionError, match=r"(?s)KeyError.*test_checks.py,\s+line \d"
    ):
        check_method(column("score", lambda found, signal: found["nothing"]))


def strongest(signal, params):
    size = envelope(signal)
    rows = np.flatnonzero(size.max(axis=1) > 12 * np.median(size, axis=1))
    onset = size[rows].argmax(axis=1) / signal.sfreq
    return {"channel": rows, "onset": onset, "duration": 0.0, "kind": "burst"}


FILTERS = {}


def find_with_a_cache(signal, params):
    return find(
        signal,
        level=FILTERS.setdefault(signal.sfreq, 5) * np.median(envelope(signal), axis=1),
    )


def fussy(channels, params):
    if channels.sfreq < 2000:
        raise ValueError("This needs 2000 Hz.")
    return couple(channels)


@dataclass(frozen=True)
class Seeded:
    random_state: int = param(0, "The seed.")


def shuffled(channels, params):
    draws = np.random.default_rng(params.random_state).random(len(channels.names))
    return couple(
        channels, metrics={"r": correlation(channels).sum(axis=1) + draws / 9}
    )


UNUSUAL = {
    "spikes": detector(band=(10, 60), kinds=("spike",)),
    "slow waves": replace(
        column("kind", lambda f, s: "slow"), band=(0.5, 4), kinds=("slow",), margin=4
    ),
    "very fast ripples": detector(band=(500, 1000)),
    "few findings": detector(function=strongest, kinds=("burst",)),
    "volts": detector(function=partial(find, level=3e-5), absolute=True),
    "a keyed cache": detector(function=find_with_a_cache),
    "a refusal": connectivity(function=fussy),
    "seeded": connectivity(function=shuffled, params=Seeded),
    "theta coupling": connectivity(band=(4, 8), margin=2, window=5),
    "delta recruitment": ictal(band=(1, 4), margin=3, window=1, smoothing=1),
    "whole seconds": replace(
        recruiting(lambda c, at: c.times[c.first + at]), window=2, step=1, smoothing=1
    ),
    "one source": altered(inverse, lambda values, p: values == values.max()),
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_an_unusual_method_passes(name):
    check_method(UNUSUAL[name])


def test_finding_nothing_is_a_warning_and_a_recording_can_be_given():
    deaf = detector(function=partial(find, level=0.01), absolute=True)
    with pytest.warns(RuntimeWarning, match="found no event, so the check says little"):
        check_method(deaf)
    raw, _ = make_raw(duration=10, volts=0.05)
    before = raw.get_data()
    check_method(deaf, recording=raw)
    np.testing.assert_array_equal(raw.get_data(), before)
    assert not len(raw.annotations)


def test_the_registry_is_left_as_it_was_even_by_a_namesake():
    before, staba = mhs.list_methods(), get_registry().get(Detector, "staba")
    namesake = replace(column("kind", lambda f, s: "spike"), name="staba")
    assert broken_rules(namesake) == {"kinds"}
    assert get_registry().get(Detector, "staba") is staba
    pd.testing.assert_frame_equal(mhs.list_methods(), before)


def test_parameters_reach_the_method_and_mistakes_are_not_blamed_on_it():
    with pytest.warns(RuntimeWarning, match="found no event"):
        check_method("staba", threshold=1000, band=(80, 250))
    check_method("sloreta", n_resamples=3)
    with pytest.raises(TypeError, match="Did you mean 'threshold'"):
        check_method("staba", treshold=4)
    with pytest.raises(ValueError, match="band must be"):
        check_method("staba", band=(250, 80))
    with pytest.raises(ValueError, match="Did you mean 'staba'"):
        check_method("stabba")
    with pytest.raises(TypeError, match="got function"):
        check_method(find)
    with pytest.raises(TypeError, match="must be a Raw"):
        check_method("staba", recording="file.edf")
