"""The ``hfo-suite`` command."""

from ._main import main

__all__ = ["main"]
