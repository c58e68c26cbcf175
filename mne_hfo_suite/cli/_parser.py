"""argparse, with errors of one line that offer the nearest match."""

import argparse
import difflib
import os
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from .._messages import listing, suggest
from ._console import complain


class Parser(argparse.ArgumentParser):
    """A parser that takes no abbreviations, since a later option would break them.

    Attributes
    ----------
    words : list of str
        The arguments that are about to be parsed.
    elsewhere : dict
        For each parameter's option, the methods that have it.
    """

    def __init__(self, **options: Any) -> None:
        self.words: Sequence[str] = ()
        self.elsewhere: dict[str, list[str]] = {}
        super().__init__(allow_abbrev=False, **options)
        # Otherwise argparse takes -1e-6 or -60:30 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def options(self) -> list[str]:
        """List the options, such as ``--band``."""
        return list(self._option_string_actions)

    def peek(self, option: str, default: str) -> str:
        """Give the value of an option that decides which others there are."""
        scout = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        scout.add_argument(option, dest="value", nargs="?", default=default)
        return scout.parse_known_args(self.words)[0].value or default

    def wants_plain_help(self) -> bool:
        """Tell whether help is asked for, on no method in particular."""
        return bool({"-h", "--help"} & {*self.words}) and not self.peek("--method", "")

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse, and refuse what is left over."""
        parsed, extra = self.parse_known_args(args, namespace)
        if extra and extra[0].startswith("--"):
            name = extra[0].partition("=")[0]
            near = difflib.get_close_matches(name, self.options(), n=1, cutoff=0.7)
            hints = [f". Try {option}" for option in near]
            if owners := self.elsewhere.get(name):
                hints = [f" for this method. It goes with --method {listing(owners)}"]
            self.error(f"there is no option {name}" + "".join(hints))
        if extra:
            hint = "Put quotes round a value with spaces"
            if "recording" in parsed and os.path.isfile(extra[0]):
                hint = "This takes one recording, and hfo-suite report takes several"
            elif "recordings" in parsed and os.path.isfile(extra[0]):
                hint = "Name the recordings together, and repeat --spikes for each file"
            self.error(f"{extra[0]!r} is one argument too many. {hint}")
        return parsed

    def error(self, message: str) -> NoReturn:
        """Print the message without the usage, and exit."""
        complain(f"{message.rstrip('.')}. See {self.prog} --help.")
        raise SystemExit(2)

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            name = "/".join(action.option_strings) or action.dest
            choices = map(str, action.choices)
            self.error(f"there is no {name} {value!r}. {suggest(value, choices)}")
