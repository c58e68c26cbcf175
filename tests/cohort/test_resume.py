"""Nothing is lost, nothing stale is used, and nothing of another's is replaced."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.cohort import _analyse, _steps
from mne_hfo_suite.cohort._store import Store
from tests.cohort.helpers import QUICK, edit, file_of, messages, outputs, run

OUT = Path("derivatives/hfo-suite")
OTHER = QUICK | {"detect": {"staba": {"redact": False, "band": [100, 300]}}}


def rewritten(root, *args, **options):
    """Run, and name the results of recordings that were written anew."""

    def inodes():
        return {p.name: p.stat().st_ino for p in (root / OUT).glob("*/ieeg/*[v5]")}

    before = inodes()
    done = run(root, *args, **options)
    return done, sorted(name for name, n in inodes().items() if before.get(name) != n)


def test_finished_work_is_kept_even_after_a_move(pair):
    before = outputs(pair / OUT, (".tsv", ".h5"))
    done = run(pair)
    assert (done.computed, done.reused, done.ok) == (0, 7, True)
    assert outputs(pair / OUT, (".tsv", ".h5")) == before


def test_a_changed_sidecar_redoes_its_recording_and_what_follows(pair):
    edit(
        file_of(pair, "02", "channels.tsv"),
        lambda t: t.assign(status=["bad"] + ["good"] * 15),
    )
    done, files = rewritten(pair)
    assert files == ["sub-02_task-interictal_run-01_desc-staba_events.tsv"]
    assert "LA1" in done.metrics.loc["sub-01"].index
    assert "LA1" not in done.metrics.loc["sub-02"].index


def test_changed_signals_redo_it(pair):
    shutil.copy(file_of(pair, "01", "ieeg.edf"), file_of(pair, "02", "ieeg.edf"))
    rates = run(pair).metrics["staba_rate"]
    assert rates["sub-02"].equals(rates["sub-01"])


def test_new_labels_and_outcomes_redo_no_recording(pair, tmp_path):
    (tmp_path / "soz.csv").write_text("patient,soz\n1,LA1-3\n2,LH2\n")
    (tmp_path / "engel.csv").write_text("patient,Engel\n1,IVb\n")
    done, files = rewritten(
        pair, labels=tmp_path / "soz.csv", outcomes=tmp_path / "engel.csv"
    )
    assert not files
    assert list(done.metrics.query("soz").index) == [
        *(("sub-01", f"LA{n}") for n in (1, 2, 3)),
        ("sub-02", "LH2"),
    ]
    assert "\t4\tfalse\n" in (pair / OUT / "participants.tsv").read_text()


def test_parameters_and_versions_redo_a_step_and_those_that_need_it(pair, monkeypatch):
    steps = {"subjects": ["01"], "connectivity": {"hfo_network": {"n_surrogates": 2}}}
    run(pair, QUICK | steps)
    both = ["desc-hfonetwork_network.h5", "desc-staba_events.tsv"]
    assert [name[30:] for name in rewritten(pair, OTHER | steps)[1]] == both

    def version(kind, name, real=_steps.method_version):
        return ("mne-hfo-suite", "99") if name == "hfo_network" else real(kind, name)

    for module in (_steps, _analyse):
        monkeypatch.setattr(module, "method_version", version)
    assert [name[30:] for name in rewritten(pair, OTHER | steps)[1]] == both[:1]


def test_an_earlier_configuration_stays_on_disk_but_out_of_the_tables(pair):
    config = QUICK | {"detect": {"hilbert": {"redact": False}}, "subjects": ["02"]}
    done = run(pair, config)
    tables = [*(pair / OUT).glob("*.tsv"), *(pair / OUT / "sub-02").glob("*.tsv")]
    assert not any(w in t.read_text() for t in tables for w in ("staba", "sub-01"))
    assert "hilbert_rate" in done.metrics
    assert not list((pair / OUT / "sub-02").glob("*staba*"))
    assert rewritten(pair)[1] == []


@pytest.mark.parametrize(
    "pattern",
    [
        "sub-01/ieeg/*events.tsv",
        "sub-01/ieeg/*events.json",
        "sub-02/*separability.h5",
        "group_metrics.tsv",
        ".hfo-suite/sub-01/ieeg/*staba.json",
    ],
)
def test_a_damaged_output_is_made_again_and_said_to_be(pair, pattern):
    before = outputs(pair / OUT, (".tsv", ".h5"))
    (path,) = (pair / OUT).glob(pattern)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.warns(RuntimeWarning, match=f"Damaged.*{path.name}"):
        assert run(pair).computed == 1
    assert outputs(pair / OUT, (".tsv", ".h5")) == before


def test_a_run_killed_between_any_two_writes_ends_the_same(pair, tmp_path, monkeypatch):
    """The folder is copied before each rename, which is all that a kill would leave."""
    out, states, rename = tmp_path / "out", [], os.replace

    def copy_first(source, target):
        states.append(shutil.copytree(out, tmp_path / f"killed-{len(states)}"))
        rename(source, target)

    config = QUICK | {"subjects": ["01"], "sides": {"LA": "L"}}
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_first)
        run(pair, config, out=out)
    assert len(states) > 20
    for state in states:
        for draft in state.rglob(".draft-*/*"):
            draft.write_bytes(draft.read_bytes()[:50])
        assert run(pair, config, out=state).ok
        assert outputs(state) == outputs(out), state.name
        assert not list(state.rglob(".draft-*"))


def test_a_full_disk_stops_the_run_and_loses_nothing(pair, monkeypatch):
    run(pair)
    before, sync, calls = outputs(pair / OUT), os.fsync, []

    def full(file):
        calls.append(file)
        if len(calls) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(file)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(
            OSError, match=r"events.tsv was not written: the disk is full"
        ):
            run(pair, OTHER)
    assert outputs(pair / OUT) == before
    assert run(pair).computed == 0


def test_a_read_only_folder_is_refused_with_the_remedy(pair, monkeypatch):
    def refuse(path, *args, **kwargs):
        raise PermissionError(errno.EROFS, "Read-only file system", str(path))

    monkeypatch.setattr(os, "mkdir", refuse)  # permissions do not hold for root
    with pytest.raises(OSError, match=r"Read-only file system. Choose another folder"):
        run(pair, out=pair / "new")


def test_a_truncated_edf_is_reported_and_the_rest_finish(pair):
    path = file_of(pair, "01", "ieeg.edf")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    done = run(pair)
    assert not done.ok
    assert f"{path} is cut short" in messages(done, "failed")
    assert list(done.results["status"]) == ["failed", "done"]
    assert set(done.metrics.index.get_level_values(0)) == {"sub-02"}
    assert not (pair / OUT / "sub-01" / "sub-01_metrics.tsv").exists()
    path.write_bytes(whole)
    done, files = rewritten(pair)
    assert done.ok and not files and len(done.metrics) == 32


def test_only_its_own_files_are_replaced(pair, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("notes.txt", "group_metrics.tsv"):
        (out / name).write_text("mine")
    with pytest.raises(FileExistsError, match=r"group_metrics\.tsv"):
        run(pair, out=out)
    assert (out / "group_metrics.tsv").read_text() == "mine"
    assert run(pair, out=out, overwrite=True).computed == 1
    assert (out / "notes.txt").read_text() == "mine"
    for raw in (pair, pair / "sub-01" / "x"):
        with pytest.raises(ValueError, match="holds raw data"):
            mhs.cohort.run(pair, out=raw, overwrite=True)


@pytest.mark.skipif(os.name != "posix", reason="there is no lock elsewhere")
def test_two_runs_do_not_share_a_folder(pair):
    with Store(pair / OUT).held(), pytest.raises(OSError, match="Another run"):
        run(pair)
