import html
import json
import os
import re
import shutil
import subprocess
from base64 import b64decode

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import mne_hfo_suite as mhs
from mne_hfo_suite.viz import _opengl
from tests.anatomy import heads
from tests.anatomy.heads import blob, template
from tests.viz.test_brain import where

TEXT = "</script><b>A & $B</b> <!--"


@pytest.fixture(autouse=True)
def no_opengl(monkeypatch):
    monkeypatch.setattr(_opengl, "_window_class", lambda: None)


@pytest.fixture
def chromium():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        stop = (
            pytest.fail if os.environ.get("MNE_HFO_SUITE_REQUIRE_DATA") else pytest.skip
        )
        stop("there is no chromium on PATH")
    return path


def traces(path):
    found = re.search(r'id="content">(.*?)</script>', path.read_text("utf-8"))
    return json.loads(found[1])["panels"][0]["figure"]["data"]


def unpacked(array):
    return np.frombuffer(b64decode(array["bdata"]), array["dtype"])


def test_a_browser_draws_it_offline_and_text_stays_text(chromium, data_dir, tmp_path):
    # From above, so that left is on the left. The script is the user's click.
    source = blob(heads.volume(data_dir), np.array([-0.04, 0, 0.06]))
    page = mhs.viz.save_source_html({TEXT: source}, tmp_path / "a.html", title=TEXT)
    click = "<script>onload = () => document.querySelectorAll('button')[4].click()"
    page.write_text(f"{page.read_text('utf-8')}{click}</script>", "utf-8")
    flags = [
        "--headless",
        "--no-first-run",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--window-size=800,700",
        "--enable-logging=stderr",
        "--dump-dom",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    picture = tmp_path / "page.png"
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={picture}"]
    done = subprocess.run(
        [chromium, *flags, page.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert not re.search("Uncaught|Content Security Policy", done.stderr)
    assert 'data-drawn="1"' in done.stdout and 'class="west">L<' in done.stdout
    for tag in ("title", "h1", "h2"):
        assert f"<{tag}>{html.escape(TEXT, quote=False)}</{tag}>" in done.stdout
    columns = where(imread(picture)[150:400], 0)
    assert len(columns) > 500 and np.median(columns) < 380


def test_the_extent_is_on_its_side_and_no_file_is_replaced(tmp_path):
    source, path = blob(template(), np.array([0.05, -0.01, 0.03])), tmp_path / "a.html"
    mhs.viz.save_source_html(source, path)
    with pytest.raises(FileExistsError):
        mhs.viz.save_source_html(source, path)
    *_, extent, peak = traces(path)
    assert_allclose([unpacked(peak[k])[0] for k in "xyz"], source.peak * 1e3, atol=1e-3)
    assert extent["meta"]["layer"] == "right hemisphere"
    assert unpacked(extent["x"]).min() > 20
    assert unpacked(extent["intensity"]).min() >= source.threshold


def test_contacts_are_named_as_they_are_written(tmp_path):
    positions = {TEXT: [-0.03, 0, 0], "B1": [0.03, 0, 0]}
    path = mhs.viz.save_contacts_html(
        {TEXT: 2.5, "B1": 1}, positions, tmp_path / "a.html", subject="fsaverage"
    )
    balls = traces(path)[-1]
    assert list(unpacked(balls["x"])) == [-30, 30]
    assert "<" not in balls["text"][0]
    assert html.unescape(balls["text"][0]) == f"{TEXT}: 2.5"
