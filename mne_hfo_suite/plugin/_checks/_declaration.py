"""The rules that a method's parameters must keep."""

from collections.abc import Collection, Iterator
from dataclasses import fields

from .._method import Method


def faults_of_params(
    method: Method, options: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield each broken rule with what was seen; ``options`` are the core's keywords."""
    defaults = method.params()
    for field in fields(method.params):
        if not str(field.metadata.get("help") or "").strip():
            yield "help", f"{field.name} has no help."
        if field.name in options:
            yield "names", f"{field.name} would never reach the method."
        try:
            method.make_params({field.name: getattr(defaults, field.name)})
        except (TypeError, ValueError) as error:
            yield "defaults", str(error)
