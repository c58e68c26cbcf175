"""``hfo-suite run``: a BIDS data set to derivatives."""

from __future__ import annotations

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._messages import listing
from ._console import complain, say
from ._options import add_common_options, add_label_options, table_options

if TYPE_CHECKING:
    from ..cohort import Run

_MOST_LINES = 10  # for each level of problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("root", type=Path, metavar="BIDS_ROOT", help="the data set")
    parser.add_argument(
        "--out",
        "-o",
        type=Path,
        metavar="FOLDER",
        help="for the derivatives (default: BIDS_ROOT/derivatives/hfo-suite)",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on Dask, as tcp://node1:8786"
    )
    add_settings(parser)
    parser.epilog = (
        "Run it again to go on after an interruption: finished work is kept unless its "
        "input or parameters changed. --overwrite is only for files that no run wrote."
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add what ``run`` and ``report`` share."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="TOML: steps, methods, patients"
    )
    parser.add_argument("--subjects", nargs="+", metavar="ID", help="only these")
    parser.add_argument(
        "--outcomes",
        type=Path,
        metavar="FILE",
        help="a table of Engel or ILAE classes (default: participants.tsv)",
    )
    parser.add_argument(
        "--onset",
        type=_onset,
        metavar="WHICH",
        help="a seizure's onset: seconds, an annotation's text, first or last",
    )
    parser.add_argument(
        "--seizure-margin",
        type=float,
        metavar="SECONDS",
        help="seconds round a seizure that are not interictal (default: 1800)",
    )
    add_common_options(parser)
    add_label_options(parser)


def main(args: argparse.Namespace) -> int:
    """Run the command, and give its exit status."""
    from ..cohort import run

    return execute(run, args.root, args, scheduler=args.scheduler)


def execute(
    function: Callable[..., Run], source: Any, args: argparse.Namespace, **more: Any
) -> int:
    """Call `run` or `report` with the options, and print what came of it."""
    keys = ("subjects", "outcomes", "onset", "seizure_margin", "soz", "resected")
    settings = {k: getattr(args, k) for k in keys if getattr(args, k) is not None}
    for option, paths in (("--labels", args.labels), ("--outcomes", [args.outcomes])):
        for path in filter(None, paths or ()):
            if not path.expanduser().is_file():
                raise ValueError(f"There is no file {path}, which {option} names.")
    table = table_options(args) | {"patient": args.patient}
    table = {key: value for key, value in table.items() if value is not None}
    if args.labels:
        settings["labels"] = {"path": args.labels} | table
    elif table:
        raise ValueError(f"--{next(iter(table))} goes with --labels. Give that too.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The run has problems")  # printed below
        done = function(
            source,
            args.config,
            out=args.out,
            n_jobs=args.n_jobs,
            overwrite=args.overwrite,
            **more,
            **settings,
        )
    _print_problems(done)
    for line in repr(done).removesuffix(">").splitlines()[1:]:
        say(line.strip())
    if not done.ok and "failed" not in set(done.problems["level"]):
        complain(f"no step could run; {done.out / 'problems.tsv'} says why.")
    return 0 if done.ok else 1


def _print_problems(done: Run) -> None:
    """Print each message once, with all that it is about."""
    problems = done.problems.fillna("")
    quiet = [] if done.ok else ["note"] * ("done" not in set(done.results["status"]))
    for level in (*quiet, "warning", "skipped", "failed"):
        about: dict[str, tuple[dict, dict]] = defaultdict(lambda: ({}, {}))
        for row in problems[problems["level"] == level].itertuples():
            steps, places = about[row.message]
            steps[row.step] = places[Path(row.recording).name or row.participant_id] = 0
        for message, parts in list(about.items())[:_MOST_LINES]:
            spelt = (listing(filter(None, part), 4) for part in parts)
            where = " on ".join(text for text in spelt if text and text not in message)
            complain(f"{where}: {message}" if where else message, level)
        if len(about) > _MOST_LINES:
            rest = len(about) - _MOST_LINES
            complain(f"and {rest} more, in {done.out / 'problems.tsv'}", level)


def _onset(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
