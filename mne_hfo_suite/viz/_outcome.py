"""Features by outcome, ROC curves, calibration and logistic fits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.patches import Patch

from ..results._outcome import DISTANCES
from ._channels import plain
from ._statistics import (
    CHANCE,
    GOOD,
    NEUTRAL,
    POOR,
    name_places,
    panels,
    roc_curves,
    strip,
    title,
    unit_square,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import OutcomeComparison, OutcomeRegression, OutcomeValidation


def plot_comparison(result: OutcomeComparison) -> Figure:
    """Draw each feature by outcome, beside the features' ROC curves."""
    features, good, curves = result.features, result.good, result._tables["roc"]
    figure, (left, right) = panels(2, width=max(4.4, 0.7 * features.shape[1]))
    for place, name in enumerate(features):
        strip(left, place - 0.2, features[name][good], GOOD, 0.32)
        strip(left, place + 0.2, features[name][~good], POOR, 0.32)
    name_places(left, list(features))
    score = result.provenance.parameters.get("score", "Value")
    left.set_ylabel(plain(score).replace("crep", "CReP").replace("soz", "SOZ "))
    title(left, f"Hotelling's T² = {result.t2:.1f}, p = {result.p_value:.2g}")
    handles = [
        Patch(color=GOOD, label=f"good outcome ({result.n_good})"),
        Patch(color=POOR, label=f"poor outcome ({result.n_poor})"),
    ]
    figure.legend(handles=handles, loc="outside lower left", ncols=2, frameon=False)
    areas = result.to_data_frame()["auc"].items()
    roc_curves(
        right, {f"{k} {a:.2f}": curves[curves["feature"] == k] for k, a in areas}
    )
    title(right, "ROC curves, with their AUC")
    return figure


def plot_validation(result: OutcomeValidation) -> Figure:
    """Draw the ROC curve, each patient's probability, and the calibration."""
    figure, (left, middle, right) = panels(3, width=3.8)
    plot_roc(result, left)
    plot_calibration(result, right)
    chances, good = result.to_data_frame()["probability"], result.good
    groups = [("good", chances[good], GOOD), ("poor", chances[~good], POOR)]
    if len(held_out := result.held_out["probability"]):
        groups.insert(1, ("Engel II", held_out, NEUTRAL))
    for place, (_, values, colour) in enumerate(groups):
        strip(middle, place, values, colour)
    name_places(middle, [f"{name} ({len(values)})" for name, values, _ in groups])
    middle.axhline(result.threshold, **CHANCE)
    middle.set(ylim=(-0.03, 1.03), ylabel="Probability of a good outcome")
    title(middle, "Patients left out of the fit")
    return figure


def plot_roc(result: OutcomeValidation, axes: Axes | None) -> Figure:
    """Draw the leave-one-out curve, with the point at which outcomes are called."""
    axes = axes or panels(1, width=4)[1][0]
    roc_curves(axes, {f"leave-one-out, area {result.auc_pooled:.2f}": result.roc})
    point = (1 - result.specificity, result.sensitivity)
    axes.plot(*point, "o", color="k", markersize=5)
    axes.annotate(
        f"called at {result.threshold:g}",
        point,
        (6 if point[0] < 0.6 else -70, -12 if point[1] > 0.2 else 6),
        textcoords="offset points",
        size=8,
    )
    low, high = result.auc_interval
    title(
        axes,
        f"Leave-pair-out AUC {result.auc:.2f}, p = {result.p_value:.2g}\n"
        f"Hanley-McNeil {low:.2f} to {high:.2f} (too narrow)",
    )
    return axes.get_figure(root=True)  # type: ignore[return-value]


def plot_calibration(result: OutcomeValidation, axes: Axes | None) -> Figure:
    """Draw observed against predicted shares of good outcomes, with intervals."""
    axes, bins = axes or panels(1, width=4)[1][0], result.calibration
    axes.plot([0, 1], [0, 1], **CHANCE)
    axes.vlines(bins["predicted"], bins["low"], bins["high"], color=GOOD, alpha=0.4)
    axes.plot(bins["predicted"], bins["observed"], "o-", color=GOOD, markersize=5)
    for row in bins.itertuples():
        axes.annotate(
            str(row.patients),
            (row.predicted, row.observed),
            (5, -11 if row.observed > 0.1 else 5),
            textcoords="offset points",
            size=8,
        )
    unit_square(axes, "Predicted probability", "Share with a good outcome")
    title(
        axes, f"Calibration, Brier score {result.brier:.2f}\npatients and 95% intervals"
    )
    return axes.get_figure(root=True)  # type: ignore[return-value]


def plot_regression(result: OutcomeRegression) -> Figure:
    """Draw each measure's patients, and its fitted curve with the 95% band."""
    table, features, good = result.to_data_frame(), result.features, result.good
    figure, made = panels(len(table), width=3.9, most=3)
    curves = result._tables["curves"]
    for axes, (name, row) in zip(made, table.iterrows(), strict=True):
        scale, unit = (1e3, " mm") if name in DISTANCES else (1, "")
        curve = curves[curves["measure"] == name]
        x = scale * curve["value"]
        axes.fill_between(x, curve["low"], curve["high"], color="0.9")
        axes.plot(x, curve["probability"], color="k")
        colours = [GOOD if own else POOR for own in good]
        axes.scatter(scale * features[name], 1.0 - good, 18, colours, alpha=0.7, lw=0)
        axes.set(ylim=(-0.05, 1.05), ylabel="Probability of a poor outcome")
        axes.set_xlabel(plain(name) + " (mm)" * bool(unit))
        ratio = (
            f"Odds ratio {row['odds_ratio']:.3g} ({row['low']:.3g} to "
            f"{row['high']:.3g})\nper {scale * row['per']:g}{unit}, "
        )
        title(
            axes,
            f"{ratio if len(curve) else 'No odds ratio, '}p = {row['p_value']:.2g}",
        )
    return figure
