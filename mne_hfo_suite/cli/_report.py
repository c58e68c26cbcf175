"""``hfo-suite report``: one patient's files, or a data set, to one HTML file."""

import argparse
from pathlib import Path

from ._output import file_of
from ._run import add_settings, execute


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument(
        "paths",
        type=Path,
        nargs="+",
        metavar="PATH",
        help="a patient's recordings or saved results, their folder, or a BIDS root",
    )
    parser.add_argument(
        "--out",
        "-o",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="the report; tables and results go into a folder beside it "
        "(default: %(default)s)",
    )
    add_settings(parser)


def main(args: argparse.Namespace) -> int:
    """Run the command, and give its exit status."""
    from ..cohort import report

    file_of("--out", args.out, ".html", ".htm")
    for path in args.paths:
        if path.suffix.lower() in (".csv", ".xlsx", ".xls", ".ods"):
            raise ValueError(f"{path} is no recording. Put --labels before it.")
    return execute(report, args.paths, args)
