"""Run every benchmark, each in a process of its own, and name those that miss."""

import subprocess
import sys
from pathlib import Path

missed = []
for path in sorted(Path(__file__).parent.glob("[a-z]*.py")):
    print(f"\n=== {path.stem}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{path.stem}"]).returncode:
        missed.append(path.stem)
sys.exit(f"\nA target was missed in: {', '.join(missed)}" if missed else 0)
