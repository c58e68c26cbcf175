"""A report's lateralization and statistics, and results of any other class."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from .._messages import listing
from ..results import (
    Agreement,
    Analysis,
    Detections,
    Lateralization,
    Network,
    OutcomeComparison,
    OutcomeRegression,
    OutcomeValidation,
    Recruitment,
    ResectionPlan,
    ResectionScores,
    Separability,
    SourceMap,
    Study,
)
from ..results._outcome import DISTANCES
from ._lateralization import plot_lateralization
from ._report_channels import MOST_LISTED, MOST_OPEN, labelled
from ._report_html import Html, aside, cell, counted, facts, folded, table, tag
from ._report_page import Item, Page, of_type, tally
from ._report_sources import distances

_MOST_LINES = 4  # of one result among the findings
_MOST_DRAWN = 2  # of many results of one class
_MOST_SHARES = 12  # rows in the picture of lateralization


def add_lateralization(page: Page, items: list[Item]) -> None:
    """Show every verdict on the side, and warn if they contradict one another."""
    page.section("Lateralization")
    # Those about the patient as a whole come first.
    items = sorted(of_type(items, Lateralization), key=lambda item: bool(item.key))
    if not items:
        return
    with page.attempt("The summary of lateralization"):
        lines = []
        for measure in dict.fromkeys(item.result.measure for item in items):
            own = [item for item in items if item.result.measure == measure]
            if len(own) > MOST_LISTED and (whole := [i for i in own if not i.key]):
                lines += [labelled(item, _verdict(item.result)) for item in whole]
                own = [item for item in own if item.key]
            if len(own) > MOST_LISTED:
                verdicts = tally((item.result.verdict for item in own), len(own))
                lines.append(f"By {measure}, in single recordings: {verdicts}.")
            else:
                lines += [labelled(item, _verdict(item.result)) for item in own]
        page.finding("Side", *lines)
        if {"left", "right"} <= {item.result.verdict for item in items}:
            page.warning("Some results favour the left side, and others the right.")
    names = [", ".join(filter(None, [i.result.measure, i.label])) for i in items]
    shown = {
        name + f" ({k + 1})" * (names.count(name) > 1): item.result
        for k, (name, item) in enumerate(zip(names, items, strict=True))
    }
    some = f" The first {_MOST_SHARES} are drawn." * (len(shown) > _MOST_SHARES)
    page.picture(
        "Lateralization",
        "Each marker's share by side, with its interval. Undecided means that these "
        f"data cannot tell, not that both sides are involved.{some}",
        partial(plot_lateralization, dict(list(shown.items())[:_MOST_SHARES])),
    )
    with page.attempt("The numbers of lateralization"):
        each = [
            folded(f"{name}: {result.verdict}", facts(page.summary(result)))
            for name, result in shown.items()
        ]
        page.add(*([folded("Every result", *each)] if len(each) > MOST_OPEN else each))


def _p(value: float) -> str:
    if pd.isna(value):
        return "no test"
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def _verdict(result: Lateralization) -> str:
    if pd.isna(result.estimate):
        return f"undecided, as there are no {result.measure}."
    counts = listing(f"{cell(n)} {side}" for side, n in result.counts.items())
    return f"{result.verdict}, by {result.measure} ({counts}; {_p(result.p_value)})."


def _separability(result: Separability) -> list[str]:
    lines = []
    for metric, row in result.summary.iterrows():
        if "patients" in row:
            text = (
                f"mean AUC {row['auc']:.2f} ({_p(row['p_value'])}); significant in "
                f"{row['significant']:.0f} of {row['patients']:.0f} patients, and "
                f"reversed in {row['significant_reversed']:.0f}"
            )
        else:
            text = (
                f"AUC {row['auc']:.2f} ({_p(row['p_value'])}), for "
                f"{row['n_inside']:.0f} channels in the zone against "
                f"{row['n_outside']:.0f}"
            ) + "; the direction is not the expected one" * bool(row["auc"] < 0.5)
        lines.append(f"{metric}: {text}.")
    return lines


def _scores(result: ResectionScores) -> list[str]:
    rows, lines = result.to_data_frame(), []
    mean = "mean " * ("patient" in rows)
    for metric, row in result.summary.iterrows():
        if "crep30" in row:
            chance = rows["chance"][rows["metric"] == metric].mean()
            text = f"{mean}CReP30 {row['crep30']:.2f}, where chance gives {chance:.2f}"
        else:
            text = listing(f"{mean}{name} {cell(value)}" for name, value in row.items())
        lines.append(f"{metric}: {text}.")
    return lines


def _plan(result: ResectionPlan) -> list[str]:
    return [f"{name}: {text}." for name, text in result._summary().items()][1:]


def _outcomes(result: Any) -> str:
    return f"{counted(result.n_good, 'good outcome')} and {result.n_poor} poor"


def _comparison(result: OutcomeComparison) -> list[str]:
    differ = "differ" if result.p_value < 0.05 else "are not shown to differ"
    features = listing(result.features.columns) + " together" * (
        result.features.shape[1] > 1
    )
    return [f"{_outcomes(result)} {differ} over {features} ({_p(result.p_value)})."]


def _validation(result: OutcomeValidation) -> list[str]:
    beats = "better than" if result.p_value < 0.05 else "not shown to be better than"
    return [
        f"AUC {result.auc:.2f} in patients left out of the fit, {beats} chance "
        f"(permutation {_p(result.p_value)}; {_outcomes(result)})."
    ]


def _regression(result: OutcomeRegression) -> list[str]:
    return [
        f"{name}: odds ratio of a poor outcome {cell(row['odds_ratio'])} for a rise of "
        f"{cell(row['per'])} ({_p(row['p_value'])})."
        for name, row in _in_millimetres(result).iterrows()
    ]


def _in_millimetres(result: Any) -> pd.DataFrame:
    """Give a result's table, with the rows that are about distances in millimetres."""
    rows = result._shown().copy()
    if not isinstance(result, OutcomeComparison | OutcomeRegression):
        return rows
    names = (
        DISTANCES
        if isinstance(result, OutcomeRegression)
        else distances(result.features)
    )
    for column in {"per", "mean_good", "mean_poor"} & set(rows):
        rows[column] = rows[column].mask(rows.index.isin(names), 1e3 * rows[column])
    return rows.rename(index={name: f"{name.replace('_', ' ')} (mm)" for name in names})


