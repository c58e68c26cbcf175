"""Lead the Markdown pages' links to files outside docs/ to their pages on the site.

The pages are written to be read in the repository too, so they link to files.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

# Markdown from elsewhere in the repository, and its name on the site.
_BORROWED = {
    "plugins/example/README.md": "generated/example-plugin",
    "CONTRIBUTING.md": "generated/contributing",
}
_PAGES = {**_BORROWED, "README.md": "index", "tutorials": "auto_tutorials/index"}
_LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+(?=[)#])")


def _borrow(app: Sphinx) -> None:
    for origin, name in _BORROWED.items():
        if (path := app.srcdir.parent / origin).is_file():
            copy = app.srcdir / f"{name}.md"
            copy.parent.mkdir(exist_ok=True)
            copy.write_text(_relink(path.read_text("utf-8"), path, app.srcdir), "utf-8")


def _on_read(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".md" and name not in _BORROWED.values():
        source[0] = _relink(source[0], path, app.srcdir)


def _relink(text: str, page: Path, docs: Path) -> str:
    def lead(link: re.Match) -> str:
        target = (page.parent / link[0]).resolve()
        if not (target.exists() and target.is_relative_to(docs.parent)):
            return link[0]
        if target.is_relative_to(docs):
            return f"/{target.relative_to(docs).as_posix()}"
        name = target.relative_to(docs.parent).as_posix()
        if name.startswith("tutorials/plot_"):
            return f"/auto_tutorials/{target.stem}.rst"
        if name in _PAGES:
            return f"/{_PAGES[name]}{'.rst' if target.is_dir() else '.md'}"
        return f"/../{name}"  # MyST offers it as a download.

    return _LINK.sub(lead, text)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("builder-inited", _borrow)
    app.connect("source-read", _on_read)
    return {"parallel_read_safe": True}
