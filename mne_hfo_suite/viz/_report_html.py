"""The pieces of a report's page. Whatever is not `Html` is escaped."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real

import numpy as np
import pandas as pd

_MOST_ROWS = 1000

# Whatever ends up in the page, the browser fetches nothing for it.
POLICY = (
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
    "img-src data: blob:; font-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'\">\n"
)
# The findings and warnings cannot be filtered away. With nothing left to show, the
# table of contents of MNE's template would also raise an error.
SCRIPT = """
addEventListener("DOMContentLoaded", () => {
  for (const tag of ["findings", "warnings"]) {
    document.querySelector(`label[data-mne-tag="${tag}"]`)?.parentNode.remove();
    for (const each of document.querySelectorAll(`[data-mne-tags~="${tag}"]`))
      each.removeAttribute("data-mne-tags");
  }
});
"""
STYLE = """
.hfo { max-width: 72rem; color: #212b33; overflow-wrap: break-word; }
.hfo h3 { font-size: 1.15rem; margin: 1.8rem 0 .6rem; padding-bottom: .25rem;
  border-bottom: 1px solid #dde2e6; }
.hfo h3:first-child { margin-top: .3rem; }
.hfo h4 { font-size: 1rem; font-weight: 600; margin: 1.2rem 0 .4rem; }
.hfo .scroll { overflow-x: auto; margin: .4rem 0 1rem; }
.hfo table { font-size: .9rem; font-variant-numeric: tabular-nums; }
.hfo th, .hfo td { padding: .25rem 1.1rem .25rem 0; vertical-align: top;
  text-align: left; border-bottom: 1px solid #e9ecef; }
.hfo thead th { border-bottom: 2px solid #adb5bd; vertical-align: bottom; }
.hfo th { font-weight: 600; }
.hfo tbody th { min-width: 7rem; }
.hfo .number { text-align: right; white-space: nowrap; }
.hfo .findings table { font-size: 1rem; width: 100%; }
.hfo .findings th { width: 15rem; }
.hfo .findings th, .hfo .findings td { padding-block: .45rem; }
.hfo .notice, .hfo .warning { padding: .6rem .9rem; border-left: 4px solid #607d8b;
  background: #f1f4f6; margin-bottom: .6rem; }
.hfo .warning { border-color: #d98400; background: #fff7e6; padding-block: .3rem;
  margin-bottom: .35rem; }
.hfo .aside, .hfo figcaption { color: #56616a; font-size: .875rem; }
.hfo figure { margin: 1rem 0 1.5rem; }
.hfo img { max-width: 100%; height: auto; }
.hfo details { margin: .4rem 0; }
.hfo summary { color: #0b5ed7; }
.accordion-header .badge { display: none; }
@media print {
  #toc, #filter-by-tags-dropdown-menu { display: none; }
  #top-bar, footer nav { position: static; }
  #content { width: 100%; margin: 0 !important; }
  .hfo figure, .hfo tr, .hfo .warning { break-inside: avoid; }
  .hfo h3, .hfo h4 { break-after: avoid; }
}
"""


class Html(str):
    """Markup that this module made."""


def join(parts: Iterable[object]) -> Html:
    """Put markup and text one after another."""
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in parts))


def tag(name: str, *parts: object, style: str = "") -> Html:
    """Make an element, with a class of `STYLE`."""
    attribute = f' class="{style}"' * bool(style)
    return Html(f"<{name}{attribute}>{join(parts)}</{name}>")


def aside(text: str) -> Html:
    """Make a line of small print."""
    return tag("p", text, style="aside")


def folded(heading: str, *parts: object) -> Html:
    """Make what opens on a click."""
    return tag("details", tag("summary", heading), *parts)


def image(png: bytes, what: str, caption: str) -> Html:
    """Embed a picture."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    picture = Html(f'<img alt="{escape(what)}" src="{source}">')
    return tag("figure", picture, tag("figcaption", caption))


def facts(rows: Mapping[str, str] | Sequence[tuple[str, object]]) -> Html:
    """Make a table of names and what is said of them."""
    pairs = rows.items() if isinstance(rows, Mapping) else rows
    body = (tag("tr", tag("th", name), tag("td", text)) for name, text in pairs)
    return tag("div", tag("table", tag("tbody", *body)), style="scroll")


def table(frame: pd.DataFrame) -> Html:
    """Make a table of a DataFrame, with its index unless that only counts rows."""
    if frame.empty and not len(frame):
        return Html()
    names = frame.index.names
    if not (isinstance(frame.index, pd.RangeIndex) and names == [None]):
        frame = frame.rename_axis([name or " " for name in names])
        frame = frame.reset_index(allow_duplicates=True)
    styles = [
        "number" * (pd.api.types.is_numeric_dtype(kind) and kind.kind != "b")
        for kind in frame.dtypes
    ]
    head = (tag("th", c, style=s) for c, s in zip(frame, styles, strict=True))
    body = (
        tag(
            "tr",
            *(tag("td", cell(v), style=s) for v, s in zip(row, styles, strict=True)),
        )
        for row in frame.head(_MOST_ROWS).itertuples(index=False)
    )
    whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *body))
    rest = len(frame) - _MOST_ROWS
    more = [aside(f"{rest:,} more rows are not shown.")] * (rest > 0)
    return join([tag("div", whole, style="scroll"), *more])


def cell(value: object) -> str:
    """Write a value for a reader: three digits, yes or no, and a dash for none."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if pd.isna(value) is True:  # type: ignore[call-overload]
        return "\N{EN DASH}"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:,.0f}" if 999 < abs(number) < 1e9 else f"{number:.3g}"
    return str(value)


def first_few(texts: Sequence[str], values: Sequence[float], most: int) -> str:
    """List the first of a ranking, and own up to those that tie with the last."""
    ties = sum(value == values[most - 1] for value in values[most:])
    return ", ".join(texts[:most]) + f" and {ties} more that tie" * bool(ties)


def counted(count: int, noun: str) -> str:
    """Give a number with its noun, in the plural if need be."""
    return f"{count:,} {noun}{'s' * bool(count != 1)}"
