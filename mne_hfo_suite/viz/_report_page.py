"""A report while it is written: its findings, its warnings and its sections."""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import mne
from matplotlib.figure import Figure

from .._messages import listing, warn
from ..results import Agreement, Lateralization
from ._report_html import (
    POLICY,
    SCRIPT,
    STYLE,
    Html,
    aside,
    counted,
    facts,
    folded,
    image,
    join,
    tag,
)
from ._report_privacy import Privacy

_NOTICE = (
    " Nothing here is a diagnosis or advice on surgery. Automatic detections include "
    "artifacts and normal activity, and need review against the recording."
)
_DPI, _MOST_PIXELS = 100, 2400


class Item(NamedTuple):
    """A result, with its recording's label as it may be shown, and the recording."""

    label: str
    result: Any
    recording: Any = None
    key: str = ""  # the label as it was given, which is never shown

    @property
    def name(self) -> str:
        """The method and the recording."""
        return ", ".join(filter(None, [self.method, self.label]))

    @property
    def method(self) -> str:
        """The method, with the reference if that was changed."""
        about = self.result.provenance
        reference = about.get("parameters", {}).get("reference")
        known = reference in ("bipolar", "average", "shaft")
        method = str(about.get("method", "unnamed"))
        if isinstance(self.result, Lateralization):
            return f"side by {self.result.measure}"
        if isinstance(self.result, Agreement):
            return f"agreement of {method}"
        return method + f" ({reference})" * (known and about.get("kind") != "inverse")


def of_type(items: Iterable[Item], kind: Any) -> list[Item]:
    """Keep the items whose result is of a class."""
    return [item for item in items if isinstance(item.result, kind)]


def by_method(items: list[Item]) -> dict[str, list[Item]]:
    """Group items by their method; those of the whole patient stand apart."""
    groups, mixed = defaultdict(list), any(item.key for item in items)
    for item in items:
        groups[item.method + ", whole patient" * (mixed and not item.key)].append(item)
    return groups


class Page:
    """Collects a report. A part that fails leaves a line that says so."""

    def __init__(self, privacy: Privacy) -> None:
        self.privacy = privacy
        self._findings: list[tuple[str, object]] = []
        self._warnings: dict[str, list[str]] = defaultdict(list)
        self._sections: dict[str, list[Html]] = {}
        self._parts: list[Html] = []

    def section(self, title: str) -> None:
        """Go on in a section. Its title is ours, never the user's: ids come from it."""
        self._parts = self._sections.setdefault(title, [])

    def add(self, *parts: Html) -> None:
        """Add to the section."""
        self._parts.extend(parts)

    def finding(self, topic: str, *lines: str) -> None:
        """Add a row to the findings at the top."""
        self._findings.append((topic, join(tag("div", line) for line in lines)))

    def warning(self, text: str, where: str = "") -> None:
        """Add to the warnings at the top. The text must be clean already."""
        self._warnings[text].append(where)

    def summary(self, result: Any, *without: str) -> dict[str, str]:
        """Give the rows in which a result describes itself."""
        rows = result._summary().items()
        return {k: self.privacy.text(v) for k, v in rows if k not in without}

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Let a part fail without the report."""
        try:
            yield
        except Exception as error:
            cause = self.privacy.message(str(error) or type(error).__name__)
            self.add(tag("p", f"{what} could not be shown: {cause}", style="warning"))
            self.warning(f"A part of this report could not be shown: {cause}", what)
            warn(f"{what} is left out of the report: {error!r}")

    def picture(
        self,
        what: str,
        caption: str,
        draw: Callable[[], Figure | bytes],
        *,
        under: str = "",
    ) -> None:
        """Add a figure or a PNG, maybe folded. Its warnings go into its caption."""
        with self.attempt(what):
            with _drawing() as heard:
                drawn = draw()
                png = drawn if isinstance(drawn, bytes) else _png(drawn)
            said = dict.fromkeys(
                self.privacy.text(each.message)
                for each in heard
                if each.category is RuntimeWarning and "numpy" not in each.filename
            )
            shown = image(png, what, " ".join([caption, *said]))
            self.add(folded(under, shown) if under else shown)

    def finish(self, title: str, order: Sequence[str]) -> mne.Report:
        """Put the findings and the warnings first, and then the sections."""
        report = mne.Report(title=title, verbose=False)
        report.include = POLICY + report.include
        report.add_custom_css(STYLE)
        report.add_custom_js(SCRIPT)
        sections = {"Findings": self._front(), "Warnings": self._cautions()}
        sections |= {name: self._sections.get(name, []) for name in order}
        for name, parts in sections.items():
            if parts:
                html = str(tag("div", *parts, style="hfo"))
                # Text from a file with a wrong encoding may hold lone surrogates.
                html = html.encode(errors="replace").decode()
                report.add_html(html, name, tags=name.lower().replace(" ", "-"))
        return report

    def _front(self) -> list[Html]:
        notice = tag("strong", "For research; not a medical device."), _NOTICE
        parts = [tag("p", *notice, style="notice")]
        if self._findings:
            parts.append(tag("div", facts(self._findings), style="findings"))
        else:
            parts.append(tag("p", "There are no results to report."))
        if self._warnings:
            count = counted(len(self._warnings), "warning")
            parts.append(tag("p", tag("strong", f"Read these with the {count} below.")))
        return parts

    def _cautions(self) -> list[Html]:
        """Say each warning once, and fold those that differ only in their numbers."""
        alike = defaultdict(list)
        for text, places in self._warnings.items():
            where = "; ".join(dict.fromkeys(filter(None, places)))
            if len(set(places)) > 4:
                where = folded(f"Applies to {len(set(places))} results", where)
            small = [tag("div", where, style="aside")] * bool(where)
            alike[re.sub(r"\d[\d.]*", "", text)].append(tag("div", text, *small))
        boxes = [
            tag(
                "div",
                first,
                folded(f"{len(rest)} more like this", *rest),
                style="warning",
            )
            if len(rest) > 2
            else tag("div", first, *rest, style="warning")
            for first, *rest in alike.values()
        ]
        return boxes or [aside("No method gave a warning or a note.")]


def tally(names: Iterable[str], among: int, most: int = 4) -> str:
    """Say how often each name came up, the commonest first. Ties count for each."""
    names = list(names)
    order = sorted(dict.fromkeys(names), key=names.count, reverse=True)
    return listing(
        (f"{name} in {names.count(name)} of {among}" for name in order), most
    )


@contextmanager
def _drawing() -> Iterator[list[warnings.WarningMessage]]:
    """Open no window, hear the warnings, and leave no figure open."""
    before = set(plt.get_fignums())
    try:
        with (
            plt.ioff(),
            plt.rc_context({"text.usetex": False, "text.parse_math": True}),
            mne.use_log_level("WARNING"),
            warnings.catch_warnings(record=True) as heard,
        ):
            warnings.simplefilter("always")
            yield heard
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)


def _png(figure: Figure) -> bytes:
    file, dpi = BytesIO(), min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()
