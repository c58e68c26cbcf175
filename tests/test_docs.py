"""The code that the README and the plugin page show."""

import re
import tomllib
from functools import partial
from pathlib import Path
from types import ModuleType

import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin._checks._rules import RULES
from tests.signals import make_raw, recall

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"```python\n(.*?)```", re.S)


def first_example(page):
    return EXAMPLE.search((ROOT / page).read_text())[1]


def test_readme_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pyvista.OFF_SCREEN", True)
    names = {}
    exec(first_example("README.md"), names)
    assert len(names["events"]) > 50
    assert "phfo" in names["study"].maps


def plugin_from(heading):
    """Run a section's example, check its method, and register it for this test."""
    section = (ROOT / "docs/plugins.md").read_text().split(f"\n## {heading}\n")[1]
    source, module = EXAMPLE.search(section)[1], ModuleType("__main__")
    assert len(source.splitlines()) <= 30
    exec(source, vars(module))
    (hook,) = (value for name, value in vars(module).items() if name.startswith("hfo_"))
    mhs.plugin.check_method(hook())
    mhs.plugin.get_registry().register(module)


@pytest.fixture
def plugin():
    yield plugin_from
    mhs.plugin.get_registry.cache_clear()


def test_the_example_detector_finds_every_ripple(plugin):
    plugin("A detector")
    raw, truth = make_raw()
    assert recall(raw.hfo.detect("mine", threshold=4), truth) == 1


def test_the_example_connectivity_method_finds_the_cluster(plugin):
    plugin("A connectivity method")
    made = mhs.simulate.synchronous_cluster(
        shafts=["A", "B"], duration=30, other_rate=30, random_state=1000
    )
    strength = made.raw.hfo.connectivity("mine").metrics["strength"]
    assert set(strength.nlargest(4).index) == set(made.cluster)


def test_the_example_ictal_metric_follows_the_spread(plugin):
    plugin("An ictal metric")
    made = mhs.simulate.seizure(
        shafts=["A"],
        n_coupled=4,
        n_uncoupled=0,
        spread=3,
        onset=60,
        duration=85,
        random_state=1000,
    )
    sz = made.raw.hfo.ictal("mine", onset=60.0, baseline=(0, 30))
    assert tuple(sz.metrics["rank"].nsmallest(4).index) == made.soz


def test_the_example_solver_finds_a_dipole(plugin):
    plugin("An inverse solver")
    cap = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
    info = mne.create_info(cap.split(), 500.0, "eeg")
    template = partial(mhs.HeadModel.template, info, bem_vertices=300)
    true, head = template(conductivity=(0.3, 0.01, 0.3)), template(spacing="ico3")
    at = np.linalg.norm(true.positions - [0.05, 0, 0.04], axis=1).argmin()
    evoked = mne.EvokedArray(1e-8 * true.gain[:, at] @ true.normals[at, :, None], info)
    source = evoked.hfo.localize(head, method="mine")
    assert np.linalg.norm(source.peak - true.positions[at]) < 0.02


def test_the_plugin_page_lists_every_rule():
    page = (ROOT / "docs/plugins.md").read_text().split("| rule |")[1].split("\n\n")[0]
    cells = " ".join(re.findall(r"^\| (.*?) \|", page, re.M))
    assert set(re.findall(r"\w+", cells)) == set(RULES)


def test_the_diagram_shows_the_layers_that_are_enforced():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    contracts = settings["tool"]["importlinter"]["contracts"]
    (layers,) = (contract["layers"] for contract in contracts if "layers" in contract)
    rows = re.findall("^│(.*)│", (ROOT / "docs/architecture.md").read_text(), re.M)
    assert [" | ".join(re.findall(r"\w+", row)) for row in rows] == layers


def test_links_between_pages_lead_somewhere():
    # make docs copies two pages into docs/generated, with links for the site.
    pages = [p for p in (ROOT / "docs").rglob("*.md") if p.parent.name != "generated"]
    for page in [*ROOT.glob("*.md"), ROOT / "plugins/example/README.md", *pages]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
