"""The code that the README and the plugin page show."""

import re
from pathlib import Path
from types import ModuleType

import mne_hfo_suite as mhs
from tests.signals import make_raw, recall

ROOT = Path(__file__).parents[1]


def first_example(page):
    return re.search(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)[1]


def test_readme_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pyvista.OFF_SCREEN", True)
    names = {}
    exec(first_example("README.md"), names)
    assert len(names["events"]) > 50
    assert "phfo" in names["study"].maps


def test_plugin_example_is_a_useful_detector_in_30_lines():
    source, module = first_example("docs/plugins.md"), ModuleType("__main__")
    assert len(source.splitlines()) <= 30
    exec(source, vars(module))
    try:
        mhs.plugin.get_registry().register(module)
        raw, truth = make_raw()
        assert recall(raw.hfo.detect("mine", threshold=4), truth) == 1
    finally:
        mhs.plugin.get_registry.cache_clear()


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
