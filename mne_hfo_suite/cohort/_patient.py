"""What follows from all of one patient's results: tables, statistics and a report."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .. import clinical, viz
from .._messages import listing
from ..anatomy import Zone
from ..anatomy._files import read_zone
from ..io import read
from ..recording._matching import match_channels
from ..results import Detections, Recruitment, Study
from ._analyse import Inputs, open_recording
from ._config import Statistics
from ._labels import LABELS, ZONES, Labels
from ._pooling import Pool, by_step
from ._problems import Problem, Wording, describe, plain
from ._recordings import Recording
from ._scoring import attempt, score
from ._store import Product, Store

_POOLED = (
    "The statistics pool all recordings of one implant: rates and networks by the "
    "minutes analysed, and recruitment by seizures."
)


@dataclass(frozen=True)
class Piece:
    """One step's result on one recording. A saved result has no ``files`` of ours."""

    recording: Recording
    label: str  # the recording's, in reports
    step: str
    files: dict[str, str | None]
    bads: list[str]
    minutes: float
    pooled: bool

    def load(self, store: Store) -> Any:
        """Read the result."""
        return read(store.whole(self.files) if self.files else self.recording.path)


@dataclass(frozen=True)
class Case:
    """A patient's results, and what is known of the patient."""

    place: str  # the start of the outputs' paths
    pieces: list[Piece]
    labels: Labels
    sides: Any
    resection: dict[str, Any] | None


def summarise(store: Store, case: Case, options: Statistics) -> Product:
    """Pool the recordings, and score the metrics and the source maps."""
    pool, problems, maps = Pool(), list[Problem](), []
    lateral: dict[str, dict[str, Any]] = defaultdict(dict)
    for piece in case.pieces:
        result = piece.load(store)
        if isinstance(result, Study):
            zone = _zone(case, result, problems)
            if zone is not None and result.maps:
                maps.append(result.compare(zone).assign(step=piece.step).reset_index())
        elif piece.pooled:
            pool.add(piece.step, result, piece.minutes)
            if (evidence := _for_sides(result)) is not None:
                lateral[piece.step][piece.label] = evidence
    files: dict[str, Any] = {}
    data: dict[str, Any] = {"scored": pool.scored, "low": pool.low}
    if pool.scored:
        table = pool.table()
        metrics = by_step(table, pool.scored)
        problems += _cautions(pool, metrics, case.labels)
        files[f"{case.place}_metrics.tsv"] = _labelled(table, case.labels, options)
        found = score(
            {"": metrics}, {"": case.labels}, pool.low, options, problems, cohort=False
        )
        files |= {f"{case.place}_{name}.h5": found[name] for name in found}
        for step, result in _lateralize(lateral, case.sides, table, problems).items():
            desc = step.replace("_", "")
            files[f"{case.place}_desc-{desc}_lateralization.h5"] = result
    if maps:
        mean = pd.concat(maps).groupby(["step", "map"], sort=False).mean()
        files[f"{case.place}_concordance.tsv"] = mean
    return Product(files, data, list(dict.fromkeys(problems)))


def patient_report(
    store: Store,
    case: Case,
    summary: dict[str, str | None],
    problems: Wording,
    title: str,
    most: int,
) -> Product:
    """Lay out the first recordings of each step, and the statistics of all."""
    results: dict[str, list[Any]] = defaultdict(list)
    recordings, counts, zone = {}, Counter[str](), None
    for piece in case.pieces:
        counts[piece.step] += 1
        if counts[piece.step] > most:
            continue
        results[piece.label].append(result := piece.load(store))
        if piece.label not in recordings and not piece.recording.saved:
            recordings[piece.label] = open_recording(
                piece.recording, Inputs(piece.bads)
            )
        if isinstance(result, Study) and zone is None:
            zone = _zone(case, result, [])
    notes = problems.notes()
    if (count := max(counts.values(), default=0)) > 1:
        notes.append(_POOLED + f" Only the first {most} are shown." * (count > most))
    results[""] += [
        read(store.whole({file: summary[file]}))
        for file in summary
        if file.endswith(".h5")
    ]
    names = list(dict.fromkeys(n for names in case.labels.values() for n in names))
    flags = {zone: pd.Index(names).isin(own) for zone, own in case.labels.items()}
    labels = pd.DataFrame(dict.fromkeys(ZONES) | flags, names, dtype="boolean")
    labels.attrs["notes"] = notes
    report = viz.patient_report(
        {label: results[label] for label in sorted(results, key=lambda t: (len(t), t))},
        recordings=recordings,
        labels=labels,
        sides=case.sides or _sides_by_name(results),
        resection=zone,
        problems=problems.undone,
        title=title,
    )
    return Product({f"{case.place}_report.html": report})


