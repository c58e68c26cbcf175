"""Write the API reference into docs/api from the packages' ``__all__``.

No list of names is kept by hand, so the reference cannot fall behind.
"""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterable
from textwrap import indent
from types import ModuleType
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, NumpyDocstring
from sphinx.util.nodes import make_refnode

import mne_hfo_suite as mhs
from mne_hfo_suite import accessor

_ACCESSORS = {
    "raw.hfo": accessor.RawAccessor,
    "epochs.hfo": accessor.EpochsAccessor,
    "evoked.hfo": accessor.EvokedAccessor,
}
# Other libraries' base classes, whose methods are theirs to document.
_FOREIGN = "object, dict, tuple, BaseEstimator, ClassifierMixin, _MetadataRequester"
# An instance has only its class's docstring, which is written for other readers.
_INSTANCES = {
    "hookimpl": "Mark a function that hands a plugin's methods to the registry.\n\n"
    "Name it ``hfo_detector``, ``hfo_connectivity``, ``hfo_ictal_metric`` or "
    "``hfo_inverse``. :doc:`/plugins` has examples.",
    "SHAPES": "The families of shapes that `.varied` draws from, by group.\n\n"
    "The groups are ``hfo``, ``spike``, ``artifact`` and ``background``. "
    ":doc:`/simulation` describes them.",
}
_JOINT_FIELD = re.compile(
    r"^:ivar (?P<names>\w+(?:, \w+)+):(?P<text>.*\n(?: +.*\n)*)"
    r"(?::vartype (?P=names): (?P<type>.*)\n)?",
    re.MULTILINE,
)
_INTRO = """\
``import mne_hfo_suite as mhs`` adds ``.hfo`` to MNE's Raw, Epochs and Evoked, and
that is where an analysis starts. Units are seconds, hertz, volts and metres. A method's
own parameters are on its page under :doc:`/methods`. Names that are not listed here are
private.
"""


def pages(config: Config | None = None) -> dict[str, str]:
    """Give the text of every page by its name."""
    found, homes, sections = {}, {}, []
    for owner, kind in _ACCESSORS.items():
        methods = {
            f"{owner}.{name}": getattr(kind(None), name)
            for name in dir(kind)
            if not name.startswith("_")
        }
        for name, method in methods.items():
            found[name] = _method_page(name, method, config)
        about = f"The methods that ``{owner.split('.')[0]}`` gains on import."
        sections.append((owner, about, methods, list(methods)))
    for module in _public_modules():
        members, own = {}, []
        for short in module.__all__:
            if inspect.ismodule(member := getattr(module, short)):
                continue
            # What has two public names is described once, under the first.
            name = f"{module.__name__}.{short}"
            if homes.setdefault(id(member), name) == name:
                # Run and run would be one file where names ignore case.
                twin = short != short.lower() and short.lower() in module.__all__
                own.append(f"{name}-class" if twin else name)
                found[own[-1]] = _object_page(module.__name__, short, member)
            members[homes[id(member)]] = member
        if members:
            sections.append((module.__name__, inspect.getdoc(module), members, own))
    index = [_title("API reference"), _INTRO]
    for name, about, members, own in sections:
        table = _table(members)
        found[name] = "\n".join([_title(_short(name)), about, "", table, _toc(own)])
        index += [_title(_short(name), "-"), about.split("\n\n")[0], "", table]
    found["index"] = "\n".join([*index, _toc(name for name, *_ in sections)])
    return found


def _public_modules() -> list[ModuleType]:
    names = [name for _, name, _ in pkgutil.iter_modules(mhs.__path__)]
    modules = [
        importlib.import_module(f"{mhs.__name__}.{name}")
        for name in names
        if not name.startswith("_")
    ]
    return [mhs, *(module for module in modules if hasattr(module, "__all__"))]


def _short(name: str) -> str:
    return name.replace(mhs.__name__, "mhs")


def _doc(name: str, member: Any) -> str:
    return _INSTANCES.get(name) or inspect.getdoc(member)


def _title(text: str, line: str = "=") -> str:
    return f"{text}\n{line * len(text)}\n"


def _toc(names: Iterable[str]) -> str:
    return ".. toctree::\n   :hidden:\n\n" + "".join(f"   {name}\n" for name in names)


