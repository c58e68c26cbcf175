"""``raw.hfo.ictal()`` and ``epochs.hfo.ictal()``."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import mne
import numpy as np

from .._messages import Notes, listing, logger, progress_bar
from .._threads import count_workers
from ..plugin import Course, IctalMetric, get_registry
from ..recording._band import resolve_band
from ..recording._montage import Montage, contact_names, why_skipped
from ..recording._open import look_ahead, open_recording
from ..recording._picks import Picks
from ..recording._reader import Reader
from ..results import Provenance, Recruitment
from ..results._base import read_only
from ._baseline import Baseline, Source, find_baselines
from ._doubts import doubt_baselines, doubt_levels, doubt_order, unfit_baselines
from ._measure import Meter
from ._ranking import metrics_table, recruit_all, recruitment_table
from ._scores import UNITS, Norm, count_windows, smooth, take_norm, to_scores
from ._seizures import Onset, Seizure, find_seizures, window_numbers
from ._settings import make_settings


def analyse(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    method: str,
    *,
    onset: Onset,
    baseline: Baseline,
    band: tuple[float, float] | None,
    picks: Picks,
    reference: str | None,
    n_jobs: int | None,
    options: Mapping[str, Any],
    given: Mapping[str, Any],
) -> Recruitment:
    """Run an ictal metric; the accessor documents the arguments."""
    registry, notes, sfreq = get_registry(), Notes(), inst.info["sfreq"]
    metric = registry.get(IctalMetric, method)
    params, workers = metric.make_params(given), count_workers(n_jobs)
    settings = make_settings(metric, params, options, sfreq)
    reader, montage = open_recording(inst, picks, reference, notes)
    seizures = find_seizures(onset, inst.annotations, reader, settings, notes)
    band = resolve_band(inst.info, band, metric.band, notes)
    baselines: list[list[Source]] = [[] for _ in seizures]
    if metric.needs_baseline:
        baselines = find_baselines(
            baseline, reader, montage.channels, seizures, settings, notes
        )
    elif baseline is not None:
        notes.info(f"{method} takes no baseline, so the one given is not used.")
    others = [source.reader for source in baselines[0] if source.reader is not reader]
    _check_bands(metric, params, band, reader, others)
    line_freq = look_ahead(reader, montage, band, notes)
    for other in others:
        line_freq = line_freq or look_ahead(other, montage, band, notes)

    numbers = window_numbers(seizures, settings, sfreq)
    # An even number of windows is centred half a step before its middle one.
    centres = numbers - (settings.smoothing + 1) % 2 / 2
    times = np.round(centres * settings.step + settings.window / 2, 9)
    first = int(np.searchsorted(times + settings.reach, 1e-6 - settings.lead))
    with progress_bar(0, method) as bar:
        meter = Meter(
            metric=metric,
            params=params,
            settings=settings,
            band=band,
            line_freq=line_freq,
            sfreq=sfreq,
            workers=workers,
            bar=bar,
        )
        values, norms = _measure(meter, reader, montage, seizures, baselines, numbers)
    rows, skipped = _account(values, first, norms, meter, montage, notes)
    doubt_levels(values, times, norms, montage.names, settings, notes)
    scores = np.array(
        [to_scores(v, n, settings.scale) for v, n in zip(values, norms, strict=True)]
    )
    values, scores = values[:, rows], scores[:, rows]
    channels = [montage.channels[row] for row in rows]
    names = [channel.name for channel in channels]
    courses = [
        Course(scores=read_only(s), times=read_only(times), first=first) for s in scores
    ]
    order = recruit_all(metric, params, courses, settings.thresholds)
    ends = [(s.bounds[1] - s.sample) / sfreq - settings.window for s in seizures]
    doubt_order(metric, courses, ends, order, names, settings, notes)
    in_force = {
        "onset": tuple(seizure.time for seizure in seizures),
        "baseline": tuple(dict.fromkeys(_about(some) for some in baselines)),
        "band": band,
        "picks": None if picks is None else tuple(montage.names),
        "reference": reference,
        "line_freq": line_freq,
    }
    return Recruitment(
        times=times,
        onsets=tuple(seizure.time for seizure in seizures),
        values_by_seizure=values,
        scores_by_seizure=scores,
        thresholds=np.array(settings.thresholds),
        unit=UNITS[settings.scale],
        low=("recruitment_time", "rank", *metric.low),
        skipped=skipped,
        _metrics=metrics_table(order, np.fmax.reduce(values[..., first:], -1), names),
        _recruitment=recruitment_table(order, names, settings.thresholds),
        _contacts=contact_names(channels, inst.info),
        notes=tuple(notes),
        provenance=Provenance.of(
            registry.about(metric), in_force | asdict(settings) | asdict(params)
        ),
    )


def _check_bands(
    metric: IctalMetric,
    params: Any,
    band: tuple[float, float],
    reader: Reader,
    others: Sequence[Reader],
) -> None:
    """Refuse a seizure or a baseline that lacks a band which the method needs."""
    bands = {"band": band, **(metric.other_bands(params) if metric.other_bands else {})}
    for source in (reader, *others):
        for name, edges in bands.items():
            try:
                resolve_band(source.info, edges, edges, Notes())
            except ValueError as error:
                where = "" if source is reader else " in a baseline"
                text = str(error).replace("band=", f"{name}=")
                raise ValueError(f"{name} of {metric.name!r}{where}: {text}") from None


def _measure(
    meter: Meter,
    reader: Reader,
    montage: Montage,
    seizures: Sequence[Seizure],
    baselines: Sequence[Sequence[Source]],
    numbers: np.ndarray,
) -> tuple[np.ndarray, list[Norm | None]]:
    """Give the smoothed values by seizure, and each seizure's baseline."""
    length = meter.settings.smoothing
    more = length // 2  # so that smoothing does not depend on where the stretch ends
    wider = np.arange(numbers[0] - more, numbers[-1] + more + 1)
    distinct = {tuple(sources): None for sources in baselines if sources}
    meter.bar.total = len(seizures) * len(wider) + sum(
        count_windows(meter, source) for sources in distinct for source in sources
    )
    taken = {key: take_norm(meter, key, len(montage.channels)) for key in distinct}
    norms = [taken.get(tuple(sources)) for sources in baselines]
    values = []
    for seizure, norm in zip(seizures, norms, strict=True):
        starts = meter.starts(seizure.sample, wider)
        blocks = meter.blocks(reader, montage.channels, starts, seizure.bounds)
        series = smooth(np.hstack([block[0] for block in blocks]), length)
        with np.errstate(all="ignore"):
            series /= 1 if norm is None else norm.level[:, None]
        values.append(series[:, more : more + len(numbers)])
    return np.array(values), norms


