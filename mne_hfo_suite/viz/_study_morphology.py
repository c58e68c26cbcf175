"""The morphology of HFOs and of spikes, kind beside kind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np

from ._study_panels import boxes, colours, image

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Analysis

# For each measure or curve, its label and the factor to that unit.
_UNITS = {
    "power_peak": ("Power peak (z)", 1),
    "median_frequency": ("Median frequency (Hz)", 1),
    "spectral_width": ("Spectral width (Hz)", 1),
    "time_to_spike": ("From the spike's peak (ms)", 1e3),
    "amplitude": ("Amplitude (µV)", 1e6),
    "width": ("Width (ms)", 1e3),
    "heterogeneity": ("Spectral heterogeneity (nats)", 1),
    "power": ("Ripple-band power (z)", 1),
    "spectrum": ("Share of power (% per Hz)", 100),
    "waveform": ("Mean spike (µV)", 1e6),
    "field_power": ("Global field power (µV)", 1e6),
}


def plot_hfo_morphology(analysis: Analysis) -> Figure:
    """Draw the curves and the riding phase, above a box plot for each measure."""
    figure = plt.figure(figsize=(12, 6.6))
    upper, lower = figure.subfigures(2, squeeze=False).flat
    _curves(upper.add_subplot(1, 3, 1), analysis, "power", legend=True)
    _curves(upper.add_subplot(1, 3, 2), analysis, "spectrum")
    _phases(upper.add_subplot(1, 3, 3, polar=True), analysis, "Riding phase")
    measures = ("power_peak", "median_frequency", "spectral_width", "time_to_spike")
    row = lower.subplots(1, 4)
    _measures(row, analysis, measures)
    row[0].set_yscale("symlog", linthresh=1)
    row[0].autoscale(axis="y")
    return figure


def plot_spike_morphology(analysis: Analysis) -> Figure:
    """Draw the curves and the phasors, the box plots, and the comodulograms."""
    summary = analysis.summary.dropna(subset="modulation_frequency")
    if summary.empty:  # there is no ripple band
        figure, row = plt.subplots(1, 4, figsize=(13, 3.4))
        _curves(row[0], analysis, "waveform")
        _curves(row[1], analysis, "field_power", legend=True)
        _measures(row[2:], analysis, ("amplitude", "width"))
        return figure
    figure = plt.figure(figsize=(13, 9.6))
    upper, middle, lower = figure.subfigures(3, squeeze=False).flat
    for place, name in enumerate(("waveform", "field_power", "spectrum"), 1):
        _curves(upper.add_subplot(1, 4, place), analysis, name, legend=place == 2)
    _phases(upper.add_subplot(1, 4, 4, polar=True), analysis, "Ripple phasor")
    measures = ("amplitude", "width", "median_frequency", "heterogeneity")
    _measures(middle.subplots(1, 4), analysis, measures)
    *row, last = lower.subplots(1, len(summary) + 1)
    grams = analysis.tables["comodulogram"]
    limit = 1e6 * grams.abs().max(axis=None)
    for axes, kind in zip(row, summary.index, strict=True):
        mesh = image(axes, grams.loc[kind], cmap="RdBu_r", vmin=-limit, vmax=limit)
        axes.set(title=f"Comodulogram, {kind}", xlabel="ms from the oscillation's peak")
    lower.colorbar(mesh, ax=row[-1], label="µV")
    shades = list(colours(summary.index).values())
    bars = last.bar(summary.index, 1e6 * summary["modulation_strength"], color=shades)
    labels = [
        f"{f:.0f} Hz\nn = {n}"
        for f, n in zip(
            summary["modulation_frequency"], summary["triggers"], strict=True
        )
    ]
    last.bar_label(bars, labels)
    last.set(ylabel="Modulation strength (µV)", ymargin=0.2)
    return figure


def _curves(axes: Axes, analysis: Analysis, name: str, legend: bool = False) -> None:
    table, (label, scale) = analysis.tables[name], _UNITS[name]
    in_time = table.columns.name == "time"
    x = table.columns.to_numpy(float) * (1e3 if in_time else 1)
    for kind, colour in colours(table.index).items():
        count = analysis.summary["count"][kind]
        axes.plot(x, scale * table.loc[kind], color=colour, label=f"{kind} ({count})")
    axes.set(xlabel="ms from the peak" if in_time else "Hz", ylabel=label, xmargin=0)
    if legend:
        axes.legend(loc="upper left", handlelength=1)


def _measures(row: Sequence[Axes], analysis: Analysis, names: Sequence[str]) -> None:
    for axes, name in zip(row, names, strict=True):
        label, scale = _UNITS[name]
        boxes(axes, analysis.to_data_frame(), analysis.summary.index, name, scale)
        axes.set(ylabel=label, title=_between(analysis.tables["tests"], name))


def _phases(axes: Axes, analysis: Analysis, title: str) -> None:
    """Draw each kind's shares round the circle, and its mean as a line."""
    table, summary = analysis.to_data_frame(), analysis.summary
    edges, lines = np.linspace(-np.pi, np.pi, 19), []
    for kind, colour in colours(summary.index).items():
        phases, about = table["phase"][table["kind"] == kind], summary.loc[kind]
        shares = np.histogram(phases, edges)[0] / max(phases.count(), 1)
        axes.bar(
            edges[:-1],
            shares,
            edges[1] - edges[0],
            align="edge",
            color=colour,
            alpha=0.4,
        )
        lines.append(
            (about["phase"], about["phase_locking"], colour, _p(about["rayleigh_p"]))
        )
    reach = axes.get_ylim()[1]
    for angle, length, colour, label in lines:
        axes.plot([angle] * 2, [0, reach * length], color=colour, lw=2.5, label=label)
    axes.set(theta_zero_location="N", theta_direction=-1, yticks=[], ylim=(0, reach))
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["peak", "90°", "180°", "-90°"])
    axes.legend(
        title="Rayleigh", loc="upper left", bbox_to_anchor=(0.95, 0.3), handlelength=1
    )
    axes.set_title(f"{title}\n{_between(analysis.tables['tests'], 'phase')}")


def _between(tests: pd.DataFrame, measure: str) -> str:
    """Quote the widest test of a measure."""
    own = tests[tests["measure"] == measure]
    if own.empty:
        return "too few to compare"
    first = own.iloc[0]
    return f"{first['groups']}: {_p(first['p'])}"


def _p(p: float) -> str:
    return "too few" if np.isnan(p) else "p < 0.001" if p < 1e-3 else f"p = {p:.2g}"
