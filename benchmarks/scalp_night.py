"""Time and peak memory of image() on 128 channels at 1000 Hz, from an EDF on disk.

It runs at one unit of duration and at ten, and release 0.1.0 at one. Ten units of 48
minutes are a night of 8 hours with 5,000 spikes, most with a ripple; that writes 7.4 GB
to the temporary folder. Each run has a process of its own, and one thread.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import ROOT, machine, show, verdict

RELEASE = "6952a2c"
COLUMNS = ["CPU s", "wall s", "GB", "spikes", "candidates", "pHFOs"]
# Linux passes ru_maxrss on to a child, so the child reads its own high-water mark.
CHILD = """
import re, sys, time, mne, mne_hfo_suite as mhs
assert mhs.__file__.startswith(sys.argv[2]), mhs.__file__
mne.set_log_level("error")
raw = mne.io.read_raw(sys.argv[1])
head = mhs.HeadModel.template(raw.info)
raw.copy().crop(0, 30).hfo.image(head)  # imports and compiles
cpu, wall = time.process_time(), time.perf_counter()
study = raw.hfo.image(head, n_jobs=1)
cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
peak = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
counts = len(study.spikes), len(study.events), len(study.events.select(kind="phfo"))
print(cpu, wall, int(peak) * 1024 / 1e9, *counts)
"""


def simulate(path: Path) -> tuple[bytes, np.ndarray, np.ndarray]:
    """Give an EDF header, and 288 records of 1 s of background, and of events alone.

    The events are 50 spikes, a hundredth of the night, with blinks and muscle.
    """
    options = {"electrodes": 128, "sfreq": 1000.0, "duration": 288.0}
    events = {"spike_amplitude": (100e-6, 300e-6), "ripple_share": 0.9}
    events |= {"n_spikes": 50, "mimics": {"blink": 5, "muscle": 5}}
    records = []
    for more in ({"n_spikes": 0}, events):
        sim = mhs.simulate.clinical_scalp(**options, **more, random_state=100)
        sim.raw.export(path, physical_range=(-1000, 1000), overwrite=True)
        edf = path.read_bytes()
        header = edf[: int(edf[184:192])]
        records.append(np.frombuffer(edf, "<i2", offset=len(header)).reshape(288, -1))
    return header, records[0], records[1] - records[0]


def write_night(parts: tuple, path: Path, seconds: int) -> None:
    """Write the events over and over, each time on a background that is new.

    That is the sum of two shifted copies. Were it repeated as it is, every chance wave
    in it would recur as a focus does.
    """
    header, background, events = parts
    rng, signals = np.random.default_rng(0), np.s_[:, : 128 * 1000]
    with path.open("wb") as file:
        file.write(header[:236] + f"{seconds:<8}".encode() + header[244:])
        for done in range(0, seconds, len(events)):
            first, second = (
                np.roll(background[signals], shift, axis=0).astype(np.float32)
                for shift in rng.choice(len(events), 2, replace=False)
            )
            block = background.copy()
            block[signals] = np.rint((first + second) * 0.5**0.5) + events[signals]
            file.write(block[: seconds - done].tobytes())


def unpack_release(folder: Path) -> bool:
    """Write the release's code to a folder, if git has it."""
    command = ["git", "archive", RELEASE, "mne_hfo_suite", "plugins"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return True


def measure(path: Path, code: Path) -> list[float]:
    """Image a file with the code in a folder, and give the `COLUMNS`."""
    threads = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
    env = os.environ | dict.fromkeys(threads, "1")
    env["PYTHONPATH"] = os.pathsep.join([str(code), str(code / "plugins")])
    output = subprocess.check_output(
        [sys.executable, "-c", CHILD, path, code], env=env, cwd=path.parent
    )
    return [float(word) for word in output.split()[-len(COLUMNS) :]]


def main(unit: float = 48.0) -> bool:
    mne.set_log_level("error")
    print(machine())
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path, release = Path(folder, "night.edf"), Path(folder, "release")
        parts = simulate(path)
        write_night(parts, path, round(60 * unit))
        if unpack_release(release):
            rows["0.1.0", 1] = measure(path, release)
        rows["now", 1] = measure(path, ROOT)
        write_night(parts, path, round(600 * unit))
        rows["now", 10] = measure(path, ROOT)
    table = pd.DataFrame(rows, index=COLUMNS).T.rename_axis(["code", "units"])
    show(f"Simulated, in units of {unit:g} min", table)
    cpu = table["CPU s"]
    met = [
        verdict("peak memory at ten units, GB", table["GB"]["now", 10], 1.5, most=True),
        verdict(
            "time at ten units over one", cpu["now", 10] / cpu["now", 1], 12, most=True
        ),
    ]
    if ("0.1.0", 1) not in rows:
        print(f"NOT MEASURED speed over 0.1.0: git's history lacks commit {RELEASE}.")
        return False
    print(f"Speed over 0.1.0 at one unit: {cpu['0.1.0', 1] / cpu['now', 1]:.2f}")
    ratio = 10 * cpu["0.1.0", 1] / cpu["now", 10]
    return all([*met, verdict("speed over ten times 0.1.0's unit", ratio, 4)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--unit", type=float, default=48.0, help="minutes (default: 48)"
    )
    sys.exit(not main(parser.parse_args().unit))