def _account(
    values: np.ndarray,
    first: int,
    norms: Sequence[Norm | None],
    meter: Meter,
    montage: Montage,
    notes: Notes,
) -> tuple[list[int], dict[str, str]]:
    """Blank what cannot be scored, and give the rows to keep, and why not others."""
    names, method = montage.names, meter.metric.name
    failures = {
        name: f"{method} failed with {type(error).__name__}: {error}"
        for name, error in meter.errors.items()
    }
    if len(failures) and np.isnan(values).all():
        raise next(iter(meter.errors.values()))
    if failures:
        notes.warn(f"Not analysed in full. {why_skipped(failures)}")
    reasons: dict[str, str] = {}
    for s, (series, norm) in enumerate(zip(values, norms, strict=True)):
        unfit = {} if norm is None else unfit_baselines(norm, meter.settings)
        for row in np.flatnonzero(np.isnan(series[:, first:]).all(axis=1)).tolist():
            unfit[row] = "it is flat, NaN or annotated BAD throughout the seizure"
        series[list(unfit)] = np.nan
        why = {
            names[row]: failures.get(names[row], unfit[row]) for row in sorted(unfit)
        }
        if len(why) == len(names):
            of = f" of seizure {s}" * (len(values) > 1)
            raise ValueError(
                f"Nothing{of} could be analysed. {why_skipped(why)} Give a longer or "
                "cleaner stretch of the recording."
            )
        reasons |= why
    usable = np.isfinite(values).any(axis=-1)
    seen = usable.any(axis=0)
    if taken := [norm for norm in norms if norm is not None]:
        doubt_baselines(taken, usable, names, meter.settings, notes)
    empty = {name: reasons[name] for name in np.array(names)[~seen].tolist()}
    skipped = montage.skipped if montage.named else montage.skipped | empty
    if montage.named and empty:
        notes.warn(f"{listing(empty)} can have no rank. {why_skipped(empty)}")
    if skipped:
        logger.info(f"Left out: {why_skipped(skipped)}")
    return np.flatnonzero(seen | montage.named).tolist(), skipped


def _about(sources: Sequence[Source]) -> tuple[Any, ...]:
    return tuple(source.about for source in sources)
