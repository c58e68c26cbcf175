"""What a report covers: the recordings and channels, or the cohort's patients."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from datetime import date

import pandas as pd

from .._messages import listing
from ..results import Detections, Network, Recruitment, SourceMap, Study
from ._report_channels import MOST_OPEN, Labels
from ._report_copies import Aliases
from ._report_html import aside, cell, counted, facts, folded, table, tag
from ._report_page import Item, Page, of_type
from ._report_privacy import Privacy
from ._report_sources import distances, in_shown_units

_NAMES = re.compile(
    r"(patient|subject|participant|first|last|middle|given|family|full|sur|fore)?"
    r"names?|initials|mrn|hisid|hospital(id|number)|medicalrecord.*|nhs.*|ssn"
)
_PRIVATE = re.compile(
    r"birth|\b(dob|dates?|acq time|address|phone|e ?mail|paths?|file(name)?s?|folder"
    r"|notes?|comments?|remarks?|descriptions?|annotations?|history|names?)\b"
)


def add_analysed(page: Page, items: list[Item], labels: Labels) -> None:
    """Say what each method saw, and which channels it left out and why."""
    page.section("What was analysed")
    items = of_type(items, Detections | Network | Recruitment | SourceMap | Study)
    if not items:
        return
    with page.attempt("The list of what was analysed"):
        rows = pd.DataFrame(map(_row, items))
        pooled = Counter[str]()
        for item in items:
            parts = item.result.provenance.get("parameters", {}).get("recordings", 1)
            pooled[item.key] = max(pooled[item.key], parts)
        recordings = max(pooled.pop("", 0), pooled.total())
        least, most = rows["channels"].min(), rows["channels"].max()
        page.finding(
            "Analysed",
            f"{counted(recordings, 'recording')}, "
            f"{f'{least} to ' * int(least < most)}{counted(most, 'channel')}, with "
            f"{listing(dict.fromkeys(rows['method']), 20)}.",
        )
        shown = table(rows if rows["recording"].any() else rows.iloc[:, 1:])
        page.add(
            folded(f"All {len(rows)} analyses", shown)
            if len(rows) > MOST_OPEN
            else shown
        )
    with page.attempt("The list of skipped channels"):
        _add_skipped(page, items)
    with page.attempt("The channels' labels"):
        _add_labels(page, items, labels)


def _channels(item: Item) -> list[str]:
    result = item.result
    return list((result.events if isinstance(result, Study) else result).ch_names)


def _row(item: Item) -> dict[str, object]:
    result, time = item.result, None
    if isinstance(result, Detections | Study):
        events = result.spikes if isinstance(result, Study) else result
        least, most = map(cell, events.rates()["minutes"].agg(["min", "max"]))
        time = f"{f'{least} to ' * (least != most)}{most} min"
    elif isinstance(result, Recruitment):
        span = f"{result.times[0]:+.0f} to {result.times[-1]:+.0f} s from onset"
        time = f"{counted(result.n_seizures, 'seizure')}, {span}"
    elif isinstance(result, Network) and "minutes" in result.statistics:
        time = f"{cell(result.statistics['minutes'])} min"
    elif isinstance(result, Network) and "minutes" in result.metrics:
        time = f"{cell(result.metrics['minutes'].max())} min"
    band = result.provenance.get("parameters", {}).get("band")
    return {
        "recording": item.label,
        "method": item.method,
        "channels": len(_channels(item)),
        "skipped": len(result.skipped),
        "time analysed": time,
        "band": "{:g} to {:g} Hz".format(*band) if isinstance(band, tuple) else None,
    }


def _add_skipped(page: Page, items: list[Item]) -> None:
    places = defaultdict(list)
    for item in items:
        for channel, reason in item.result.skipped.items():
            places[reason, channel].append(item.name)
    channels = defaultdict(list)
    for (reason, channel), names in places.items():
        where = "all" if len(names) == len(items) else "; ".join(names)
        if 4 < len(names) < len(items):
            where = folded(f"{len(names)} of {len(items)}", where)
        channels[reason, where].append(channel)
    rows = [
        (", ".join(names), page.privacy.message(reason), where)
        for (reason, where), names in channels.items()
    ]
    page.add(tag("h3", "Skipped channels"))
    columns = ["channels", "reason", "analyses"]
    page.add(table(pd.DataFrame(rows, columns=columns)) or aside("None was skipped."))


def _add_labels(page: Page, items: list[Item], labels: Labels) -> None:
    names = {"soz": "seizure-onset zone (SOZ)", "resected": "resected"}
    page.add(tag("h3", "Labels of channels"))
    page.add(facts({text: labels.listed(label) for label, text in names.items()}))
    for item in of_type(items, Detections | Network | Recruitment):
        if absent := labels.absent("soz", _channels(item)):
            page.warning(
                "Channels of the seizure-onset zone were not analysed, so the results "
                f"say nothing about them: {listing(absent, 40)}.",
                item.name,
            )


def without_identities(
    patients: pd.DataFrame, privacy: Privacy, aliases: Aliases
) -> tuple[pd.DataFrame, list[str]]:
    """Give the table that may be shown, and the columns that were left out of it."""

    def words(name: object) -> str:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", str(name))
        return spaced.lower().strip()

    def of_names(name: object) -> bool:
        return bool(_NAMES.fullmatch(words(name).replace(" ", "")))

    named, kept = of_names(patients.index.name), []
    for name, values in patients.items():
        if of_names(name):
            for value in values.dropna():
                privacy.hide_name(value)
        dated = any(isinstance(value, date) for value in values.dropna())
        kept.append(not (of_names(name) or dated or _PRIVATE.search(words(name))))
    for value in patients.index if named else ():
        privacy.hide_name(value)

    def patient(value: object) -> object:
        safe = not named and privacy.is_safe(value)
        return value if safe else aliases.give(str(value), "patient")

    shown = patients.loc[:, kept]
    if not isinstance(shown.index, pd.RangeIndex):
        shown = shown.rename(index=patient)
        if named or shown.index.names == [None]:
            shown = shown.rename_axis("patient")
    for name in {"patient", "participant_id", "subject"} & set(shown.columns):
        shown[name] = shown[name].map(patient)
    shown = shown.map(lambda v: privacy.text(v) if _is_text(v) else v)
    return shown, [
        privacy.text(name) for name in patients.columns[[not k for k in kept]]
    ]


def _is_text(value: object) -> bool:
    return isinstance(value, str) or not pd.api.types.is_scalar(value)


def add_patients(page: Page, patients: pd.DataFrame, left_out: list[str]) -> None:
    """Show the cohort's overview."""
    page.section("Patients")
    with page.attempt("The table of patients"):
        page.finding("Cohort", f"{counted(len(patients), 'patient')}.")
        shown = table(in_shown_units(patients, distances(patients)))
        long = len(patients) > 40
        page.add(folded(f"All {len(patients)} patients", shown) if long else shown)
    if left_out:
        page.add(
            aside(
                f"Left out, as they could identify a patient: {listing(left_out, 40)}."
            )
        )
