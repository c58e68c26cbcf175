"""Simulated ripples beside real ones: a table of their shapes, and a picture.

The picture goes to build/hfo-shapes.png, for it shows recordings that are not ours to
ship. build/varied.png has every simulated family, and is the manual's picture.
"""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_hfo_suite as mhs
from mne_hfo_suite.simulate import SHAPES

from ._common import DATA, ROOT, show
from ._real_hfos import is_artifact, large_bursts, marked, read, ripple_band

SIZE = 6.0  # times the envelope's median, from which a burst is measured
LEGEND = "200 ms as recorded (black) and above 80 Hz (blue), each to its own scale"
Clip = tuple[np.ndarray, float]  # 0.6 s round a burst, and the sampling rate


def clips(raw: mne.io.BaseRaw, bursts: pd.DataFrame) -> Iterator[Clip]:
    sfreq, data = raw.info["sfreq"], raw.get_data()
    for name, time in bursts[["channel", "time"]].itertuples(index=False):
        if 0.3 < time < raw.times[-1] - 0.3:
            first = round((time - 0.3) * sfreq)
            yield data[raw.ch_names.index(name), first:][: round(0.6 * sfreq)], sfreq


def real(name: str, size: float) -> list[Clip]:
    bursts = large_bursts(raw := read(name), size)
    return list(clips(raw, bursts[~is_artifact(bursts)] if "irr" in name else bursts))


def simulated(
    sim: mhs.simulate.ImplantSimulation, size: float, query: str
) -> list[Clip]:
    bursts = large_bursts(sim.raw, size)
    return list(clips(sim.raw, bursts[marked(bursts, sim.events.query(query))]))


def measure(clip: Clip) -> dict[str, float]:
    """Measure a burst in the ripple band, in the same way whatever made it."""
    trace, sfreq = clip
    analytic, middle = ripple_band(trace, sfreq), len(trace) // 2
    envelope = np.abs(analytic)

    def above(share: float) -> slice:
        low = np.flatnonzero(np.r_[True, envelope < share * envelope[middle], True]) - 1
        return slice(low[low < middle].max() + 1, low[low > middle].min())

    burst, top = above(0.25), above(0.5)
    rate = np.diff(np.unwrap(np.angle(analytic[burst]))) * sfreq / (2 * np.pi)
    weights = envelope[burst][1:] ** 2
    frequency = np.average(rate, weights=weights)
    power = np.abs(np.fft.fft(analytic[burst], 4096)) ** 2
    slow = signal.sosfiltfilt(
        signal.butter(2, (10, 60), "band", fs=sfreq, output="sos"), trace
    )
    near = np.abs(np.arange(len(trace)) - middle) < 0.05 * sfreq
    return {
        "frequency, Hz": frequency,
        "duration, ms": 1e3 * (burst.stop - burst.start) / sfreq,
        "cycles above half height": (top.stop - top.start) / sfreq * frequency,
        "bandwidth over frequency": np.mean(power > power.max() / 2)
        * sfreq
        / frequency,
        "spread of the frequency": np.sqrt(np.cov(rate, aweights=weights)) / frequency,
        "on a spike": np.abs(slow[near]).max() > 4 * slow[~near].std(),
    }


def draw_clip(ax: plt.Axes, clip: Clip) -> None:
    trace, sfreq = clip
    t = np.arange(len(trace)) / sfreq - 0.3
    sos = signal.butter(4, 80, "highpass", fs=sfreq, output="sos")
    near = np.abs(t) <= 0.1
    slow, fast = trace[near], signal.sosfiltfilt(sos, trace)[near]
    ax.plot(t[near], (slow - slow.min()) / np.ptp(slow), "k", lw=0.7)
    ax.plot(t[near], fast / np.ptp(fast) * 0.6 - 0.4, "C0", lw=0.7)
    ax.set_axis_off()


def draw(rows: dict[str, list[Clip]]) -> plt.Figure:
    """Draw seven of each, evenly through the list."""
    figure, axes = plt.subplots(
        len(rows), 7, figsize=(13, 1.45 * len(rows)), layout="constrained"
    )
    for (title, some), row in zip(rows.items(), axes, strict=True):
        row[0].set_title(title, loc="left", fontsize=10)
        for ax, i in zip(row, np.linspace(0, len(some) - 1, 7, dtype=int), strict=True):
            draw_clip(ax, some[i])
    figure.supxlabel(LEGEND, fontsize=10)
    return figure


