"""A page of single events."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np

from .._messages import suggest
from ..detection._closeup import Closeup, closeups
from ._channels import kind_colours, kind_label, plain

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure

    from ..results import Detections

_COLUMNS = 4
_FREQUENCIES = np.array([5, 10, 20, 40, 80, 150, 250, 500, 1000, 2000])
_LEAST_TOP = 15.0  # dB at the top of the colours, so that noise stays dark


def plot_events(
    events: Detections,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    page: int = 1,
    per_page: int = 8,
    sort: str | None = None,
    window: float | None = None,
) -> Figure:
    """Draw events, each with its trace, filtered trace and time-frequency map.

    The map shows power over that frequency's background. An HFO is an island in it,
    and a sharp transient a column. Only the page's events are read, in the reference
    of the detection. In a window, the left and right arrow keys turn the page.

    Parameters
    ----------
    events : Detections
        The events; ``events.redacted`` shows those that were redacted.
    inst : mne.io.Raw | mne.Epochs
        The recording in which they were found.
    page : int
        Counted from 1; -1 is the last.
    per_page : int
        Events on a page.
    sort : str | None
        A column, such as ``"amplitude"``, whose largest values come first. None is
        the order of time.
    window : float | None
        Seconds to show; None is 0.3 for HFOs and 1 for spikes.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    if not (isinstance(per_page, Integral) and 1 <= per_page <= 48):
        raise ValueError(f"per_page must be from 1 to 48, got {per_page!r}.")
    if window is not None and not 0.01 <= window <= 10:
        raise ValueError(f"window must be from 0.01 to 10 seconds, got {window!r}.")
    table = events.to_data_frame(redacted=False)
    if sort is not None:
        if sort not in table:
            raise ValueError(f"There is no column {sort!r}. {suggest(sort, table)}")
        table = table.sort_values(sort, ascending=False, kind="stable")
    rows, pages = table.index.to_numpy(), max(-(-len(table) // per_page), 1)
    if not (isinstance(page, Integral) and 1 <= abs(page) <= pages):
        raise ValueError(f"page must be from 1 to {pages}, got {page!r}.")
    page = page if page > 0 else pages + 1 + page
    cells = max(min(per_page, len(rows)), 1)
    grid = -(-cells // _COLUMNS), min(cells, _COLUMNS)

    def read() -> list[Closeup]:
        return closeups(events, inst, rows[(page - 1) * per_page :][:per_page], window)

    def draw(shown: list[Closeup]) -> None:
        figure.clear()
        _draw_page(figure, grid, shown, kind_colours(events.kinds))
        title = (
            f"{events.provenance.method}: {len(rows):,} events, page {page} of {pages}"
        )
        figure.suptitle(plain(title), x=0.01, y=1 - 0.1 / size[1], ha="left")

    def turn(press: Any) -> None:
        nonlocal page
        wanted = page + {"right": 1, "left": -1}.get(press.key, 0)
        if wanted != page and 1 <= wanted <= pages:
            page = wanted
            draw(read())
            figure.canvas.draw_idle()

    first, size = read(), (3.5 * grid[1] + 0.6, 4.0 * grid[0] + 0.5)
    figure = plt.figure(figsize=size)
    draw(first)
    figure.canvas.mpl_connect("key_press_event", turn)
    return figure


def _draw_page(
    figure: Figure, grid: tuple[int, int], shown: list[Closeup], colours: dict[str, str]
) -> None:
    if not shown:
        figure.text(0.5, 0.5, "No events", ha="center")
    width, height = figure.get_size_inches()
    cells = figure.add_gridspec(
        *grid,
        left=0.75 / width,
        right=1 - 0.6 / width,
        bottom=0.5 / height,
        top=1 - 0.85 / height,
        wspace=0.5,
        hspace=0.33,
    )
    for number, closeup in enumerate(shown):
        panels = cells[number].subgridspec(3, 1, height_ratios=(3, 2, 4), hspace=0.08)
        _draw_event(
            panels.subplots(sharex=True), closeup, colours[closeup.event["kind"]]
        )


def _draw_event(panels: Any, closeup: Closeup, colour: str) -> None:
    trace, filtered, power = panels
    event, ms = closeup.event, 1e3 * closeup.times
    trace.plot(ms, 1e6 * closeup.trace, color="0.1", linewidth=0.7)
    filtered.plot(ms, 1e6 * closeup.filtered, color=colour, linewidth=0.7)
    start = 1e3 * (event["onset"] - event["peak_time"])
    for axes in (trace, filtered):
        axes.axvspan(
            start, start + 1e3 * event["duration"], color=colour, alpha=0.13, lw=0
        )
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(bottom=False)
    top = np.nanmax(closeup.decibels, initial=_LEAST_TOP)
    mesh = power.pcolormesh(
        ms,
        closeup.freqs,
        closeup.decibels,
        cmap="magma",
        vmin=0,
        vmax=top,
        rasterized=True,
    )
    bar = power.figure.colorbar(mesh, cax=power.inset_axes((1.02, 0, 0.035, 1)))
    bar.set_label("dB over background", size=7)
    bar.ax.tick_params(labelsize=7)
    low, high = closeup.freqs[[0, -1]]
    ticks = _FREQUENCIES[(low <= _FREQUENCIES) & (high >= _FREQUENCIES)]
    power.set(yscale="log", ylim=(low, high), xlim=ms[[0, -1]])
    power.set_yticks(ticks, map(str, ticks))
    power.minorticks_off()
    power.set_xlabel("ms from the peak", size=8)
    labels = ("µV", "{:.0f}-{:.0f} Hz\nµV".format(*closeup.band), "Hz")
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label, size=8)
        axes.tick_params(labelsize=7)
    trace.set_title(_title(event), loc="left", size=8)


def _title(event: Any) -> str:
    epoch = f"epoch {event['epoch']}, " if "epoch" in event else ""
    facts = [event["kind"], f"{event['frequency']:.0f} Hz"]
    if "score" in event and np.isfinite(event["score"]):
        facts.append(f"score {event['score']:.3g}")
    if event.get("artifact"):
        facts.append(f"redacted: {event['artifact']}")
    where = f"#{event.name}  {event['channel']}  {epoch}{event['peak_time']:.3f} s"
    return f"{plain(where)}\n{kind_label(', '.join(facts))}"
