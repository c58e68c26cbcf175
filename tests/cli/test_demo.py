"""The demo, from a wheel and from a git URL, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from mne_hfo_suite.cli import main

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_demo_runs(route, tmp_path):
    source, env = tmp_path / "source", tmp_path / "env"
    ignore = shutil.ignore_patterns(".*", "__pycache__", "hfo-demo")
    shutil.copytree(ROOT, source, ignore=ignore)
    run(sys.executable, "-m", "venv", "--without-pip", env)
    # Lend it the dependencies. Paths in a .pth file do not bring the editable install.
    site = sysconfig.get_path("purelib", "venv", {"base": str(env)})
    Path(site, "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = env / "bin" / "python"
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    if route == "wheel":
        run(python, "-m", "pip", "wheel", *offline, "-w", tmp_path, source)
        (target,) = tmp_path.glob("*.whl")
    else:
        git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test")
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *step)
        target = f"git+{source.as_uri()}"
    run(python, "-m", "pip", "install", *offline, "--ignore-installed", target)
    shutil.rmtree(source)

    code = "import mne_hfo_suite, mne_hfo_detectors as d; print(d.__file__)"
    assert run(python, "-c", code, cwd=tmp_path).startswith(str(env))
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    output = run(env / "bin" / "hfo-suite", "demo", cwd=tmp_path, env=clean)
    busiest = re.search(r"busiest: (.*)", output)[1]
    assert set(re.findall(r"[A-Z]+\d", busiest)) == {"LA1", "LA2", "LA3"}
    assert float(re.search(r"phfo +([\d.]+)", output)[1]) <= 5
    for name in ("rates.png", "source.png"):
        assert plt.imread(tmp_path / "hfo-demo" / name)[..., :3].std() > 0.05


def test_folder_that_cannot_be_written_is_one_line(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["demo", "--out", str(tmp_path / "file" / "pictures")]) == 1
    assert re.fullmatch(
        r"hfo-suite: cannot write to .*--out\.\n", capsys.readouterr().err
    )