def draw_families(sim: mhs.simulate.ImplantSimulation) -> plt.Figure:
    """Draw one of the larger events of each family."""
    events = sim.events.query("background == 'quiet'").eval("time = peak_time")
    others = sim.events.query("kind != 'spike'")
    others = others.assign(duration=0.6, onset=others["peak_time"] - 0.3)
    events = events.assign(alone=~marked(events, others)).query(
        "kind == 'artifact' or (snr > 15 and frequency < 200) "
        "or (alone and duration < 0.06)"
    )
    names = [name for group in ("hfo", "spike", "artifact") for name in SHAPES[group]]
    figure, axes = plt.subplots(5, 7, figsize=(11, 6.5), layout="constrained")
    for ax, name in zip(axes.flat, names, strict=True):
        some = list(clips(sim.raw, events[events["shape"] == name]))
        sizes = [
            np.abs(np.diff(x[400:800])).max() / np.diff(x[:200]).std() for x, _ in some
        ]
        draw_clip(ax, some[np.argsort(sizes)[len(some) * 3 // 4]])
        group = next(group for group in SHAPES if name in SHAPES[group])
        ax.set_title(f"{'HFO' if group == 'hfo' else group}: {name}", fontsize=9)
    figure.supxlabel(LEGEND, fontsize=10)
    return figure


def main() -> None:
    mne.set_log_level("error")
    varied = mhs.simulate.varied(n_channels=100, random_state=1000)
    smooth = mhs.simulate.intracranial(
        duration=600, snr=[10, 15, 20], random_state=1000
    )
    ripples = "kind == 'ripple'"
    groups = {
        "real, on spikes": real("ripples-on-spikes", SIZE),
        "real, irregular": real("irregular-ripples", SIZE),
        "varied": simulated(varied, SIZE, ripples),
        "intracranial": simulated(smooth, SIZE, ripples),
    }
    columns = {}
    for name, some in groups.items():
        shapes = pd.DataFrame(map(measure, some))
        low, middle, high = (shapes.iloc[:, :-1].quantile(q) for q in (0.1, 0.5, 0.9))
        columns[name] = {
            k: f"{middle[k]:.3g} ({low[k]:.3g}-{high[k]:.3g})" for k in middle.index
        }
        columns[name] |= {
            "on a spike": f"{shapes['on a spike'].mean():.0%}",
            "n": len(some),
        }
    show("Median (10th to 90th percentile)", pd.DataFrame(columns))

    seeg = mne.io.read_raw(DATA / "ieeg/seeg-spikes.edf", preload=True)
    seeg = mne.set_bipolar_reference(seeg, ["L'1", "L'2", "L'4"], ["L'2", "L'3", "L'5"])
    seeg.pick(seeg.ch_names[-3:])
    slow = f"{ripples} and on_spike and frequency < 150 and background != 'tense'"
    events = varied.events.assign(time=varied.events["peak_time"])
    alone = varied.events.query("kind == 'spike'").index
    bare = large_bursts(varied.raw)
    bare = bare[
        marked(bare, events.loc[alone]) & ~marked(bare, events.dropna(subset="snr"))
    ]
    rows = {
        "Real: on spikes": real("ripples-on-spikes", 12),
        "Simulated: short": simulated(
            varied, 12, f"{slow} and duration * frequency < 6"
        ),
        "Real: irregular": real("irregular-ripples", 12),
        "Simulated: ragged": simulated(varied, 12, f"{slow} and shape == 'ragged'"),
        "Real: spikes alone": list(clips(seeg, large_bursts(seeg))),
        "Simulated: spikes alone": list(clips(varied.raw, bare)),
        "Simulated: fast ripples": list(
            clips(
                varied.raw,
                events.query("shape == 'broad' and frequency > 250 and snr > 15"),
            )
        ),
    }
    (ROOT / "build").mkdir(exist_ok=True)
    draw(rows).savefig(ROOT / "build/hfo-shapes.png", dpi=100)
    draw_families(varied).savefig(ROOT / "build/varied.png", dpi=90)


if __name__ == "__main__":
    main()
