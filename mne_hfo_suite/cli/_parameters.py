"""A method's parameters as options, from its dataclass."""

import argparse
import dataclasses
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ..plugin import Method, get_registry
from ._parser import Parser

_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def add_method(
    parser: Parser,
    contract: type[Method],
    default: str,
    *,
    help: str = "the method",
) -> None:
    """Add ``--method``, and the parameters of the one that it names. Call it last."""
    parser.add_argument(
        "--method",
        default=default,
        metavar="NAME",
        help=f"{help} (default: {default}); hfo-suite methods lists them",
    )
    if parser.wants_plain_help():  # which would wait for every plugin to load
        parser.epilog = (
            "Each method has options of its own. To list them too, name it: "
            f"{parser.prog} --method {default} --help"
        )
        return
    add_parameters(parser, contract, parser.peek("--method", default), "--method")
    for name in get_registry().names(contract):
        with suppress(ValueError):  # a name that two packages give
            for field in dataclasses.fields(get_registry().get(contract, name).params):
                parser.elsewhere.setdefault(_flag(field.name), []).append(name)


def add_parameters(
    parser: Parser,
    contract: type[Method],
    name: str,
    option: str,
    *,
    prefixed: bool = False,
) -> None:
    """Add a method's parameters, for `parameters` to collect under ``option``.

    That becomes a prefix, as in ``--method-out``, if ``prefixed`` or if the plain name
    is taken.
    """
    method = get_registry().get(contract, name)
    group = parser.add_argument_group(
        f"parameters of {name}", _literal(method.summary, "%(prog)")
    )
    hints = get_type_hints(method.params)
    for field in dataclasses.fields(method.params):
        flag = _flag(field.name)
        if prefixed or {flag, f"--no-{flag[2:]}"} & {*parser.options()}:
            flag = option + flag[1:]
        usual = _spell(getattr(method.params(), field.name))
        text = f"{field.metadata.get('help', '')} (default: {usual})"
        add_typed(group, flag, hints[field.name], text, dest=f"{option}:{field.name}")


def add_typed(group: Any, flag: str, hint: Any, help: str, **options: Any) -> None:
    """Add an option of an annotated type. It is absent from the result unless given."""
    options |= {"default": argparse.SUPPRESS, "help": _literal(help.strip(), "%")}
    if hint is bool:
        group.add_argument(flag, action=argparse.BooleanOptionalAction, **options)
        return

    class Typed(argparse.Action):
        def __call__(self, parser: Any, args: Any, words: Any, *_: Any) -> None:
            try:
                value = _parse([words] if isinstance(words, str) else words, hint)
            except ValueError:
                typed = words if isinstance(words, str) else " ".join(words)
                parser.error(f"{flag} takes {_shape(hint)}, got {typed!r}")
            setattr(args, self.dest, value)

    counts = {_count(choice) for choice in _choices(hint)}
    if counts == {None}:
        options["metavar"] = _shape(hint)
    elif isinstance(count := _count(hint), int):
        options |= {"nargs": count, "metavar": tuple(map(_shape, get_args(hint)))}
    else:
        options |= {"nargs": "+", "metavar": "VALUE"}
        options["help"] = f"{_literal(_shape(hint), '%')}: {options['help']}"
    group.add_argument(flag, action=Typed, **options)


def parameters(args: argparse.Namespace, option: str = "--method") -> dict[str, Any]:
    """Give the parameters that the user set, by their names in Python."""
    prefix = f"{option}:"
    return {
        name.removeprefix(prefix): value
        for name, value in vars(args).items()
        if name.startswith(prefix)
    }


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Give those of the options from `add_typed` that the user set."""
    return {name: getattr(args, name) for name in names if hasattr(args, name)}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _literal(text: str, sign: str) -> str:
    """Keep argparse from formatting a text, which it does if ``sign`` is in it."""
    return text.replace("%", "%%") if sign in text else text


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _count(hint: Any) -> int | str | None:
    """Give argparse's ``nargs``."""
    if get_origin(hint) is not tuple:
        return None
    items = get_args(hint)
    flat = all(get_origin(item) is not tuple for item in items)
    return len(items) if flat and items[-1] is not Ellipsis else "+"


def _parse(words: list[str], hint: Any) -> Any:
    """Read the first alternative that fits. Any text does, so it is tried last."""
    for choice in sorted(_choices(hint), key=lambda choice: choice is str):
        try:
            return _parse_as(words, choice)
        except (ValueError, KeyError):
            continue
    raise ValueError(words)


def _parse_as(words: list[str], hint: Any) -> Any:
    origin, items = get_origin(hint), get_args(hint)
    if origin is tuple:
        items = items[:1] * len(words) if items[-1] is Ellipsis else items
        return tuple(
            _parse(word.split(",") if get_origin(item) is tuple else [word], item)
            for word, item in zip(words, items, strict=True)
        )
    (word,) = words
    if origin is Literal:
        return {_spell(item).lower(): item for item in items}[word.lower()]
    if hint is NoneType:
        return {"none": None}[word.lower()]
    if hint is bool:
        return _TRUTH[word.lower()]
    return hint(word) if hint in (int, float) else word


def _shape(hint: Any) -> str:
    origin, items = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return "|".join(dict.fromkeys(map(_shape, items)))
    if origin is Literal:
        return "|".join(map(_spell, items))
    if origin is tuple:
        return " ".join(
            "..."
            if item is Ellipsis
            else _shape(item).replace(" ", "," if get_origin(item) is tuple else " ")
            for item in items
        )
    names = {float: "NUMBER", int: "INTEGER", bool: "true|false", NoneType: "none"}
    return names.get(hint, "TEXT")


def _spell(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(_spell(item).replace(" ", ",") for item in value)
    if isinstance(value, float):
        return f"{value:g}"
    return (
        str(value).lower() if value is None or isinstance(value, bool) else str(value)
    )