def _table(members: dict[str, Any]) -> str:
    rows = [".. list-table::\n   :widths: 35 65\n   :class: api-table\n"]
    for name, member in members.items():
        label = name if name.startswith(tuple(_ACCESSORS)) else name.split(".")[-1]
        summary = " ".join(_doc(label, member).split("\n\n")[0].split())
        rows.append(f"   * - :py:obj:`{label} <{name}>`\n     - {summary}")
    return "\n".join(rows) + "\n"


def _method_page(name: str, method: Any, config: Config | None) -> str:
    plain = inspect.Signature(
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(method).parameters.values()
    )
    owner, _, short = name.rpartition(".")
    text = indent(str(NumpyDocstring(inspect.getdoc(method), config)), "   ")
    directive = f".. py:currentmodule:: {owner}\n\n.. py:function:: {short}{plain}"
    return f"{_title(name)}\n{directive}\n\n{text}\n"


def _object_page(module: str, name: str, member: Any) -> str:
    if inspect.isclass(member):
        body = f".. autoclass:: {name}\n   :members:\n   :inherited-members: {_FOREIGN}"
        for base in (mhs.results.Result, mhs.plugin.Method):
            if base in member.__mro__[1:]:
                body += f"\n\n   It also has the attributes of `.{base.__name__}`."
    elif inspect.isroutine(inspect.unwrap(member)):
        body = f".. autofunction:: {name}"
    else:
        body = f".. py:data:: {name}\n\n{indent(_doc(name, member), '   ')}"
    return f"{_title(name)}\n.. py:currentmodule:: {module}\n\n{body}\n"


def _write(app: Sphinx) -> None:
    folder = app.srcdir / "api"
    folder.mkdir(exist_ok=True)
    wanted = {folder / f"{name}.rst": text for name, text in pages(app.config).items()}
    for stale in set(folder.glob("*.rst")) - set(wanted):
        stale.unlink()
    for path, text in wanted.items():
        if not path.is_file() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def _tidy_signature(
    app: Sphinx, what: str, name: str, member: Any, options: Any, signature: str, _: Any
) -> tuple[str, None] | None:
    """Hide the arguments of classes that users never make, and private modules."""
    if what == "class" and (
        issubclass(member, mhs.results.Result) or ", _" in (signature or "")
    ):
        return "", None
    if "<class " in (signature or ""):
        return re.sub(r"<class '[\w.]*?(\w+)'>", r"\1", signature), None
    return None


def _part_names(
    app: Any, what: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    """Give each of the attributes ``a, b : type`` an entry; napoleon garbles them."""
    lines[:] = _JOINT_FIELD.sub(
        lambda found: "".join(
            f":ivar {each}:{found['text']}"
            + (f":vartype {each}: {found['type']}\n" if found["type"] else "")
            for each in found["names"].split(", ")
        ),
        "\n".join([*lines, ""]),
    ).split("\n")


def _skip(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """Skip fields, which Attributes describes, and scikit-learn's generated methods."""
    is_field = str(getattr(member, "__doc__", "")).startswith("Alias for field")
    is_field |= inspect.isclass(member) and name.islower()
    return is_field or (name.startswith("set_") and name.endswith("_request")) or None


def _find_by_ending(
    app: Sphinx, env: Any, node: nodes.Element, text: nodes.Element
) -> nodes.Element | None:
    """Link a name such as ``Study.reimage``, if just one public name ends so."""
    if node.get("refdomain") != "py":
        return None
    target = node["reftarget"].removeprefix("mhs.")
    if target.isalpha() and target.islower():
        return None  # A plain word is more likely a parameter.
    objects = env.domains["py"].objects
    found = [
        entry
        for name, entry in objects.items()
        if name.endswith(f".{target}") and not entry.aliased
    ]
    if len(found) != 1:
        return None
    source = node.get("refdoc", env.docname)
    return make_refnode(app.builder, source, found[0].docname, found[0].node_id, text)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("builder-inited", _write)
    app.connect("autodoc-process-signature", _tidy_signature)
    app.connect("autodoc-process-docstring", _part_names, priority=600)
    app.connect("autodoc-skip-member", _skip)
    app.connect("missing-reference", _find_by_ending)
    return {"parallel_read_safe": True}
