"""The rules that a method's parameters must keep."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from inspect import Parameter, signature
from typing import Any

from .._method import Method


def faults_of_params(
    method: Method, calls: Iterable[Callable[..., Any]]
) -> Iterator[tuple[str, str]]:
    """Yield each broken rule with what was seen. ``calls`` pass the parameters on."""
    defaults = method.params()
    options = {
        name
        for call in calls
        for name, item in signature(call).parameters.items()
        if item.kind != Parameter.VAR_KEYWORD
    }
    for field in fields(method.params):
        if not str(field.metadata.get("help") or "").strip():
            yield "help", f"{field.name} has no help."
        if field.name in options:
            yield "names", f"{field.name} would never reach the method."
        try:
            method.make_params({field.name: getattr(defaults, field.name)})
        except (TypeError, ValueError) as error:
            yield "defaults", str(error)