def _zone(case: Case, study: Study, problems: list[Problem]) -> Zone | None:
    if case.resection is None:
        return None
    try:
        return read_zone(study.head, **case.resection)
    except (ValueError, TypeError, OSError) as error:
        public = "The resection cannot be read, or does not fit the head model."
        problems.append(Problem("failed", describe(error), public, "resection"))
        return None


def _labelled(table: pd.DataFrame, labels: Labels, options: Statistics) -> pd.DataFrame:
    flags = {
        zone: match_channels(labels[zone], list(table.index), pairs=options.pairs).mask
        if zone in labels
        else None
        for zone in ZONES
    }
    return pd.DataFrame(flags, table.index).astype("boolean").join(table)


def _cautions(
    pool: Pool, metrics: dict[str, pd.DataFrame], labels: Labels
) -> list[Problem]:
    problems = []
    if not any(labels.values()):
        text = "No channel is labelled as SOZ or resected, so no metric is scored."
        problems.append(plain("note", text, LABELS))
    if pool.unlike:
        text = (
            "The pooled recordings share few channels. Check that they are of one "
            "patient and one implant."
        )
        problems.append(plain("warning", text))
    lost = defaultdict(list)
    for step, values in metrics.items():
        match = match_channels(labels.get("soz", []), list(values.index))
        lost[listing(match.unmatched, 20)].append(step)
        if len(bands := sorted(filter(None, pool.bands[step]))) > 1:
            spelt = listing(f"{low:g}-{high:g} Hz" for low, high in bands)
            text = f"Recordings with different bands are pooled: {spelt}. Set band."
            problems.append(plain("warning", text, step))
    for names in filter(None, lost):
        text = f"SOZ channels without a value from {listing(lost[names])}: {names}."
        problems.append(plain("warning", text, LABELS))
    return problems


def _for_sides(result: Any) -> Any:
    """Keep as little of a result as its lateralization needs."""
    if isinstance(result, Detections):
        return result if result.kinds == ("spike",) else result.rates()["rate"]
    return result if isinstance(result, Recruitment) else None


def _lateralize(
    evidence: dict[str, dict[str, Any]],
    sides: Any,
    table: pd.DataFrame,
    problems: list[Problem],
) -> dict[str, Any]:
    """Test the side, if the sides are known and both have channels."""
    what = "lateralization"
    known = attempt(
        problems if sides else [],
        what,
        clinical.channel_sides,
        sides or "names",
        list(table.index),
    )
    if known is None or known.nunique() < 2:
        cause = "the channels lie on one side"
        if known is None:
            cause = "the channels' sides are not known. Give sides in the configuration"
        problems += [plain("note", f"Not tested: {cause}.", what)] * bool(evidence)
        return {}
    tests: dict[type, Any] = {
        Detections: clinical.lateralize_discharges,
        pd.Series: clinical.lateralize_hfos,
        Recruitment: clinical.lateralize_recruitment,
    }
    found = {
        step: attempt(
            problems,
            f"{what} by {step}",
            tests[type(next(iter(segments.values())))],
            segments,
            sides or "names",
        )
        for step, segments in evidence.items()
    }
    return {step: result for step, result in found.items() if result is not None}


def _sides_by_name(results: dict[str, list[Any]]) -> str | None:
    seizures = [
        r for own in results.values() for r in own if isinstance(r, Recruitment)
    ]
    known = (attempt([], "", clinical.channel_sides, "names", r) for r in seizures)
    return "names" if all(sides is not None for sides in known) else None
