"""`run` for a BIDS data set, and `report` for whatever a user has."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from .._messages import listing, warn
from .._threads import count_workers
from ..io._atomic import check_free, with_ending, write_bytes
from ..plugin import Registry
from . import _derivatives
from ._config import Config, Given, read_config
from ._outcomes import outcomes_of
from ._pipeline import Pipeline
from ._plan import is_chosen
from ._problems import Problem
from ._progress import Progress
from ._recordings import Recording, check_choice, in_data_set, is_data_set, loose
from ._seizures import is_seconds
from ._steps import CONTRACTS
from ._store import Store
from ._summary import Run
from ._workers import workers


def run(
    bids_root: str | PathLike,
    config: Given = None,
    *,
    out: str | PathLike | None = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    **settings: Any,
) -> Run:
    """Analyse a BIDS data set, and write results, tables and reports as derivatives.

    Work that an earlier run finished is kept, unless its input or parameters have
    changed. A recording that fails is reported, and the rest are finished.

    Parameters
    ----------
    bids_root : path-like
        A data set with iEEG or scalp EEG. Only ``out`` is written to.
    config : path-like | dict | None
        A TOML file, or a dict with the same keys. None detects HFOs and spikes
        everywhere, measures networks and seizures in iEEG, and images scalp EEG.
    out : path-like | None
        The derivatives' folder; None is ``derivatives/hfo-suite`` in the data set.
    n_jobs : int | None
        Number of worker processes; -1 is all cores, and None is one. It does not
        change the results.
    scheduler : str | distributed.Client | None
        The address of a Dask scheduler, or a client of one, to use instead. Its workers
        must see the data and ``out`` under the same paths.
    overwrite : bool
        Also replace files in ``out`` that no run wrote. A run always replaces its own.
    **settings
        Top-level keys of the configuration, which replace its own, such as
        ``subjects=["01", "02"]`` or ``labels="soz.xlsx"``.

    Returns
    -------
    run : Run
        See its ``ok`` and ``problems``: a recording's failure is only warned of.
    """
    checked, root = (
        read_config(config, settings),
        Path(bids_root).expanduser().absolute(),
    )
    folder = (
        root / "derivatives" / "hfo-suite" if out is None else Path(out).expanduser()
    )
    _derivatives.check_out(folder, root)
    store = Store(folder.absolute(), overwrite)
    return _execute(in_data_set(root), root, checked, store, n_jobs, scheduler)


def report(
    paths: str | PathLike | Sequence[str | PathLike],
    config: Given = None,
    *,
    out: str | PathLike = "report.html",
    n_jobs: int | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> Run:
    """Analyse one patient's recordings as `run` does, and write one HTML file.

    Parameters
    ----------
    paths : path-like | list of path-like
        One patient's recordings or saved results, or folders of them. Or the root of a
        BIDS data set, which gives the cohort's report if it has several patients.
    config : path-like | dict | None
        As for `run`. The patient's own keys go at its top level.
    out : path-like
        Ending in ``.html``. Results and tables go into a folder beside it, such as
        ``report_results``, from which a later call resumes.
    n_jobs : int | None
        Number of worker processes; -1 is all cores, and None is one.
    overwrite : bool
        Whether to replace ``out``.
    **settings
        Top-level keys of the configuration, such as ``labels="contacts.xlsx"``,
        ``soz="AD1-4"`` or ``onset=12.5``.

    Returns
    -------
    run : Run
    """
    checked, page = read_config(config, settings), with_ending(out, ".html", ".htm")
    check_free([page], overwrite)
    items = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not items:
        raise ValueError("paths is empty. Name a recording, or a folder of them.")
    store = Store(page.absolute().with_name(f"{page.stem}_results"))
    roots = [
        p for item in items if is_data_set(p := Path(item).expanduser().absolute())
    ]
    if roots and len(items) > 1:
        raise ValueError(f"{roots[0]} is a BIDS data set. Give it alone.")
    root = roots[0] if roots else None
    recordings = in_data_set(root) if root else loose(items, store.root)
    patients = {r.subject for r in recordings if _is_wanted(r, checked)}
    alone = len(patients) == 1
    wanted = replace(
        checked.reports, patients=alone or checked.reports.patients, cohort=not alone
    )
    done = _execute(
        recordings, root, replace(checked, reports=wanted), store, n_jobs, None
    )
    if done.report is None:
        return done
    write_bytes({page: done.report.read_bytes()}, overwrite=overwrite)
    return replace(done, report=page.absolute())


def _execute(
    recordings: list[Recording],
    root: Path | None,
    config: Config,
    store: Store,
    n_jobs: int | None,
    scheduler: Any,
) -> Run:
    if scheduler is not None and n_jobs is not None:
        raise ValueError("A scheduler brings its own workers. Leave n_jobs= out.")
    count = count_workers(n_jobs)
    recordings = _choose(recordings, config)
    subjects = list(dict.fromkeys(recording.subject for recording in recordings))
    outcomes, problems = outcomes_of(subjects, root, config.outcomes)
    here = _needs_this_process(config, scheduler)
    with workers(count, scheduler, here=here) as hands, store.held():
        _derivatives.begin(store, root)
        pipeline = Pipeline(config, progress := Progress(store, hands))
        pipeline.look(recordings)
        pipeline.analyse()
        pipeline.summarise(outcomes)
        files = pipeline.compare(problems) if root else pipeline.members[0].files
        tables = _derivatives.finish(pipeline, root)
    page = pipeline.reports.get(subjects[0] if len(subjects) == 1 else None)
    named = sorted(files, key=lambda file: file.endswith(".h5"))
    done = Run(
        out=store.root,
        report=store.root / page if page else None,
        results=tables["results.tsv"],
        problems=tables["problems.tsv"],
        computed=progress.computed,
        reused=progress.reused,
        _files={Path(file).stem.partition("_")[2]: store.root / file for file in named},
    )
    _warn_of(pipeline.problems, store.root)
    return done


def _warn_of(problems: list[Problem], out: Path) -> None:
    """Give one warning, with the gravest. A method's own cautions are in its notes."""
    order = ("failed", "skipped", "warning")
    grave = [p for level in order for p in problems if p.level == level and p.public]
    if grave:
        first, rest = grave[0], len(grave) - 1
        where = " ".join(filter(None, (first.recording or first.patient, first.step)))
        more = f" {out / 'problems.tsv'} has {rest} more such." * bool(rest)
        warn(f"The run has problems. {where or 'Recordings'}: {first.text}{more}")


