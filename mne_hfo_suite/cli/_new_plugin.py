"""``hfo-suite new-plugin``: a package that installs and passes its tests."""

import argparse
import re
import shlex
from importlib.resources import files
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from string import Template

from .._messages import suggest
from ..plugin import list_methods
from ._console import say
from ._parser import Parser

_LONGEST = 24  # characters of a name, with which every line that is written still fits

# By kind: what the method is, and the user's call.
KINDS = {
    "detector": ("A detector", 'events = raw.hfo.detect("$name")'),
    "connectivity": ("A connectivity method", 'net = raw.hfo.connectivity("$name")'),
    "ictal": (
        "An ictal metric",
        'sz = raw.hfo.ictal("$name", onset=60.0, baseline=(0, 30))',
    ),
    "inverse": (
        "An inverse solver",
        'source = evoked.hfo.localize(head, method="$name")',
    ),
}


def add_arguments(parser: Parser) -> None:
    """Declare the options."""
    parser.add_argument("kind", choices=KINDS, help="the kind of method")
    parser.add_argument("name", help="what users will type to ask for it")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="where to make the package's folder (default: the current one)",
    )


def main(args: argparse.Namespace) -> int:
    """Write the package, and say what to do next."""
    root = new_plugin(args.kind, args.name, args.out)
    say(f"Wrote {root}. Install it and run its tests:")
    say(f"  cd {shlex.quote(str(root))}")
    say('  pip install --editable ".[test]"')
    say("  pytest")
    return 0


def new_plugin(kind: str, name: str, folder: str | PathLike = ".") -> Path:
    """Write a plugin package with a small working method, a README and tests.

    Parameters
    ----------
    kind : "detector" | "connectivity" | "ictal" | "inverse"
        The kind of method.
    name : str
        What users will type to ask for the method.
    folder : path-like
        Where to make the package's own folder, ``mne-hfo-<name>``.

    Returns
    -------
    path : pathlib.Path
        That folder, which ``pip install`` takes.

    Raises
    ------
    ValueError
        If the kind is unknown, or the name is unfit or taken.
    FileExistsError
        If the package's folder is there already. Nothing is overwritten.
    """
    if kind not in KINDS:
        raise ValueError(f"There is no kind of plugin {kind!r}. {suggest(kind, KINDS)}")
    package = _package_for(name)
    project = re.sub("_+", "-", package)
    what, call = KINDS[kind]
    words = {"name": name, "package": package, "project": project, "what": what}
    words["call"] = Template(call).substitute(words)
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{package}/__init__.py": f"{kind}.py",
        f"tests/test_{name.lower()}.py": f"test_{kind}.py",
    }
    root = Path(folder).expanduser() / project
    if root.exists() or root.is_symlink():
        raise FileExistsError(
            f"{root} is there already, and nothing is overwritten. Choose another name "
            "or folder."
        )
    root.mkdir(parents=True)
    for target, source in sources.items():
        text = (files(__package__) / "_templates" / f"{source}.in").read_text("utf-8")
        (root / target).parent.mkdir(parents=True, exist_ok=True)
        (root / target).write_text(Template(text).substitute(words), "utf-8")
    return root


def _package_for(name: str) -> str:
    """Give the import name for a method's package, or say why the name will not do."""
    fit = isinstance(name, str) and re.fullmatch("[a-zA-Z](_*[a-zA-Z0-9])*", name)
    if not fit or len(name) > _LONGEST:
        raise ValueError(
            f"A plugin's name must be at most {_LONGEST} of a-z, A-Z, 0-9 and _, begin "
            f"with a letter and not end in _, as my_method does; got {name!r}."
        )
    for method in list_methods().itertuples():
        if method.name.lower() == name.lower():
            raise ValueError(
                f"The name {name!r} is taken by the {method.kind} method of "
                f"{method.package}. Choose another."
            )
    package = f"mne_hfo_{name.lower()}"
    if find_spec(package) is not None:
        raise ValueError(
            f"The name {name!r} is taken: the package {package} is installed. Choose "
            "another."
        )
    return package
