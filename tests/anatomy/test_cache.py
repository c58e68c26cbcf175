from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from unittest.mock import Mock

import mne
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hfo_suite import HeadModel
from mne_hfo_suite.anatomy._cache import cached, digest
from tests.anatomy.heads import CAP, eeg_info, template


@pytest.fixture
def folder(tmp_path, monkeypatch):
    template()
    monkeypatch.setenv("MNE_HFO_SUITE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_only_what_changed_is_solved_again(folder, monkeypatch):
    bem, forward = (
        Mock(wraps=getattr(mne, f"make_{kind}_solution")) for kind in ("bem", "forward")
    )
    monkeypatch.setattr(mne, "make_bem_solution", bem)
    monkeypatch.setattr(mne, "make_forward_solution", forward)

    def build(names=CAP, **options):
        info = eeg_info(names)
        head = HeadModel.template(info, spacing="ico3", bem_vertices=300, **options)
        return head.gain, (bem.call_count, forward.call_count)

    first, again = build(), build()
    assert_array_equal(first[0], again[0])
    assert again[1] == (1, 1)
    assert build(CAP[1:])[1] == (1, 2)
    assert build(conductivity=(0.3, 0.02, 0.3))[1] == (2, 3)


@pytest.mark.parametrize("damage", ["cut", "one byte"])
def test_a_damaged_file_is_rebuilt(folder, damage):
    build = Mock(return_value=template().forward)
    cached("fwd", "key", build)
    (path,) = folder.iterdir()
    content = bytearray(path.read_bytes())
    content[-5000] ^= 0xFF
    path.write_bytes(content[:1000] if damage == "cut" else content)
    with pytest.warns(RuntimeWarning, match="is damaged.*Nothing is lost"):
        rebuilt = cached("fwd", "key", build)
    for forward in (rebuilt, cached("fwd", "key", build)):
        gain = forward["sol"]["data"]
        assert_array_equal(gain, template().forward["sol"]["data"])
    assert build.call_count == 2


def test_an_unwritable_cache_does_no_harm(folder):
    folder.write_text("a file where the folder should be")
    assert cached("fwd", "key", lambda: template().forward) is template().forward


def test_writers_that_race_leave_only_whole_files(folder):
    together, forward = Barrier(3), template().forward

    def build():
        own = forward.copy()  # MNE changes a solution's info while it writes it
        together.wait(60)
        return own

    # MNE's log level is global, and threads would leave it changed.
    with mne.use_log_level("error"), ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: cached("fwd", "key", build), range(3)))
    results += [mne.read_forward_solution(path) for path in folder.iterdir()]
    assert len(results) > 3
    for result in results:
        assert_allclose(result["sol"]["data"], forward["sol"]["data"])


def test_files_are_keyed_by_content_and_not_by_name(tmp_path):
    one, two = tmp_path / "one", tmp_path / "two"
    one.write_text("a")
    two.write_text("a")
    assert digest(one) == digest(two)
    two.write_text("b")
    assert digest(one) != digest(two)
