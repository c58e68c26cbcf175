"""``hfo-suite detect``."""

import argparse
from pathlib import Path

from ..plugin import Detector
from . import _channels
from ._console import say
from ._options import add_mark_options, read_spikes, table_options
from ._output import Output, file_of, summarise
from ._parameters import add_method, parameters
from ._parser import Parser


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    _channels.add_recording(
        parser, "a .tsv or .h5 file, or a folder (default: RECORDING_METHOD.tsv here)"
    )
    _channels.add_channel_options(parser)
    parser.add_argument(
        "--redact", action="store_true", help="stop counting events on artifacts"
    )
    parser.add_argument(
        "--export",
        type=Path,
        metavar="FILE",
        help="also write the marks as EDF+ (.edf) or for AnyWave (.mrk)",
    )
    add_mark_options(parser, "marks, for a detector that looks round spikes")
    add_method(parser, Detector, "island", help="the detector")


def main(args: argparse.Namespace) -> int:
    """Detect, summarise and save."""
    output = Output(args, (".tsv", ".h5"), "rates")
    output.check(args.export and file_of("--export", args.export, ".edf", ".mrk"))
    inst = _channels.open_file(args)
    labels = _channels.apply_labels(args, inst)
    events = inst.hfo.detect(
        args.method,
        spikes=read_spikes(
            args.spikes, args, inst, **({} if args.labels else table_options(args))
        ),
        **_channels.channel_options(args, inst),
        **parameters(args),
    )
    if args.redact:
        events = events.redact(inst, n_jobs=args.n_jobs)
    summarise(events)
    _channels.say_labels(labels, events.rates()["rate"], "rate")
    output.save(events, events.rates())
    if args.export:
        say(f"wrote {events.export(args.export, overwrite=args.overwrite)}")
    output.draw(events, labels.get("soz", []))
    return 0
