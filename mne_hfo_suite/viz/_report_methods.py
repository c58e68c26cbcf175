"""A report's methods: a paragraph to quote, and every parameter in force."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from .._messages import listing
from ..results import Study
from ._report_html import Html, aside, facts, folded, join, tag
from ._report_page import Item, Page, of_type
from ._report_privacy import WITHHELD, Privacy

_DONE = {
    "detector": "Events were detected with",
    "connectivity": "Connectivity was measured with",
    "ictal": "Recruitment into seizures was measured with",
    "inverse": "Sources were imaged with",
    "lateralization": "The side was tested with",
    "clinical": "Statistics were computed with",
}
# Options whose text is, or may be, that of annotations.
_FROM_ANNOTATIONS = re.compile(
    r"(.*_)?(kinds?|onsets?|annotations?|descriptions?|spike_types|choice|subject"
    r"|patient|seizures|spikes)"
)
_OURS = re.compile(r"auto|a mask|(fast_)?ripple|[pnr]?spike|[pn]hfo|[\d.]+")
_LONG = 80  # characters; a longer value is folded
_OF_THE_PAGE = ("kind", "method", "package", "version", "citation", "software")


def add_methods(page: Page, items: list[Item]) -> None:
    """Say what was done, with which parameters and after which papers."""
    page.section("Methods")
    detected = [
        item._replace(result=item.result.events)
        for item in of_type(items, Study)
        if item.result._ripples_sought
    ]
    groups = defaultdict(list)
    for item in [*detected, *items]:
        about = item.result.provenance
        groups[tuple(str(about.get(key, "")) for key in _OF_THE_PAGE[:5])].append(item)
    if not groups:
        return
    with page.attempt("The methods"):
        page.add(tag("p", _paragraph(page.privacy, groups)))
        page.add(
            aside(
                "Parameters are as the software takes them: seconds, hertz, volts and "
                "metres. Pictures and tables elsewhere are in microvolts and "
                "millimetres. Names, files, dates and the text of annotations are "
                "withheld."
            )
        )
    for (_, method, package, version, citation), group in groups.items():
        page.add(tag("h3", method))
        page.add(
            aside(". ".join(filter(None, [citation, f"{package} {version}".strip()])))
        )
        with page.attempt(f"The parameters of {method}"):
            page.add(_parameters(page.privacy, group))


def _paragraph(privacy: Privacy, groups: Mapping[tuple[str, ...], list[Item]]) -> str:
    uses, software = defaultdict(list), dict[str, None]()
    for (kind, method, package, version, citation), group in groups.items():
        found = _values(privacy, group)
        shared = [
            f"{name} {next(iter(found[name]))}{unit}"
            for name, unit in (("band", " Hz"), ("reference", ""))
            if _shared(found.get(name, {}), group) and "none" not in found[name]
        ]
        cited = re.sub(r"\((\d{4})\)", r"\1", citation)
        within = "; ".join(filter(None, [cited, *shared]))
        uses[_DONE.get(kind, "Further results came from")].append(
            method + f" ({within})" * bool(within)
        )
        for item in group:
            versions = {**item.result.provenance.get("software", {}), package: version}
            software |= {f"{k} {v}": None for k, v in versions.items() if k}
    steps = {
        step.get("step")
        for group in groups.values()
        for item in group
        for step in item.result.provenance.get("steps", ())
    }
    said = [f"{done} {listing(dict.fromkeys(own), 100)}." for done, own in uses.items()]
    if "redact" in steps:
        said.append("Events were checked for artifacts by the rules listed below.")
    if steps & {"from_annotations", "edit"}:
        said.append("Events were edited after detection.")
    if "select" in steps:
        said.append("Events were selected as listed below.")
    if any(kind == "detector" for kind, *_ in groups):
        said.append("Rates are per minute of the time analysed on each channel.")
    return " ".join([*said, f"The software was {listing(software, 100)}."])


def _settings(item: Item) -> Iterator[tuple[str, str, Any]]:
    """Give each option as it is shown, its own name, and its value."""
    for key, value in item.result.provenance.items():
        if key == "steps":
            for number, step in enumerate(value, 1):
                yield f"step {number}", "step", step.get("step")
                for name, option in step.items():
                    if name != "step":
                        yield f"step {number}: {name}", name, option
        elif isinstance(value, Mapping) and key not in _OF_THE_PAGE:
            prefix = f"{key}: " * (key != "parameters")
            yield from ((prefix + name, name, v) for name, v in value.items())
        elif key not in _OF_THE_PAGE:
            yield key, key, value


def _values(privacy: Privacy, group: list[Item]) -> dict[str, dict[str, list[str]]]:
    """Give for each option its values, and the recordings that have each."""
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for item in group:
        for shown, name, value in _settings(item):
            found[shown][_written(privacy, name, value)].append(item.label)
    return found


def _shared(values: Mapping[str, list[str]], group: list[Item]) -> bool:
    """Tell whether an option has one value, in every recording."""
    return [set(each) for each in values.values()] == [{item.label for item in group}]


def _parameters(privacy: Privacy, group: list[Item]) -> Html:
    """List the values that all results share, and then those that differ."""
    same: list[str] = []
    long, different = [], []
    for name, values in _values(privacy, group).items():
        if not _shared(values, group):
            lines = [
                tag("div", value, f" ({where})" * bool(where))
                for value, labels in values.items()
                for where in [listing(dict.fromkeys(filter(None, labels)), 100)]
            ]
            said = join(lines)
            short = len(lines) <= 4 and len(said) < 4 * _LONG
            different.append((name, said if short else folded("by recording", said)))
        elif len(value := next(iter(values))) > _LONG:
            long.append(folded(name, value))
        else:
            same += ["; " * bool(same), tag("strong", name), f" {value}"]
    parts = [tag("p", *same)] * bool(same) + long + [facts(different)] * bool(different)
    return join(parts or [aside("It has no parameters.")])


def _written(privacy: Privacy, name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        if _FROM_ANNOTATIONS.fullmatch(name) and "citation" not in value:
            return WITHHELD
        # Another result's provenance, as of the events that a network is made from.
        left_out = {"kind", "citation", "software"} if "citation" in value else ()
        pairs = [
            f"{privacy.text(key)}: {_written(privacy, str(key), each)}"
            for key, each in value.items()
            if key not in left_out
        ]
        return f"({listing(pairs, 400)})" if pairs else "none"
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        words = [_written(privacy, name, each) for each in value]
        if name.endswith("band") and len(words) == 2:
            return " to ".join(words)
        if len(words) < 2:
            return words[0] if words else "none"
        return f"({listing(words, 400)})"
    if value is None or isinstance(value, bool | np.bool_):
        return "none" if value is None else "yes" if value else "no"
    if isinstance(value, Real):
        return f"{float(value):.10g}"
    if isinstance(value, PathLike):
        return "[file]"
    if name == "where":  # a query quotes the text that it compares
        return privacy.message(value)
    if _FROM_ANNOTATIONS.fullmatch(name) and not _OURS.fullmatch(str(value)):
        return WITHHELD
    return privacy.text(value)
