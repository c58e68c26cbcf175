"""What the commands on one recording share: opening it, its channels and labels."""

import argparse
import math
from itertools import compress
from pathlib import Path
from typing import Any

from .._messages import listing, warn
from ._console import say
from ._options import add_common_options, add_label_options, read_labels
from ._parameters import add_typed, given
from ._parser import Parser


def add_recording(parser: Parser, out: str, *, several: bool = False) -> None:
    """Add the recording, the options for opening it, and where the result goes."""
    if several:
        parser.usage = "%(prog)s RECORDING [RECORDING ...] [options]"
        text = "any files that MNE reads, of one patient; they are pooled"
        parser.add_argument("recordings", type=Path, nargs="+", help=text)
    else:
        parser.usage = "%(prog)s RECORDING [options]"
        parser.add_argument("recording", type=Path, help="any file that MNE reads")
    parser.add_argument("--out", "-o", metavar="FILE", help=out)
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also write a picture, such as a .png"
    )
    add_common_options(parser)
    add_typed(
        parser, "--band", tuple[float, float], "edges in hertz (default: the method's)"
    )
    text = 'more channels to leave out, as "A1-3, B7"'
    if several:
        text += "; once for all recordings, or once for each"
    action = "append" if several else "store"
    parser.add_argument("--bads", action=action, metavar="NAMES", help=text)
    parser.add_argument(
        "--keep-bad", action="store_true", help="analyse channels that are marked bad"
    )
    parser.add_argument(
        "--partial", action="store_true", help="use what there is of a truncated file"
    )


def add_channel_options(parser: Parser) -> None:
    """Add the options that choose, reference and label channels."""
    parser.add_argument(
        "--picks", metavar="NAMES", help='channels, as "AD1-4, PD2", or types, as seeg'
    )
    parser.add_argument(
        "--reference",
        choices=["bipolar", "average", "shaft"],
        help="re-reference first (default: as recorded)",
    )
    add_label_options(parser)


def open_file(args: argparse.Namespace, path: Path | None = None) -> Any:
    """Open the recording, or another of the same patient, with its bad channels."""
    return open_files(args, [path or args.recording], [args.bads])[0]


def open_files(
    args: argparse.Namespace, paths: list[Path], bads: list[str | None]
) -> list[Any]:
    """Open recordings. ``bads`` has one text for them all, or one for each."""
    from ..io import read_recording
    from ..recording._matching import match_channels

    opened = [read_recording(path, partial=args.partial) for path in paths]
    if len(bads) == 1 and bads[0]:
        known = dict.fromkeys(name for inst in opened for name in inst.ch_names)
        _named(bads[0], list(known), "--bads")  # one recording may lack a name
    for inst, text in zip(opened, bads * len(paths), strict=False):
        more = []
        if text and len(bads) > 1:
            more = _named(text, inst.ch_names, "--bads")
        elif text:
            more = list(
                compress(inst.ch_names, match_channels(text, inst.ch_names).mask)
            )
        own = [] if args.keep_bad else inst.info["bads"]
        inst.info["bads"] = list(dict.fromkeys([*own, *more]))
    return opened


def apply_labels(args: argparse.Namespace, inst: Any) -> dict[str, list[str]]:
    """Mark the table's bad channels, and give the SOZ and resected ones by name.

    In a BIDS data set, the recording's own channels.tsv is the table by default.
    """
    stem = args.recording.name.rpartition("_")[0]
    sidecar = args.recording.with_name(f"{stem}_channels.tsv")
    if not args.labels and stem.startswith("sub-") and sidecar.is_file():
        args = argparse.Namespace(**vars(args) | {"labels": [sidecar]})
    labels = read_labels(args, inst.ch_names)
    if labels is None:
        return {}
    names = {key: list(labels.index[labels[key].fillna(False)]) for key in labels}
    bads = names.pop("bad")
    if not args.keep_bad:
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *bads]))
    lost = [name for name in names["soz"] if name in inst.info["bads"]]
    if lost:
        warn(
            f"The SOZ channels {listing(lost)} are marked bad, and are left out unless "
            "picked by name. --keep-bad analyses them."
        )
    return {key: found for key, found in names.items() if found}


def channel_options(args: argparse.Namespace, inst: Any) -> dict[str, Any]:
    """Give the keywords that every method on channels takes."""
    return {
        "picks": _picks(args, inst) if args.picks else None,
        "reference": args.reference,
        "n_jobs": args.n_jobs,
        **given(args, "band"),
    }


def say_labels(
    labels: dict[str, list[str]], values: Any, name: str, *, low: bool = False
) -> None:
    """Say how well a metric by channel tells the labelled channels from the rest."""
    from ..clinical import separability

    for key, names in labels.items():
        zone = {"soz": "SOZ", "resected": "resection"}[key]
        try:
            found = separability(values.rename(name), names, low=low)
        except ValueError as error:
            warn(f"There is no AUC against the {zone}. {error}")
        else:
            auc = found.to_data_frame()["auc"].iloc[0]
            text = "none" if math.isnan(auc) else f"{auc:.2f}"
            say(f"  AUC of {'low' if low else 'high'} {name} for the {zone}: {text}")


def _picks(args: argparse.Namespace, inst: Any) -> list[str]:
    from ..recording._montage import make_montage

    words = [word.strip() for word in args.picks.split(",")]
    known = {*inst.ch_names, *inst.get_channel_types()}
    if args.reference == "bipolar":
        known |= {*make_montage(inst.info, None, "bipolar").names}
    if known.issuperset(words):
        return words
    return _named(args.picks, inst.ch_names, "--picks")


def _named(text: str, channels: list[str], option: str) -> list[str]:
    from ..recording._matching import match_channels

    match = match_channels(text, channels)
    if match.unmatched:
        raise ValueError(
            f"{option} names {listing(match.unmatched)}, which the recording lacks. "
            f"Its channels are {listing(channels)}."
        )
    return [name for name, chosen in zip(channels, match.mask, strict=True) if chosen]
