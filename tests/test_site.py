"""The site's own extensions. ``make docs`` builds the site itself."""

import inspect
import re
import runpy
from pathlib import Path

import mne
import pytest

import mne_hfo_suite as mhs

pytest.importorskip("sphinx")
ROOT = Path(__file__).parents[1]


def extension(name):
    return runpy.run_path(str(ROOT / "docs" / "_ext" / f"site_{name}.py"))


def test_the_reference_has_every_public_name():
    pages = extension("reference")["pages"]()
    assert "detect(method='island', *, band=None" in pages["raw.hfo.detect"]
    assert len({name.lower() for name in pages}) == len(pages)
    kinds = {"raw": mne.io.BaseRaw, "epochs": mne.BaseEpochs, "evoked": mne.Evoked}
    for owner, kind in kinds.items():
        for name in dir(kind.hfo.fget):
            assert name.startswith("_") or f"{owner}.hfo.{name}" in pages
    for path in Path(mhs.__file__).parent.rglob("__init__.pyi"):
        package = ".".join(path.parent.relative_to(ROOT).parts)
        for module, name in re.findall(
            r"from (\S+) import \w+ as (\w+)", path.read_text()
        ):
            assert module == "." or f"`{name} <" in pages[package]
    assert "`bandpass <" in pages["mne_hfo_suite.dsp"]
    assert inspect.getdoc(mhs.Zone).splitlines()[0] in pages["index"]


def test_attributes_that_share_an_entry_are_parted():
    lines = [":ivar a, b: Two", "   lines.", ":vartype a, b: int", ":ivar c: One."]
    extension("reference")["_part_names"](None, "class", "A", None, None, lines)
    assert "\n".join(lines) == (
        ":ivar a: Two\n   lines.\n:vartype a: int\n"
        ":ivar b: Two\n   lines.\n:vartype b: int\n:ivar c: One.\n"
    )


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ('<script src="https://example.org/a.js">', 1),
        ('<link rel="stylesheet" href="//example.org/a.css">', 1),
        ("@import url(http://example.org/font)", 1),
        ("<pre>/docs/plot.py:3: RuntimeWarning", 1),
        ('<a href="https://example.org/docs/a">', 0),
        ('<img src="../docs/a.png">', 0),
    ],
)
def test_remote_files_and_local_paths_are_found(text, count):
    assert len(extension("selfcontained")["faults"](text, [Path("/docs")])) == count


def test_links_out_of_the_manual_lead_to_the_site():
    relink, docs = extension("links")["_relink"], ROOT.resolve() / "docs"
    for link, expected in {
        "../zones.md#from-a-label": "/zones.md#from-a-label",
        "../../plugins/example/README.md": "/generated/example-plugin.md",
        "../../tutorials/plot_05_own_mri.py": "/auto_tutorials/plot_05_own_mri.rst",
        "https://mne.tools": "https://mne.tools",
        "misspelt.md": "misspelt.md",
    }.items():
        assert (
            relink(f"[a]({link})", docs / "methods/ssd.md", docs) == f"[a]({expected})"
        )
