import os
import subprocess
import sys
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from mne_hfo_suite.cli import main
from mne_hfo_suite.cli._new_plugin import KINDS, new_plugin

ROOT = Path(__file__).parents[2]
# One before "suite" and one after, capitals, and the longest that is allowed.
NAMES = dict(
    zip(KINDS, ["a", "Env__Corr2", "x" * 24, "the_longest_name_allowed"], strict=True)
)


def run(*args, **options):
    command = [sys.executable, "-m", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins") / "not there yet"
    return [new_plugin(kind, name, folder) for kind, name in NAMES.items()]


def test_each_kind_installs_and_passes_its_own_tests(packages, tmp_path):
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run("pip", "install", *offline, "--target", site, *packages)
    env = os.environ | {"PYTHONPATH": str(site)}
    strict = ["-W", "error::RuntimeWarning", "-p", "no:cacheprovider"]
    assert "8 passed" in run("pytest", "-q", *strict, *packages, env=env, cwd=tmp_path)


def test_what_is_written_is_clean_and_filled_in(packages):
    run("ruff", "check", "--no-cache", *packages)
    run("ruff", "format", "--no-cache", "--check", *packages)
    for package, name in zip(packages, NAMES.values(), strict=True):
        readme = (package / "README.md").read_text()
        assert f'"{name}"' in readme
        assert "$" not in readme
    assert packages[1].name == "mne-hfo-env-corr2"


def test_the_templates_are_in_the_wheel():
    shipped = {
        f.distribution_path for f in WheelBuilder(str(ROOT)).recurse_included_files()
    }
    templates = list((ROOT / "mne_hfo_suite/cli/_templates").iterdir())
    assert len(templates) == 2 + 2 * len(KINDS)
    assert {str(path.relative_to(ROOT)) for path in templates} <= shipped


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("detecter", "mine", "Did you mean 'detector'"),
        ("detector", "staba", "taken by the detector method of mne-hfo-suite"),
        ("inverse", "Staba", "taken by the detector method"),
        ("ictal", "suite", "mne_hfo_suite is installed"),
        *(
            ("detector", name, "must be at most 24 of a-z")
            for name in [
                "",
                "2nd",
                "my-method",
                "../up",
                "_a",
                "a_",
                "é",
                "a\n",
                "x" * 25,
                3,
            ]
        ),
        ("detector", "a" + "_" * 5000 + "!", "must be at most"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_kind_or_name_writes_nothing(tmp_path, kind, name, message):
    with pytest.raises(ValueError, match=message):
        new_plugin(kind, name, tmp_path)
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(tmp_path):
    readme = new_plugin("detector", "mine", tmp_path) / "README.md"
    readme.write_text("my own")
    with pytest.raises(FileExistsError, match="nothing is overwritten"):
        new_plugin("inverse", "Mine", tmp_path)
    assert readme.read_text() == "my own"


def test_the_command_writes_here_and_then_refuses(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new-plugin", "ictal", "mine"]) == 0
    assert "cd mne-hfo-mine" in capsys.readouterr().out
    assert (tmp_path / "mne-hfo-mine/src/mne_hfo_mine/__init__.py").is_file()
    assert main(["new-plugin", "ictal", "mine", "--out", str(tmp_path)]) == 1
    assert "nothing is overwritten" in capsys.readouterr().err