def _is_wanted(recording: Recording, config: Config) -> bool:
    named = config.subjects is None or recording.subject in config.subjects
    return named and is_chosen(recording, config)


def _choose(recordings: list[Recording], config: Config) -> list[Recording]:
    """Check the configuration against the data, and keep the patients that it wants."""
    by_subject = defaultdict(list)
    for recording in recordings:
        by_subject[recording.subject].append(recording)
    if "" in by_subject and (config.patients or config.subjects or config.outcomes):
        raise ValueError(
            "subjects, outcomes and [patients] are for a BIDS data set. For one "
            "patient's files, put the patient's keys at the top of the configuration."
        )
    named = [*(config.subjects or ()), *config.patients, *config.reports.named]
    check_choice("subject", named, by_subject)
    tasks = [*(config.tasks or ()), *(t for s in config.steps for t in s.tasks or ())]
    check_choice("task", tasks, (r.entity("task") for r in recordings))
    check_choice(
        "session", config.everyone.sessions, (r.entity("ses") for r in recordings)
    )
    kept = {
        r.subject: by_subject[r.subject] for r in recordings if _is_wanted(r, config)
    }
    for subject in config.patients:
        if (sessions := config.of(subject).sessions) != config.everyone.sessions:
            known = (recording.entity("ses") for recording in by_subject[subject])
            check_choice("session", sessions, known)
    if not kept:
        raise ValueError(
            "No recording has those subjects, sessions and tasks together."
        )
    if len(kept) > 1:
        _check_shared(config)
    for subject, own in kept.items():
        for key in ("onset", "spikes"):
            entries = getattr(config.of(subject), key)
            shared = entries is getattr(config.everyone, key)
            _check_entries(key, entries, own, recordings if shared else own, config)
    return [recording for own in kept.values() for recording in own]


def _check_shared(config: Config) -> None:
    everyone = config.everyone
    personal = {
        "soz": everyone.soz,
        "resected": everyone.resected,
        "resection": everyone.resection,
        "head": everyone.head.keys() & {"subject", "forward"},
        "patient": (everyone.labels or {}).get("patient"),
    }
    if keys := [key for key, value in personal.items() if value]:
        raise ValueError(
            f"{keys[0]} is one patient's, and there are several. Put it under "
            "[patients.<label>] in the configuration, or choose one subject."
        )


def _check_entries(
    key: str,
    entries: Mapping[str, Any],
    own: list[Recording],
    among: list[Recording],
    config: Config,
) -> None:
    """Seconds and files of marks belong to one recording, and must name it."""
    for name, value in entries.items():
        if not any(recording.is_called(name) for recording in among):
            raise ValueError(
                f"{key} names the recording {name!r}, which is none of "
                f"{listing(r.name for r in among)}."
            )
        meant = [r for r in among if r.is_called(name) and _is_wanted(r, config)]
        meant = [r for r in meant if max(filter(r.is_called, entries), key=len) == name]
        single = "path" in value if key == "spikes" else is_seconds(value)
        if single and not name and len(meant) > 1:
            raise ValueError(
                f"{key} would hold for {len(meant)} recordings. Give each its own in "
                f'the configuration: {key} = {{"{own[0].name}" = ...}}.'
            )


def _needs_this_process(config: Config, scheduler: Any) -> bool:
    """Tell whether a method was registered by hand, so that no worker knows it."""
    installed = Registry()
    installed.load_installed()
    names = [
        s.method
        for s in config.steps
        if s.method not in installed.names(CONTRACTS[s.kind])
    ]
    if names and scheduler is not None:
        raise ValueError(
            f"{listing(names)} is registered in this process only. Install it as a "
            "package on all workers."
        )
    if names:
        warn(
            f"{listing(names)} is not installed as a package, so one process does all."
        )
    return bool(names)
