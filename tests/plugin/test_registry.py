import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import (
    Connectivity,
    Detector,
    IctalMetric,
    Inverse,
    Registry,
    hookimpl,
)

HOOKS = {
    "hfo_detector": Detector,
    "hfo_connectivity": Connectivity,
    "hfo_ictal_metric": IctalMetric,
    "hfo_inverse": Inverse,
}
SOURCE = """
from mne_hfo_suite.plugin import Detector, hookimpl
@hookimpl
def {hook}():
    return Detector(name="{name}", function=print)
"""


def plugin(hook, method):
    return SimpleNamespace(**{hook: hookimpl(lambda: method)})


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Put a distribution with the given modules on the path, and load everything."""

    def installed(**modules):
        folder = tmp_path / "outside-1.2.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text("Name: outside\nVersion: 1.2\n")
        points = "".join(f"{name} = {name}\n" for name in modules)
        (folder / "entry_points.txt").write_text(f"[mne_hfo_suite]\n{points}")
        for name, source in modules.items():
            (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        registry = Registry()
        registry.load_installed()
        return registry

    return installed


def test_built_in_methods_come_through_entry_points():
    table = mhs.list_methods().set_index("name")
    assert list(table) == ["kind", "package", "version", "summary", "citation"]
    assert table.kind[["staba", "sloreta"]].tolist() == ["detector", "inverse"]
    assert set(table.version[table.package == "mne-hfo-suite"]) == {mhs.__version__}
    for name in ("pyproject.toml", "CITATION.cff"):
        assert mhs.__version__ in (Path(__file__).parents[2] / name).read_text()
    assert (table[["summary", "citation"]] != "").all(axis=None)


def test_each_hook_registers_its_kind_and_names_clash_only_within_one():
    registry = Registry()
    for hook, contract in HOOKS.items():
        method = contract(name="same", function=print)
        registry.register(plugin(hook, [method]))
        assert registry.get(contract, "same") is method
    with pytest.raises(ValueError, match="Duplicate detector name 'same'"):
        registry.register(plugin("hfo_detector", Detector(name="same", function=print)))
    assert len(registry.to_data_frame()) == 4


def test_broken_plugins_are_reported_by_name_and_break_nothing(installed):
    with pytest.warns(RuntimeWarning, match="failed to load") as caught:
        registry = installed(
            a_crash="import not_there",
            a_typo=SOURCE.format(hook="hfo_detecter", name="one"),
            a_wrong_kind=SOURCE.format(hook="hfo_inverse", name="two"),
            a_quitter="raise SystemExit(1)",
            good=SOURCE.format(hook="hfo_detector", name="three"),
        )
    assert len(caught) == len(registry.failures) == 4
    assert "not_there" in registry.failures["a_crash (outside)"]
    assert "hfo_detecter" in registry.failures["a_typo (outside)"]
    assert registry.about(registry.get(Detector, "three"))["version"] == "1.2"
    assert registry.get(Detector, "staba").name == "staba"
    with pytest.raises(ValueError, match=r"no detector method 'one'.*a_typo"):
        registry.get(Detector, "one")


def test_duplicate_installed_name_is_an_error_that_names_both(installed):
    registry = installed(rival=SOURCE.format(hook="hfo_detector", name="staba"))
    with pytest.raises(ValueError, match="from outside and mne-hfo-suite"):
        registry.get(Detector, "staba")
    assert registry.get(Detector, "janca").name == "janca"


def test_parameters_must_be_a_frozen_dataclass_with_defaults():
    @dataclass
    class Loose:
        k: float = 1.0

    @dataclass(frozen=True)
    class Bare:
        k: float

    with pytest.raises(TypeError, match="frozen=True"):
        Detector(name="x", function=print, params=Loose)
    with pytest.raises(TypeError, match="Give 'k' of 'x' a default"):
        Detector(name="x", function=print, params=Bare)


def test_import_is_light_and_adds_the_accessor():
    code = (
        "import sys, mne, mne_hfo_suite;"
        "print([m for m in ('vtkmodules', 'numba', 'sklearn') if m in sys.modules],"
        "[hasattr(c, 'hfo') for c in (mne.io.RawArray, mne.Epochs, mne.Evoked)])"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.strip() == "[] [True, True, True]"
