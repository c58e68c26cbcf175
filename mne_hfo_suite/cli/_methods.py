"""``hfo-suite methods``."""

import argparse

from ..plugin import get_registry, list_methods
from ._console import say
from ._parser import Parser


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--citations", action="store_true", help="say where each is published"
    )


def main(args: argparse.Namespace) -> int:
    """List the methods by kind."""
    methods = list_methods()
    methods["origin"] = methods["package"] + " " + methods["version"]
    name, origin = (methods[key].str.len().max() for key in ("name", "origin"))
    for kind, rows in methods.groupby("kind"):
        say(f"{kind}:")
        for row in rows.itertuples():
            say(f"  {row.name:{name}}  {row.origin:{origin}}  {row.summary}".rstrip())
            if args.citations and row.citation:
                say(f"  {'':{name}}  {row.citation}")
    if failures := get_registry().failures:
        say("failed to load:")
        for plugin, error in failures.items():
            say(f"  {plugin}: {error}")
    return 0
