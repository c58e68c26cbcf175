"""``hfo-suite ictal``."""

import argparse
from pathlib import Path
from typing import Any

from ..ictal._settings import Scale
from ..plugin import IctalMetric
from . import _channels
from ._output import Output, summarise
from ._parameters import add_method, add_typed, given, parameters
from ._parser import Parser

_OPTIONS: dict[str, tuple[Any, str]] = {
    "before": (float, "seconds to analyse before the onset (default: 20)"),
    "after": (float, "seconds to analyse after it (default: 60)"),
    "lead": (float, "seconds before the onset from which recruitment is sought"),
    "window": (float, "seconds in a window"),
    "step": (float, "seconds from one window to the next"),
    "smoothing": (int, "windows in the moving mean; 1 is none"),
    "scale": (Scale, "the unit of the thresholds"),
    "thresholds": (tuple[float, ...], "the channels are recruited once at each"),
}


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    _channels.add_recording(
        parser, "an .h5 file, or a folder (default: RECORDING_METHOD.h5 here)"
    )
    _channels.add_channel_options(parser)
    group = parser.add_argument_group(
        "the seizure", "Where no default is given, it is the method's own."
    )
    onset = group.add_mutually_exclusive_group()
    onset.add_argument(
        "--onset",
        type=float,
        nargs="+",
        metavar="SECONDS",
        help="of each seizure, from the first sample (default: the annotated one)",
    )
    onset.add_argument(
        "--choice",
        metavar="WHICH",
        help="of several annotations: its number, first, last, or part of its text",
    )
    group.add_argument(
        "--baseline",
        type=float,
        nargs=2,
        action="append",
        metavar=("START", "STOP"),
        help="seconds; may repeat (default: up to 60 s shortly before the onset)",
    )
    group.add_argument(
        "--baseline-file",
        type=Path,
        action="append",
        metavar="FILE",
        help="another recording to take as the baseline; may repeat",
    )
    for name, (hint, text) in _OPTIONS.items():
        add_typed(group, f"--{name}", hint, text)
    add_method(parser, IctalMetric, "plhg", help="the metric")


def main(args: argparse.Namespace) -> int:
    """Analyse, summarise and save."""
    output = Output(args, (".h5",), "metrics")
    inst = _channels.open_file(args)
    labels = _channels.apply_labels(args, inst)
    baselines: list[Any] = [tuple(span) for span in args.baseline or ()]
    for path in args.baseline_file or ():
        baselines.append(_channels.open_file(args, path))
    seizure = inst.hfo.ictal(
        args.method,
        onset=_onset(args, inst),
        baseline=baselines or None,
        **given(args, *_OPTIONS),
        **_channels.channel_options(args, inst),
        **parameters(args),
    )
    summarise(seizure)
    _channels.say_labels(labels, seizure.metrics["rank"], "rank", low=True)
    output.save(seizure, seizure.metrics)
    output.draw(seizure, labels.get("soz", []))
    return 0


def _onset(args: argparse.Namespace, inst: Any) -> float | list[float] | None:
    import mne

    from ..io import find_onset

    if args.onset:
        return args.onset if len(args.onset) > 1 else args.onset[0]
    if not isinstance(inst, mne.io.BaseRaw):
        if args.choice is not None:
            raise ValueError("Each epoch is one seizure. Leave --choice out.")
        return None
    choice = args.choice
    try:
        return find_onset(inst, choice=int(choice) if f"{choice}".isdigit() else choice)
    except ValueError as error:
        raise ValueError(f"{error} The options are --choice and --onset.") from error
