"""``hfo-suite image``."""

import argparse
from pathlib import Path
from typing import Any, Literal

from ..plugin import Detector, Inverse
from . import _channels
from ._console import say
from ._options import add_mark_options, add_table_options, read_spikes, table_options
from ._output import Output, summarise
from ._parameters import add_method, add_parameters, add_typed, given, parameters
from ._parser import Parser

_AUTO = Literal["auto"]
_OPTIONS: dict[str, tuple[Any, str]] = {
    "clusters": (_AUTO | tuple[int, ...], "those to take as pHFOs (default: auto)"),
    "spike_types": (_AUTO | int, "how many to image apart (default: auto)"),
    "phfo_types": (_AUTO | int, "likewise for pHFOs (default: auto)"),
    "remove_blinks": (bool, "with ICA, first (default: false)"),
    "ssd": (bool, "denoise the pHFOs (default: true)"),
    "whiten": (bool, "by the background round the events (default: true)"),
    "pooling": (Literal["power", "variance"], "over the pHFOs (default: power)"),
    "n_resamples": (int, "draws of the events, for confidence (default: 0)"),
    "random_state": (int, "the seed (default: 0)"),
}


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    _channels.add_recording(
        parser,
        "an .h5 file, or a folder (default: RECORDING_METHOD.h5 here)",
        several=True,
    )
    parser.add_argument(
        "--same-patient",
        action="store_true",
        help="pool recordings whose headers differ in the patient",
    )
    text = "marks; once for each recording, or none for one (default: find the spikes)"
    add_table_options(add_mark_options(parser, text, several=True))
    group = parser.add_argument_group("anatomy", "The default head is the template.")
    head = group.add_mutually_exclusive_group()
    head.add_argument("--subject", metavar="NAME", help="a FreeSurfer subject")
    head.add_argument("--forward", type=Path, metavar="FILE", help="a -fwd.fif file")
    group.add_argument(
        "--subjects-dir", type=Path, metavar="FOLDER", help="FreeSurfer's subjects"
    )
    group.add_argument(
        "--trans", type=Path, metavar="FILE", help="from head to that subject's MRI"
    )
    for zone in ("resection", "soz"):
        group.add_argument(
            f"--{zone}-mask", type=Path, metavar="FILE", help="NIfTI, or a .label"
        )
    group.add_argument(
        "--space", choices=["scanner", "mni152", "mni305"], help="of the masks"
    )
    group = parser.add_argument_group("the pipeline")
    for name, (hint, text) in _OPTIONS.items():
        add_typed(group, f"--{name.replace('_', '-')}", hint, text)
    add_method(parser, Inverse, "sloreta", help="the inverse solver")
    if not parser.wants_plain_help():
        add_parameters(parser, Detector, "spike_ripple", "--detector", prefixed=True)


def main(args: argparse.Namespace) -> int:
    """Image, summarise and save."""
    import pandas as pd

    from ..anatomy._files import make_head, read_zone
    from ..imaging import image
    from ..imaging._sources import all_electrodes

    table = "concordance" if args.resection_mask or args.soz_mask else None
    output = Output(args, (".h5",), table, pictures=(".png", ".html"))
    recordings, spikes = _open(args)
    head = make_head(all_electrodes(recordings), **_head_options(args))
    zones = {
        name: read_zone(head, path, space=args.space)
        for name in ("resection", "soz")
        if (path := getattr(args, f"{name}_mask"))
    }
    study = image(
        recordings,
        head,
        spikes,
        args.method,
        same_patient=args.same_patient,
        n_jobs=args.n_jobs,
        detector_params=parameters(args, "--detector"),
        **given(args, "band", *_OPTIONS),
        **parameters(args),
    )
    summarise(study)
    scores = {name: study.compare(zone) for name, zone in zones.items()}
    for name, by_map in scores.items():
        for kind, row in by_map.iterrows():
            say(
                f"  {kind} map against the {name}: "
                f"peak {1e3 * row['peak_distance']:.0f} mm away, "
                f"overlap {row['overlap']:.2f}"
            )
    output.save(study, pd.concat(scores, names=["zone", "map"]) if scores else None)
    if output.picture:
        _draw(study, output, zones)
    return 0


def _open(args: argparse.Namespace) -> tuple[list[Any], list[Any]]:
    """Give the recordings, and each one's marks or None."""
    count = len(args.recordings)
    marks, bads = args.spikes or [None] * count, args.bads or [None]
    if count == 1:  # as with any option that is repeated, the last counts
        marks, bads = marks[-1:], bads[-1:]
    if len(marks) != count:
        raise ValueError(
            f"--spikes names {len(marks)} files for {count} recordings. Give it once "
            "for each, in their order; --spikes none has that one's spikes found."
        )
    if len(bads) not in (1, count):
        raise ValueError(
            f"--bads is given {len(bads)} times for {count} recordings. Give it once "
            "for all, or once for each in their order; --bads none adds none."
        )
    if count > 1:  # the Study knows them by their numbers alone
        for number, path in enumerate(args.recordings):
            say(f"recording {number}: {path}")
    marks, bads = (
        [None if str(x) == "none" else x for x in xs] for xs in (marks, bads)
    )
    recordings = _channels.open_files(args, args.recordings, bads)
    return recordings, [
        read_spikes(path, args, inst, **table_options(args))
        for path, inst in zip(marks, recordings, strict=True)
    ]


def _head_options(args: argparse.Namespace) -> dict[str, Any]:
    if not args.subject and (args.trans or (args.subjects_dir and not args.forward)):
        raise ValueError("Name the FreeSurfer subject too, with --subject.")
    keys = ("subject", "forward", "subjects_dir", "trans")
    return {key: value for key in keys if (value := getattr(args, key))}


def _draw(study: Any, output: Output, zones: dict[str, Any]) -> None:
    from .. import viz

    path = output.picture
    if not study.maps:
        say(f"There is no map, so {path} is not written.")
        return
    if path.suffix == ".html":
        viz.save_source_html(study.maps, path, overwrite=output.overwrite, **zones)
    else:
        kind, source = next(iter(study.maps.items()))
        viz.save_source_picture(
            source, path, title=f"{kind} map", overwrite=output.overwrite, **zones
        )
    say(f"wrote {path}")
