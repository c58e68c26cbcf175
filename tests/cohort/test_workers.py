"""Real processes: joblib's, Dask's, and a run that is killed."""

import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import psutil
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.cohort import _workers
from tests.cohort.helpers import QUICK, edit, file_of, messages, outputs, run

PLUGIN = """
import os
from dataclasses import dataclass
import numpy as np
from mne_hfo_suite.plugin import Channels, Connectivity, Coupling, hookimpl

@dataclass(frozen=True)
class Params:
    value: float = 0.0

def measure(channels, params):
    if len(channels.names) == 15:
        os._exit(1)
    if len(channels.names) == 14:
        np.ones(2) + np.ones(3)
    return Coupling(metrics={"value": np.full(len(channels.names), params.value)})

@hookimpl
def hfo_connectivity():
    return Connectivity(name="fragile", function=measure, params=Params)
"""


def wait_for(condition, seconds=300):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


@pytest.fixture
def start():
    """Start Python processes, and end them after the test."""
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen([sys.executable, *map(str, words)])
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def fragile(tmp_path, monkeypatch):
    """Install an outside plugin that crashes on 15 channels, and errs on 14."""
    about = tmp_path / "site" / "fragile-1.0.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: fragile\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[mne_hfo_suite]\nfragile = fragile\n")
    (about.parent / "fragile.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(about.parent)
    mhs.plugin.get_registry.cache_clear()
    yield {"connectivity": {"fragile": {"value": 7}}, "reports": QUICK["reports"]}
    mhs.plugin.get_registry.cache_clear()


def spoil(root, count):
    status = ["bad"] * count + ["good"] * (16 - count)
    edit(file_of(root, "01", "channels.tsv"), lambda t: t.assign(status=status))


def test_a_recording_that_kills_its_worker_stops_no_other(pair, fragile):
    spoil(pair, 1)
    with pytest.warns(RuntimeWarning, match="sub-01.*worker died"):
        done = mhs.cohort.run(pair, fragile)
    assert list(done.results["status"]) == ["failed", "done"] and not done.ok
    assert set(done.metrics["fragile_value"]["sub-02"]) == {7}


def test_a_fault_in_a_method_is_a_failure_and_is_tried_again(pair, fragile):
    spoil(pair, 2)
    assert "broadcast" in messages(run(pair, fragile), "failed")
    assert run(pair, fragile).computed == 1


def test_dask_gives_the_local_tables_though_a_worker_is_killed(twelve, tmp_path, start):
    distributed = pytest.importorskip("distributed")
    local, out = run(twelve.root, out=tmp_path / "local"), tmp_path / "dask"
    with (
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        words = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
        words += " --dashboard-address 127.0.0.1:0 --name"
        first, _ = (
            start("-m", "dask", "worker", address, *words.split(), n) for n in "ab"
        )
        client.wait_for_workers(2, timeout=300)

        def busy():
            workers = list(cluster.scheduler.workers.values())
            tasks = [t for w in workers if w.name == "a" for t in w.processing.copy()]
            return any(task.key.startswith("analyse") for task in tasks)

        def kill():
            wait_for(lambda: len(list(out.glob("*/ieeg/*.tsv"))) > 1 and busy())
            first.kill()

        killer = threading.Thread(target=kill, daemon=True)
        killer.start()
        done = mhs.cohort.run(twelve.root, QUICK, out=out, scheduler=address)
        assert first.poll() is not None and len(client.nthreads()) == 1
    assert done.ok and done.computed == local.computed
    assert "group_validation.tsv" in outputs(out)
    assert outputs(out) == outputs(local.out)


def test_no_scheduler_and_no_dask_are_told(pair, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_workers, "_CONNECT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listen
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ConnectionError, match="No Dask scheduler answers"):
            mhs.cohort.run(pair, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(ImportError, match=r"dask\[distributed\]"):
            mhs.cohort.run(pair, scheduler=address)


@pytest.mark.skipif(os.name != "posix", reason="workers outlive the run elsewhere")
def test_a_killed_run_takes_its_workers_along_and_is_resumed(pair, tmp_path, start):
    out = tmp_path / "out"
    call = f"run({str(pair)!r}, {QUICK}, out={str(out)!r})"
    process = start("-c", f"from mne_hfo_suite.cohort import run; {call}")
    wait_for(lambda: list(out.glob("*/ieeg/*.tsv")))
    children = psutil.Process(process.pid).children()
    process.kill()
    process.wait()

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert children
    wait_for(lambda: all(map(gone, children)), 60)
    done = run(pair, out=out)
    assert done.computed and done.reused
    assert outputs(out) == outputs(run(pair).out)
