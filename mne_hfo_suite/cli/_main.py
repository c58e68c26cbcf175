"""Parsing the command line."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``hfo-suite``.

    Parameters
    ----------
    argv : list of str | None
        The arguments; None takes those of the process.

    Returns
    -------
    status : int
        0 on success.
    """
    parser = argparse.ArgumentParser(
        prog="hfo-suite",
        description="HFO and spike detection and scalp HFO source imaging. "
        "For research; not a medical device.",
    )
    parser.add_argument("--version", action="version", version=version("mne-hfo-suite"))
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser(
        "demo", help="detect and image simulated recordings, and write the pictures"
    )
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("hfo-demo"),
        help="folder for the pictures (default: %(default)s)",
    )
    args = parser.parse_args(argv)

    from ._demo import run_demo

    try:
        run_demo(args.out)
    except (OSError, ValueError) as error:
        print(f"hfo-suite: {error}", file=sys.stderr)
        return 1
    return 0
