"""Options that several commands share."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

    import mne
    import pandas as pd


def add_common_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--n-jobs`` and ``--overwrite``."""
    parser.add_argument(
        "--n-jobs", type=int, metavar="N", help="cores to use; -1 is all (default: 1)"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files that are there"
    )


def add_label_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `read_labels` reads."""
    group = parser.add_argument_group("channel labels")
    group.add_argument(
        "--labels",
        type=Path,
        action="append",
        metavar="FILE",
        help="a CSV, TSV or xlsx table of SOZ, resected and bad contacts; may repeat",
    )
    group.add_argument("--soz", metavar="NAMES", help='the SOZ, as "AD1-4, ATT1,2"')
    group.add_argument("--resected", metavar="NAMES", help="resected contacts, alike")
    group.add_argument("--patient", metavar="ID", help="whose rows of the table")
    add_table_options(group)


def add_table_options(group: Any) -> None:
    """Add the options that `table_options` reads."""
    group.add_argument("--sheet", metavar="NAME", help="which sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the table's, as cp1251")
    group.add_argument(
        "--columns",
        "--column",
        type=_heading,
        action="append",
        metavar="KEY=HEADING",
        help='a heading that is not recognised, as soz="Onset (reader 2)"; may repeat',
    )


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """Give the keywords for a table reader."""
    columns = dict(args.columns) if args.columns else None
    return {"sheet": args.sheet, "encoding": args.encoding, "columns": columns}


def read_labels(
    args: argparse.Namespace, channels: Sequence[str]
) -> pd.DataFrame | None:
    """Give the labels as `read_channel_labels` does, or None if there are none.

    ``--soz`` and ``--resected`` replace the table's columns.
    """
    import pandas as pd

    from .._messages import listing, warn
    from ..io import read_channel_labels
    from ..recording._matching import match_channels
    from ..recording._typed_names import parse_names

    typed = {key: text for key in ("soz", "resected") if (text := getattr(args, key))}
    if args.patient and not args.labels:
        raise ValueError("--patient goes with --labels. Give that too.")
    if not args.labels and not typed:
        return None
    index = pd.Index(channels, name="channel")
    labels = pd.DataFrame(pd.NA, index, ["soz", "resected", "bad"], "boolean")
    if args.labels:
        labels = read_channel_labels(
            args.labels,
            channels=channels,
            patient=args.patient or None,
            **table_options(args),
        )
    for key, text in typed.items():
        match = match_channels(text, list(labels.index))
        if not match.mask.any():
            raise ValueError(
                f"--{key} names {listing(parse_names(text))}, but the channels are "
                f"{listing(labels.index)}. Check the spelling."
            )
        if match.unmatched:
            warn(f"--{key} names {listing(match.unmatched)}, which match no channel.")
        labels[key] = match.mask
    return labels


def add_mark_options(
    parser: argparse.ArgumentParser, help: str, *, several: bool = False
) -> Any:
    """Add the options that `read_spikes` reads, and give their group."""
    group = parser.add_argument_group("spike marks")
    action = "append" if several else "store"
    group.add_argument("--spikes", type=Path, action=action, metavar="FILE", help=help)
    group.add_argument(
        "--kind",
        action="append",
        metavar="TEXT",
        help="which marks are spikes (default: spike); may repeat",
    )
    group.add_argument(
        "--unit", choices=["s", "ms", "us", "min", "samples"], help="of their times"
    )
    group.add_argument(
        "--origin",
        choices=["file", "acquisition", "clock"],
        help="what their times count from, if not the format's own",
    )
    group.add_argument("--sfreq", type=float, metavar="HZ", help="of their samples")
    group.add_argument("--decimal", choices=[".", ","], metavar="SIGN", help=". or ,")
    return group


def read_spikes(
    path: Path | None, args: argparse.Namespace, inst: Any, **table: Any
) -> mne.Annotations | None:
    """Give the marked spikes, or None if they are to be found."""
    import mne

    from ..io import read_marks

    if path is None:
        return None
    if not isinstance(inst, mne.io.BaseRaw):
        raise ValueError("Epochs have their spike at time 0. Leave --spikes out.")
    return read_marks(
        path,
        inst,
        kind=args.kind or "spike",
        **{key: getattr(args, key) for key in ("unit", "origin", "sfreq", "decimal")},
        **table,
    )


def _heading(text: str) -> tuple[str, str]:
    key, equals, heading = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it as KEY=HEADING, got {text!r}")
    return key.strip(), heading
