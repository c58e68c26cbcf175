"""Choosing a command, and turning what goes wrong into a line or two."""

import argparse
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from ._console import as_options, complain, console
from ._parser import Parser

# Each has a module with add_arguments(parser) and main(args), imported when chosen.
_COMMANDS = {
    "detect": "find HFOs or spikes in a recording",
    "connectivity": "rank a recording's channels by their coupling",
    "ictal": "find when each channel joins a seizure",
    "image": "image the sources of scalp HFOs and spikes",
    "report": "analyse a patient's recordings, and write an HTML report",
    "run": "analyse a BIDS data set, on this machine or on a cluster",
    "methods": "list the installed methods, and plugins that failed to load",
    "new-plugin": "write a package for a method of your own",
    "demo": "detect and image simulated recordings, and write the pictures",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``hfo-suite``.

    Parameters
    ----------
    argv : list of str | None
        The arguments; None takes those of the process.

    Returns
    -------
    status : int
        0 on success, 1 after an error, 2 for wrong arguments, 130 if interrupted.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    verbose = "--verbose" in words
    options: list[str] = []
    try:
        with console(options, quiet="--quiet" in words, verbose=verbose):
            name = _choose(words)
            command = import_module(f"._{name.replace('-', '_')}", __package__)
            parser = _parser_of(name, words[1:])
            command.add_arguments(parser)
            options += parser.options()
            return command.main(parser.parse_args(words[1:]))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except KeyboardInterrupt:
        complain("interrupted.")
        return 130
    except BrokenPipeError:  # as when the output goes to head
        return 0
    except Exception as error:
        if verbose:
            traceback.print_exc()
        complain(as_options(_describe(error), options))
        return 1


def _choose(words: list[str]) -> str:
    parser = Parser(
        prog="hfo-suite",
        usage="%(prog)s COMMAND [options]",
        description="HFOs, spikes, networks, seizures and their sources, from EEG.\n"
        "For research; not a medical device.\n\ncommands:\n"
        + "\n".join(f"  {name:14}{text}" for name, text in _COMMANDS.items()),
        epilog="hfo-suite COMMAND --help lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=_COMMANDS, help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=version("mne-hfo-suite"))
    if words and words[0].startswith("-") and words[0] not in parser.options():
        parser.error(f"put the command before {words[0]}")
    return parser.parse_args(words[:1] or ["--help"]).command


def _parser_of(name: str, words: list[str]) -> Parser:
    text = _COMMANDS[name]
    parser = Parser(
        prog=f"hfo-suite {name}",
        description=f"{text[0].upper()}{text[1:]}.",
    )
    parser.words = words
    loudness = parser.add_mutually_exclusive_group()
    loudness.add_argument(
        "--quiet", action="store_true", help="no progress bars or notes; warnings stay"
    )
    loudness.add_argument(
        "--verbose", action="store_true", help="MNE's log too, and tracebacks"
    )
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "there is not enough memory. Pick fewer channels, or use fewer jobs."
    if isinstance(error, ValueError | TypeError | OSError | ImportError | RuntimeError):
        return str(error)
    return f"{type(error).__name__}: {error}. --verbose shows where it happened."
