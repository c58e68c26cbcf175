"""One self-contained HTML report for a patient, and one for a cohort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._messages import listing, warn
from ..anatomy import Zone
from ..io._atomic import drafting, with_ending
from ..results import Lateralization, Result, Study
from ..results._detections import Recording
from ._report_channels import Labels, add_networks, add_recruitment
from ._report_clinical import add_lateralization, add_others, add_statistics
from ._report_copies import Aliases
from ._report_methods import add_methods
from ._report_overview import add_analysed, add_patients, without_identities
from ._report_page import Item, Page
from ._report_privacy import Privacy
from ._report_rates import add_rates
from ._report_sources import add_sources

Results = Result | Sequence[Result]


_SECTIONS = (
    "Patients",
    "What was analysed",
    "Rates",
    "Sample events",
    "Networks",
    "Recruitment",
    "Lateralization",
    "Source maps",
    "Separability",
    "Resection scores",
    "Outcome",
    "Other results",
    "Methods",
)


def patient_report(
    results: Results | Mapping[str, Results],
    *,
    recordings: Recording | Mapping[str, Recording] | None = None,
    labels: pd.DataFrame | None = None,
    sides: Any = None,
    resection: Zone | None = None,
    soz: Zone | None = None,
    problems: Mapping[str, object] | None = None,
    title: str = "Patient",
) -> mne.Report:
    """Lay out one patient's results: findings and warnings, pictures, and methods.

    Names, paths, dates and the text of annotations are withheld. Of many recordings,
    all are tabulated and a few are drawn. A picture that fails leaves a line that says
    so, and a warning.

    Parameters
    ----------
    results : result | list of results | dict
        A dict gives each recording's results under its label, and those about the
        patient as a whole under ``""``. A label that holds a name, a date or a file's
        name is replaced by a number.
    recordings : mne.io.Raw | mne.Epochs | dict | None
        With the same labels. They give the sample events, the contacts' positions, and
        the names to withhold. Only the sample events are read.
    labels : pandas.DataFrame | None
        From `mne_hfo_suite.read_channel_labels`, to mark ``soz`` and ``resected``.
    sides : dict | mne.io.Raw | str | None
        The hemispheres, as `mne_hfo_suite.clinical.channel_sides` takes them, to draw
        recruitment by side.
    resection, soz : Zone | None
        Drawn on the source maps, and compared with them.
    problems : dict | None
        For each thing that could not be done, the reason: text or an exception.
    title : str
        Written at the top. Use a pseudonym.

    Returns
    -------
    report : mne.Report
        For `save_report`. More can be added to it first.
    """
    grouped = _grouped(results)
    sources = _recordings(recordings, list(grouped))
    for name, zone in (("resection", resection), ("soz", soz)):
        if not isinstance(zone, Zone | None):
            raise TypeError(
                f"{name} must be a Zone, for source maps; got {type(zone).__name__}. "
                "Give channels in labels, from mhs.read_channel_labels()."
            )
    marked, privacy = Labels(labels), Privacy()
    for inst in sources.values():
        privacy.learn(inst)
    page, items = _begin(grouped, sources, problems, Aliases(privacy), privacy)
    add_analysed(page, items, marked)
    add_rates(page, items, marked)
    add_networks(page, items, marked)
    add_recruitment(page, items, marked, sides)
    return _end(page, items, marked, title, resection=resection, soz=soz)


def cohort_report(
    results: Results | Mapping[str, Results],
    *,
    patients: pd.DataFrame | None = None,
    problems: Mapping[str, object] | None = None,
    title: str = "Cohort",
) -> mne.Report:
    """Lay out a cohort's statistics: separability, resection scores and outcome.

    Parameters
    ----------
    results : result | list of results | dict
        From the functions of `mne_hfo_suite.clinical`. A dict's keys tell results of
        one class apart, such as ``"onset zone"`` and ``"resection"``.
    patients : pandas.DataFrame | None
        One row for each patient, shown as the overview. Columns of names, dates, files
        and free notes are left out. The measures of `SourceMap.compare` are taken to
        be in metres, and are shown in millimetres.
    problems : dict | None
        For each thing that could not be done, the reason: text or an exception.
    title : str
        Written at the top.

    Returns
    -------
    report : mne.Report
        For `save_report`. More can be added to it first.
    """
    if not isinstance(patients, pd.DataFrame | None):
        raise TypeError(
            "patients must be a DataFrame with one row for each patient, got "
            f"{type(patients).__name__}."
        )
    privacy = Privacy()
    aliases = Aliases(privacy)
    overview = patients is not None and without_identities(patients, privacy, aliases)
    page, items = _begin(_grouped(results), {}, problems, aliases, privacy)
    if overview:
        add_patients(page, *overview)
    return _end(page, items, Labels(None), title, resection=None, soz=None)


def save_report(
    report: mne.Report, path: str | PathLike, *, overwrite: bool = False
) -> Path:
    """Write a report as one HTML file, whole or not at all. No browser is opened.

    Parameters
    ----------
    report : mne.Report
        From `patient_report` or `cohort_report`.
    path : path-like
        Ending in ``.html``. Its folder is made if need be.
    overwrite : bool
        Whether to replace what is there.

    Returns
    -------
    path : pathlib.Path
    """
    if not isinstance(report, mne.Report):
        raise TypeError(
            f"report must be an mne.Report, got {type(report).__name__}. Make one with "
            "patient_report() or cohort_report()."
        )
    path, before = with_ending(path, ".html", ".htm"), report.fname
    try:
        with drafting([path], overwrite=overwrite) as scratch:
            report.save(scratch / path.name, open_browser=False, verbose=False)
    finally:
        report.fname = before  # MNE would remember the draft
    return path


def _grouped(results: Any) -> dict[str, list[Result]]:
    given = results if isinstance(results, Mapping) else {"": results}
    return {str(label): _listed(own) for label, own in given.items()}


def _listed(results: Any) -> list[Result]:
    several = isinstance(results, Sequence) and not isinstance(results, str)
    found = list(results) if several else [results]
    for result in found:
        if not isinstance(result, Result):
            raise TypeError(
                f"results must be results, such as Detections; got "
                f"{type(result).__name__}. mhs.read(path) opens a saved one."
            )
    return found


def _recordings(recordings: Any, labels: list[str]) -> dict[str, Recording]:
    if recordings is None:
        return {}
    if isinstance(recordings, Recording):
        if len(named := [label for label in labels if label]) > 1:
            raise ValueError(
                f"The results are of {len(named)} recordings, so recordings must be a "
                f"dict with their labels: {listing(named)}."
            )
        return dict.fromkeys(["", *named], recordings)
    if not isinstance(recordings, Mapping) or not all(
        isinstance(inst, Recording | None) for inst in recordings.values()
    ):
        raise TypeError(
            "recordings must be a Raw or Epochs, or a dict of them by label. "
            "mhs.io.read_recording(path) opens a file."
        )
    found = {str(k): inst for k, inst in recordings.items() if inst is not None}
    if found and any(labels) and not set(found) & set(labels):
        warn(
            f"No label of recordings ({listing(found)}) is one of results "
            f"({listing(labels)}), so there are no sample events."
        )
    return found


def _begin(
    grouped: Mapping[str, list[Result]],
    sources: Mapping[str, Recording],
    problems: Mapping[str, object] | None,
    aliases: Aliases,
    privacy: Privacy,
) -> tuple[Page, list[Item]]:
    """Make the results fit to be shown, and start the page with what was not done."""
    if not isinstance(problems, Mapping | None):
        raise TypeError(
            "problems must be a dict from what could not be done to the reason, got "
            f"{type(problems).__name__}."
        )
    privacy.allow(entry_points(group="mne_hfo_suite").names)
    for result in (result for own in grouped.values() for result in own):
        privacy.allow(
            [*getattr(result, "ch_names", ()), *getattr(result, "skipped", ())]
        )
    copies = {label: [*map(aliases.copy, own)] for label, own in grouped.items()}
    shown = {
        label: label if privacy.is_safe(label) else f"recording {number}"
        for number, label in enumerate(filter(None, grouped), 1)
    }
    if changed := {old: new for old, new in shown.items() if old != new}:
        warn(
            "These labels could identify the patient, so the report numbers them: "
            f"{listing((f'{old!r} is {new}' for old, new in changed.items()), 100)}."
        )
    for old, new in changed.items():
        privacy.hide(old, new)
    page, items, seen = Page(privacy), [], Counter[tuple[type, str, str]]()
    for label, own in copies.items():
        for result in own:
            item = Item(shown.get(label, ""), result, sources.get(label), label)
            key = type(result), item.name, getattr(result, "name", "")
            seen[key] += 1
            if seen[key] > 1:
                item = item._replace(label=f"{item.label} result {seen[key]}".strip())
            items.append(item)
    for what, why in (problems or {}).items():
        reason = privacy.message(str(why) or type(why).__name__)
        text = "Not done: " * (not reason.startswith("Not ")) + reason
        page.warning(text, changed.get(what) or privacy.message(what))
    return page, items


def _notes(result: Result) -> list[str]:
    """Give a result's notes, and those of the results that it holds."""
    held: list[Result] = []
    if isinstance(result, Study):
        # Its notes hold those of its events, and of its maps unless 0.1.0 saved it.
        maps = [*result.maps.values(), *result.types.values()]
        held = [result.spikes, *(source for source in maps if source.n_events is None)]
    elif isinstance(result, Lateralization):
        held = list(result.parts.values())
    return list(dict.fromkeys(note for each in (result, *held) for note in each.notes))


def _end(
    page: Page, items: list[Item], labels: Labels, title: str, **zones: Zone | None
) -> mne.Report:
    """Add what both reports may have, and every result's notes."""
    add_lateralization(page, items)
    add_sources(page, items, **zones)
    add_statistics(page, items)
    add_others(page, items)
    add_methods(page, items)
    for note in labels.notes:
        page.warning(page.privacy.message(note), "channel labels")
    for item in items:
        for note in _notes(item.result):
            page.warning(page.privacy.text(note), item.name)
    clean = page.privacy.text(title).encode(errors="replace").decode()
    return page.finish(clean, _SECTIONS)
