"""``hfo-suite connectivity``."""

import argparse
from pathlib import Path
from typing import Any

from .._messages import listing, logger, warn
from ..plugin import Connectivity, get_registry
from . import _channels
from ._output import Output, summarise
from ._parameters import add_method, add_typed, given, parameters
from ._parser import Parser


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    _channels.add_recording(
        parser, "an .h5 file, or a folder (default: RECORDING_METHOD.h5 here)"
    )
    _channels.add_channel_options(parser)
    parser.add_argument(
        "--events",
        type=Path,
        metavar="FILE",
        help="what hfo-suite detect saved, for a method that works from events "
        "(default: detect and redact them now)",
    )
    parser.add_argument(
        "--seizures",
        type=_seizure,
        nargs="+",
        metavar="ONSET[:END]",
        help="seizures to leave out, in seconds; or marked, for the annotated ones",
    )
    add_typed(
        parser,
        "--seizure-margin",
        float,
        "seconds to leave out on either side of them (default: 1800)",
    )
    add_method(parser, Connectivity, "clcd")


def main(args: argparse.Namespace) -> int:
    """Measure, summarise and save."""
    from ..io import read
    from ..results import Detections

    output = Output(args, (".h5",), "metrics")
    method = get_registry().get(Connectivity, args.method)
    method.make_params(parameters(args))
    inst = _channels.open_file(args)
    labels = _channels.apply_labels(args, inst)
    options = _channels.channel_options(args, inst)
    seizures = _seizures(args.seizures, inst)
    events = args.events and read(args.events)
    if args.events and not isinstance(events, Detections):
        raise ValueError(
            f"{args.events} holds no events. Give --events what hfo-suite detect saved."
        )
    if events is None and method.needs_events:
        logger.info("Detecting and redacting with the defaults, for want of --events.")
        events = inst.hfo.detect(**options).redact(inst, n_jobs=args.n_jobs)
    network = inst.hfo.connectivity(
        args.method,
        events=events,
        seizures=seizures,
        **given(args, "seizure_margin"),
        **options,
        **parameters(args),
    )
    summarise(network)
    name = network.metrics.columns[0]
    _channels.say_labels(labels, network.metrics[name], name, low=name in network.low)
    output.save(network, network.metrics)
    output.draw(network, labels.get("soz", []))
    return 0


def _seizure(text: str) -> tuple[float, float] | str:
    onset, _, end = text.partition(":")
    try:
        return text if text == "marked" else (float(onset), float(end or onset))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give seconds, as 600 or 600:690, or marked; got {text!r}"
        ) from None


def _seizures(typed: list[Any] | None, inst: Any) -> list[Any] | None:
    """Give onsets and ends, and warn of annotated seizures that stay in."""
    import mne

    from ..io._onsets import USUAL_LENGTH, find_onsets

    if not isinstance(inst, mne.io.BaseRaw):
        return typed
    found = find_onsets(inst)
    if typed is None:
        if len(found):
            times = [f"{onset:g} s" for onset in found["onset"]]
            warn(
                f"Seizures are marked at {listing(times)}, and are analysed with the "
                "rest. --seizures marked leaves them out."
            )
        return None
    if "marked" in typed and found.empty:
        raise ValueError("No annotation marks a seizure. Give --seizures in seconds.")
    ends = found["end"].fillna(found["onset"] + USUAL_LENGTH)
    marked = zip(found["onset"], ends, strict=True)
    spans = [item for item in typed if item != "marked"]
    return [*spans, *marked] if "marked" in typed else spans