# For each class: its section, its heading, its findings, and how to read it.
_STATISTICS: dict[type, tuple[str, str, Any, str]] = {
    Separability: (
        "Separability",
        "Separability of the zone",
        _separability,
        "The AUC is the chance that a channel in the zone is more suspicious than one "
        "outside it: 0.5 is chance, and 1 is perfect.",
    ),
    ResectionScores: (
        "Resection scores",
        "Resection scores",
        _scores,
        "CReP30 is the share of the top 30% of the channels that was resected, and "
        "chance the share of all channels that was. The SOZ scores tell how high the "
        "channels of the seizure-onset zone rank, with 1 the best.",
    ),
    ResectionPlan: (
        "Resection scores",
        "Planned resection",
        _plan,
        "Each metric's top channels, and whether the plan removes them.",
    ),
    OutcomeComparison: (
        "Outcome",
        "Good against poor outcomes",
        _comparison,
        "The single features' p-values are not adjusted: read them only if Hotelling's "
        "test over all features is significant.",
    ),
    OutcomeValidation: (
        "Outcome",
        "Outcome model",
        _validation,
        "Each patient is predicted by a model fitted without them. The AUC's interval "
        "is too narrow, so judge by the permutation test.",
    ),
    OutcomeRegression: (
        "Outcome",
        "Outcome regression",
        _regression,
        "Each measure has a logistic model of its own.",
    ),
}


