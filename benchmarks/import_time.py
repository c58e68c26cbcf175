"""What importing the package adds to importing MNE's Raw, Epochs and Evoked."""

import statistics
import subprocess
import sys
import time

from ._common import machine, verdict

RUNS = 9
IMPORT = """
from time import perf_counter
start = perf_counter()
import mne
mne.io.Raw, mne.Epochs, mne.Evoked
middle = perf_counter()
import mne_hfo_suite
print(middle - start, perf_counter() - middle)
"""


def python(code: str) -> str:
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def help_seconds(*words: str) -> float:
    start = time.perf_counter()
    python(f"from mne_hfo_suite.cli import main; main({[*words, '--help']})")
    return time.perf_counter() - start


def main() -> bool:
    print(machine())
    runs = [map(float, python(IMPORT).split()) for _ in range(RUNS)]
    theirs, ours = map(statistics.median, zip(*runs, strict=True))
    print(f"MNE takes {theirs:.3f} s, and this adds {ours / theirs:.1%} to it")
    for words in ([], ["detect"]):
        seconds = statistics.median(help_seconds(*words) for _ in range(3))
        print(" ".join(["hfo-suite", *words, f"--help takes {seconds:.2f} s"]))
    return verdict("seconds that the import adds", ours, 0.3, most=True)


if __name__ == "__main__":
    sys.exit(not main())
