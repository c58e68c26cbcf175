"""What the benchmarks share."""

import os
import platform
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("MNE_HFO_SUITE_TEST_DATA", ROOT.parent / "shared" / "data"))


def show(title: str, table: pd.DataFrame, digits: int = 2) -> None:
    """Print a table under its title."""
    print(f"\n{title}\n{table.round(digits).to_string()}", flush=True)


def verdict(claim: str, value: float, target: float, *, most: bool = False) -> bool:
    """Print a figure beside its target, and tell whether it meets it."""
    met = bool(value <= target if most else value >= target)
    bound = "at most" if most else "at least"
    print(f"{'met   ' if met else 'MISSED'} {claim}: {value:.3g} ({bound} {target:g})")
    return met


def machine() -> str:
    """Describe the hardware."""
    cpu = Path("/proc/cpuinfo")
    lines = cpu.read_text().splitlines() if cpu.exists() else []
    names = [line.split(":")[1].strip() for line in lines if "model name" in line]
    name = names[0] if names else platform.processor()
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def count_hits(found: np.ndarray, truth: pd.DataFrame) -> int:
    """Count the true events that hold one of the times found."""
    start, stop = (
        truth["onset"].to_numpy(),
        (truth["onset"] + truth["duration"]).to_numpy(),
    )
    times = np.asarray(found)[:, None]
    return int(((times >= start) & (times <= stop)).any(axis=0).sum())