def add_statistics(page: Page, items: list[Item]) -> None:
    """Show separability, resection scores and outcome, of a patient or a cohort."""
    for kind, (section, heading, findings, reading) in _STATISTICS.items():
        page.section(section)
        # Those about the patient as a whole come first.
        own = sorted(of_type(items, kind), key=lambda item: bool(item.key))
        many, lines = len(own) > MOST_LISTED + 1, []
        for number, item in enumerate(own):
            name = ", ".join(filter(None, [heading, item.label]))
            with page.attempt(name):
                if many and number >= _MOST_DRAWN:
                    page.add(folded(name, *_numbers(page, item.result)))
                    continue
                page.add(*[tag("h3", name)] * (name != section))
                said = [page.privacy.text(line) for line in findings(item.result)]
                rest = [f"{len(said) - _MOST_LINES} more are under {section}."]
                said = (
                    said[:_MOST_LINES] + rest if len(said) > _MOST_LINES + 1 else said
                )
                lines += [f"{item.label}, " * bool(item.label) + line for line in said]
                page.picture(f"The picture of {name}", reading, item.result.plot)
                page.add(*_numbers(page, item.result))
        if lines:
            rest = [f"{len(own) - _MOST_DRAWN} more results are under {section}."]
            page.finding(heading, *lines, *rest * many)


def _numbers(page: Page, result: Any) -> list[Html]:
    parts = [facts(page.summary(result)), table(_in_millimetres(result))]
    rows = result.to_data_frame()
    if "patient" in rows or isinstance(result, OutcomeValidation):
        parts.append(folded("Every patient", table(rows)))
    elif isinstance(result, ResectionPlan):
        parts.append(folded("Top channels left in", table(result.left_in)))
    return parts


def add_others(page: Page, items: list[Item]) -> None:
    """Show agreement with marks, and results of classes that plugins define."""
    page.section("Other results")
    if agreements := of_type(items, Agreement):
        with page.attempt("The agreement with marks"):
            _add_agreements(page, agreements)
    known = (Agreement, Analysis, Detections, Lateralization, Network, Recruitment)
    known = (*known, SourceMap, Study, *_STATISTICS)  # type: ignore[assignment]
    seen: list[type] = []
    for item in items:
        if isinstance(item.result, known):
            continue
        seen.append(kind := type(item.result))
        page.add(tag("h3", name := f"{kind.__name__}: {item.name}"))
        if seen.count(kind) == 1:
            page.finding(kind.__name__, "See under Other results.")
        with page.attempt(name):
            rows = page.summary(item.result).items()
            page.add(facts([(page.privacy.text(k), text) for k, text in rows]))
        if hasattr(item.result, "plot") and seen.count(kind) <= _MOST_DRAWN:
            page.picture(f"The picture of {name}", "", partial(_foreign, page, item))


def _add_agreements(page: Page, items: list[Item]) -> None:
    rows = [{"what": item.name} | page.summary(item.result) for item in items]
    page.add(tag("h3", "Agreement with marks"), table(pd.DataFrame(rows)))
    page.add(
        aside(
            "Precision is the share of the events that have a mark, and recall the "
            "share of the marks that have an event."
        )
    )
    lines = [
        "{what}: precision {precision}, recall {recall}.".format(**r) for r in rows
    ]
    many = [f"{len(rows)} comparisons are under Other results."]
    page.finding("Agreement with marks", *(many if len(rows) > MOST_LISTED else lines))


def _foreign(page: Page, item: Item) -> Figure:
    """Draw a picture whose text is not ours; refuse it if that tells too much."""
    figure = item.result.plot()
    if not isinstance(figure, Figure):
        raise TypeError("its plot() gives no Matplotlib figure.")
    figure.draw_without_rendering()
    if not all(page.privacy.is_safe(text.get_text()) for text in figure.findobj(Text)):
        raise ValueError("its text could identify the patient.")
    return figure
