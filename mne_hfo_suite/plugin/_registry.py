"""Finding plugins, and looking methods up by name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, TypeVar, cast

import pluggy

from .._messages import suggest, warn
from . import _hooks
from ._method import Method

if TYPE_CHECKING:
    import pandas as pd

M = TypeVar("M", bound=Method)

_COLUMNS = ["kind", "name", "package", "version", "summary", "citation"]
_STAND_IN: ContextVar[Method | None] = ContextVar("stand_in", default=None)


class Registry:
    """Methods by kind and name. A new one is empty; `get_registry` has the installed.

    Attributes
    ----------
    failures : dict
        For each plugin that could not be loaded, its name and the error.
    """

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self._manager = pluggy.PluginManager(_hooks.GROUP)
        self._manager.add_hookspecs(_hooks)
        self._entries: list[tuple[Method, dict[str, str]]] = []

    def register(
        self, plugin: object, *, package: str = "unpackaged", version: str = "unknown"
    ) -> None:
        """Add a plugin that has no entry point, such as one in a notebook.

        Parameters
        ----------
        plugin : module | object
            Has functions marked with `hookimpl`.
        package, version : str
            What results will record as its origin.
        """
        methods = self._collect(plugin)
        for method in methods:
            for _, about in self._named(type(method), method.name):
                self._manager.unregister(plugin)
                raise ValueError(
                    f"Duplicate {method.kind} name {method.name!r}: "
                    f"{about['package']} already has it. Choose another name."
                )
        self._add(methods, package, version)

    def load_installed(self) -> None:
        """Load each entry point by itself, so that one failure stops no other."""
        for point in sorted(entry_points(group=_hooks.GROUP), key=lambda p: p.name):
            package = point.dist.name if point.dist else point.module
            try:
                methods = self._collect(point.load())
            except (Exception, SystemExit) as error:
                name = f"{point.name} ({package})"
                self.failures[name] = f"{type(error).__name__}: {error}"
                warn(
                    f"The plugin {name} failed to load and is left out: "
                    f"{self.failures[name]}"
                )
            else:
                self._add(methods, package, point.dist.version if point.dist else "")

    def get(self, contract: type[M], name: str) -> M:
        """Look a method up.

        Parameters
        ----------
        contract : type
            `Detector`, `Connectivity`, `IctalMetric` or `Inverse`.
        name : str
            The method's name.

        Returns
        -------
        method : instance of ``contract``
        """
        found = self._named(contract, name)
        if len(found) > 1:
            packages = " and ".join(about["package"] for _, about in found)
            raise ValueError(
                f"Duplicate {contract.kind} name {name!r}, from {packages}. "
                "Uninstall one of them, or rename its method."
            )
        if not found:
            raise ValueError(
                f"There is no {contract.kind} method {name!r}. "
                f"{suggest(name, self.names(contract))}{self._failed()}"
            )
        return cast(M, found[0][0])

    def names(self, contract: type[Method]) -> list[str]:
        """List the names of the methods of one kind, in alphabetical order."""
        return sorted(m.name for m, _ in self._entries if m.kind == contract.kind)

    def about(self, method: Method) -> dict[str, str]:
        """Give a method's kind, name, package, version, summary and citation."""
        return dict(self._named(type(method), method.name)[0][1])

    def to_data_frame(self) -> pd.DataFrame:
        """Tabulate `about` for every method."""
        import pandas as pd

        table = pd.DataFrame([about for _, about in self._entries], columns=_COLUMNS)
        return table.sort_values(["kind", "name"], ignore_index=True)

    def _failed(self) -> str:
        return "".join(
            f" The plugin {plugin} failed to load: {error}."
            for plugin, error in self.failures.items()
        )

    def _named(
        self, contract: type[Method], name: str
    ) -> list[tuple[Method, dict[str, str]]]:
        key, guest = (contract.kind, name), _STAND_IN.get()
        if guest is not None and (guest.kind, guest.name) == key:
            return [_entry(guest, "unpackaged", "unknown")]
        return [(m, about) for m, about in self._entries if (m.kind, m.name) == key]

    def _collect(self, plugin: object) -> list[Method]:
        """Register with pluggy and call the plugin's hooks; undo it on any error."""
        if self._manager.has_plugin(str(id(plugin))):
            raise ValueError(f"Duplicate plugin: {plugin!r} is already registered.")
        try:
            self._manager.register(plugin, name=str(id(plugin)))
            self._manager.check_pending()
            methods = []
            for hook, contract in _hooks.CONTRACTS.items():
                offers = getattr(self._manager.hook, hook).get_hookimpls()
                for offer in (o.function() for o in offers if o.plugin is plugin):
                    for method in offer if isinstance(offer, list | tuple) else [offer]:
                        if not isinstance(method, contract):
                            raise TypeError(
                                f"{hook} must return {contract.__name__}, "
                                f"got {type(method).__name__}."
                            )
                        methods.append(method)
            if not methods:
                raise ValueError(
                    "It offers no method. Mark one of these functions with @hookimpl: "
                    f"{', '.join(_hooks.CONTRACTS)}."
                )
        except BaseException:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise
        return methods

    def _add(self, methods: list[Method], package: str, version: str) -> None:
        self._entries += [_entry(method, package, version) for method in methods]


def _entry(m: Method, package: str, version: str) -> tuple[Method, dict[str, str]]:
    row = (m.kind, m.name, package, version, m.summary, m.citation)
    return m, dict(zip(_COLUMNS, row, strict=True))


@contextmanager
def standing_in(method: Method) -> Iterator[None]:
    """Let a method answer to its name in this thread, without registering it."""
    token = _STAND_IN.set(method)
    try:
        yield
    finally:
        _STAND_IN.reset(token)


@cache
def get_registry() -> Registry:
    """Give the registry of installed plugins, which is built on first use."""
    registry = Registry()
    registry.load_installed()
    return registry


def list_methods() -> pd.DataFrame:
    """List every method that is installed.

    Returns
    -------
    methods : pandas.DataFrame
        One row a method: kind, name, package, version, summary, citation.
    """
    table = get_registry().to_data_frame()
    for name in table.name[table.duplicated(["kind", "name"])]:
        warn(f"Duplicate method name {name!r}: using it is an error. Uninstall one.")
    return table
