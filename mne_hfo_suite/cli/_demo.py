"""``hfo-suite demo``."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("hfo-demo"),
        metavar="FOLDER",
        help="for the pictures (default: %(default)s)",
    )


def main(args: argparse.Namespace) -> int:
    """Run the demo."""
    from ._demo_steps import run_demo

    run_demo(args.out)
    return 0
