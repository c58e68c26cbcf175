"""Doubts of a map: how they catch noise and miswiring, and spare a sound cap.

Recordings are simulated on heads whose folds and caps are not the template's, awake and
with a noisy electrode, and are imaged with electrodes placed by name. The real ones get
the same faults. Seeds below 100 were used for tuning.
"""

import argparse
import sys
from collections.abc import Iterator
from functools import cache

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs
from mne_hfo_suite import dsp
from mne_hfo_suite.imaging._imager import Imager
from mne_hfo_suite.imaging._wiring import background_covariance, find_miswiring

from ._common import DATA, machine, show, verdict
from ._solver_heads import CAPS

_CAPS = {n: CAPS[n] for n in (19, 32, 64, 128)}
_SCALES = {"inverted": -1, "x 0.3": 0.3, "x 3": 3, "x 10": 10}
_FAULTS = ["sound", "noisy", "swapped", "mislabelled", *_SCALES]
_SHARP = (5.0, 70.0)  # hertz; as image() samples the background
_BEFORE = np.arange(-0.4, -0.1, 0.02)


@cache
def template() -> mhs.HeadModel:
    return mhs.HeadModel.template(mne.create_info(CAPS[128], 500.0, "eeg"))


def spoil(
    data: np.ndarray, fault: str, row: int, rng: np.random.Generator
) -> tuple[np.ndarray, set[int]]:
    """Give (n_channels, ...) a fault at a row, and tell which rows are miswired."""
    other, reference = rng.choice(np.delete(np.arange(len(data)), row), 2, False)
    level = (data - data.mean(axis=0)).std()
    data, miswired = data - data[reference], {row}
    if fault == "swapped":
        data[[row, other]] = data[[other, row]]
        miswired.add(other)
    elif fault == "mislabelled":  # It lies beside another electrode.
        data[row] = data[other] + rng.normal(0, 0.1 * level, data[row].shape)
    elif fault in _SCALES:
        data[row] *= _SCALES[fault]
    else:
        miswired = set()
        if fault == "noisy":
            data[row] += rng.normal(0, rng.uniform(0.5, 3) * level, data[row].shape)
    return data - data.mean(axis=0), miswired


def judge(accused: set[str], names: list[str], miswired: set[int]) -> bool:
    """Tell whether all miswired electrodes are named; or, with none, whether any is."""
    return {names[row] for row in miswired} <= accused if miswired else bool(accused)


def by_background(
    head: mhs.HeadModel, names: list[str], pieces: np.ndarray, rng: np.random.Generator
) -> dict[str, bool]:
    """Try each fault on a background of shape (n_channels, n_pieces, n_samples)."""
    outcomes = {}
    for fault in _FAULTS:
        data, miswired = spoil(pieces, fault, rng.integers(len(names)), rng)
        covariance = background_covariance(data.swapaxes(0, 1), names)
        found = find_miswiring(head, names, [], covariance)
        accused = {*found.names, "many"} if found.is_widespread else set(found.names)
        outcomes[fault] = judge(accused, names, miswired)
    return outcomes


def by_events(
    imager: Imager, names: list[str], peak: np.ndarray, rng: np.random.Generator
) -> dict[str, bool]:
    """Try faults at the largest electrode of a scalp map, with no background."""
    outcomes, row = {}, int(np.abs(peak - peak.mean()).argmax())
    for fault in ("sound", "swapped", "inverted"):
        data, miswired = spoil(peak[:, None], fault, row, rng)
        words = " ".join(imager.source([data]).doubts).split()
        outcomes[fault] = judge(set(names) & set(words), names, miswired & {row})
    return outcomes


def cost_of_a_swap(
    names: list[str],
    peak: np.ndarray,
    pieces: np.ndarray,
    centre: np.ndarray,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Give the peak's error in mm when the largest electrode is swapped."""
    sound = np.dstack([np.tile(peak[:, None], pieces.shape[1]), pieces])
    swapped, _ = spoil(sound, "swapped", int(np.abs(peak - peak.mean()).argmax()), rng)
    cases = {"sound": sound, "swap kept": swapped, "swap left out": swapped}
    errors = {}
    for case, data in cases.items():
        imager = Imager(mne.create_info(names, 500.0, "eeg"), template())
        if case == "swap left out":
            background = background_covariance(data[..., 1:].swapaxes(0, 1), names)
            imager.heed(imager.miswiring(background))
        source = imager.source([data[:, 0, :1]])
        errors[case] = 1e3 * np.linalg.norm(source.peak - centre)
    return errors


def before(data: np.ndarray, sfreq: float, times: np.ndarray) -> np.ndarray:
    return data[:, np.rint((times[:, None] + _BEFORE) * sfreq).astype(int)]


def patients(count: int, seed: int) -> Iterator[tuple]:
    """Give names, the mean spike, the background, and the centre of the focus."""
    tilted = mhs.simulate.scalp_head(
        CAPS[128], folds="other", slide=0.008, random_state=seed
    )
    folder = DATA / "anatomy" / "freesurfer"
    info = mne.create_info(CAPS[128], 500.0, "eeg")
    person = mhs.HeadModel.from_freesurfer(info, "sample_ecog", folder, ico=3)
    to_mni = mne.read_talxfm("sample_ecog", folder)
    moved = mne.transforms.apply_trans(to_mni, person.positions)
    heads = [(tilted, tilted.positions), (person, moved)]
    for number in range(count):
        head, in_mni = heads[number % 2]
        sim = mhs.simulate.clinical_scalp(
            head=head,
            n_spikes=(8, 15, 30)[number % 3],
            state="awake",
            mimics={"noisy_electrode": 1},
            duration=40,
            random_state=seed + number,
        )
        times = sim.events.query("kind == 'spike'")["peak_time"].to_numpy()
        data = dsp.bandpass(sim.raw.get_data(), 500.0, _SHARP, order=2).astype(float)
        peak = data[:, np.rint(500 * times).astype(int)].mean(axis=1)
        centre = in_mni[sim.patches[0]].mean(axis=0)
        yield sim.raw.ch_names, peak, before(data, 500.0, times), centre


def real_backgrounds() -> Iterator[tuple[str, mhs.HeadModel, np.ndarray, float]]:
    """Give a label, the head, the signal in the sharp band, and its rate."""
    folder = DATA / "scalp"
    healthy = mne.io.read_raw_fif(folder / "healthy-blinks_raw.fif")
    rest = mne.io.read_raw_brainvision(next((folder / "background").glob("*.vhdr")))
    spikes = mne.read_epochs(folder / "left-temporal-spikes-epo.fif")
    cuts = {
        "healthy-blinks": (healthy, [(0, None)]),
        "background": (rest, [(100, 3700), (3930, 7550), (7760, 10980)]),
        "left-temporal-spikes": (spikes, [(0, 200), (330, 500)]),
    }
    for label, (inst, spans) in cuts.items():
        head, sfreq = mhs.HeadModel.template(inst.info), inst.info["sfreq"]
        data, band = inst.get_data(head.ch_names), (5.0, min(70.0, 0.4 * sfreq))
        parts = [
            dsp.bandpass(piece[:, start:stop], sfreq, band, order=2)
            for piece in data.reshape(-1, *data.shape[-2:])
            for start, stop in spans
        ]
        yield label, head, np.hstack(parts).astype(float), sfreq
    folder = DATA / "anatomy" / "mne-sample"
    evokeds = mne.read_evokeds(folder / "test-ave.fif.gz", baseline=(None, 0))
    info, trans = evokeds[0].info, folder / "sample_audvis_trunc-trans.fif"
    head = mhs.HeadModel.from_freesurfer(
        info, "sample", folder / "subjects", trans, ico=3
    )
    parts = [
        dsp.bandpass(evoked.get_data(head.ch_names), info["sfreq"], _SHARP, order=2)
        for evoked in evokeds
    ]
    yield "mne-sample", head, np.hstack(parts).astype(float), info["sfreq"]


def real_spikes(rng: np.random.Generator) -> Iterator[tuple[int, dict[str, bool]]]:
    """Try the faults on each of five real spikes, and on their mean."""
    spikes = mne.read_epochs(DATA / "scalp" / "left-temporal-spikes-epo.fif")
    head = mhs.HeadModel.template(spikes.info)
    for names in (_CAPS[19], head.ch_names):
        some = spikes.copy().pick(names)
        peaks = some.get_data()[..., some.time_as_index(0)[0]]
        imager = Imager(some.info, head)
        for peak in (*peaks, peaks.mean(axis=0)):
            yield len(names), by_events(imager, some.ch_names, peak, rng)


def pure_noise(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Image single samples of white noise, without a covariance."""
    dense = mne.channels.make_standard_montage("GSN-HydroCel-256")
    infos = {n: mne.create_info(names, 500.0, "eeg") for n, names in _CAPS.items()}
    infos[256] = mne.create_info(dense.ch_names, 500.0, "eeg").set_montage(dense)
    rows = {}
    for n, info in infos.items():
        imager = Imager(info, mhs.HeadModel.template(info) if n == 256 else template())
        maps = [imager.source([rng.normal(0, 1e-5, (n, 1))]) for _ in range(count)]
        fits = [source.goodness_of_fit for source in maps]
        rows[n] = {
            "median fit": np.median(fits),
            "largest fit": np.max(fits),
            "doubted": np.mean(["mean little" in str(m.doubts) for m in maps]),
        }
    return pd.DataFrame(rows).T


def means(rows: list[tuple[object, dict]]) -> pd.DataFrame:
    keys, values = zip(*rows, strict=True)
    return (
        pd.DataFrame(values, list(map(str, keys))).groupby(level=0, sort=False).mean()
    )


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    mne.set_log_level("error")
    print(machine())
    rng = np.random.default_rng(args.seed)

    noise = pure_noise(args.cases, rng)
    show("Pure noise, by the number of electrodes", noise)

    simulated, events, costs = [], [], []
    imagers = {
        n: Imager(mne.create_info(names, 500.0, "eeg"), template())
        for n, names in _CAPS.items()
    }
    for everyone, peak, pieces, centre in patients(args.cases, args.seed):
        for n, names in _CAPS.items():
            rows = [everyone.index(name) for name in names]
            simulated.append((n, by_background(template(), names, pieces[rows], rng)))
            events.append((n, by_events(imagers[n], names, peak[rows], rng)))
            if n <= 64:
                costs.append(
                    (n, cost_of_a_swap(names, peak[rows], pieces[rows], centre, rng))
                )
    show("Simulated: share named, from the background", means(simulated))
    show("Simulated: share named, from the mean spike alone", means(events))
    show("Simulated: mean error of the peak (mm)", means(costs), 0)

    real = []
    for label, head, data, sfreq in real_backgrounds():
        caps = [head.ch_names]
        if set(_CAPS[19]) <= set(head.ch_names):
            caps.append(_CAPS[19])
        for names in caps:
            rows = [head.ch_names.index(name) for name in names]
            for number in range(args.cases):
                times = rng.uniform(0.4, data.shape[1] / sfreq, (8, 15, 30)[number % 3])
                outcomes = by_background(
                    head, names, before(data[rows], sfreq, times), rng
                )
                real.append((f"{label}, {len(names)}", outcomes))
    show("Real, with a fault that we made: share named", means(real))
    show("Real spikes: share named, from one scalp map", means(list(real_spikes(rng))))

    sound = ["sound", "noisy"]
    accused = {
        "simulated background": means(simulated)[sound].mean(axis=None),
        "simulated spike": means(events)["sound"].mean(),
        "real background": means(real)[sound].mean(axis=None),
    }
    met = [verdict("noise that is doubted", noise["doubted"].min(), 0.95)]
    for basis, share in accused.items():
        met.append(verdict(f"sound caps accused, by {basis}", share, 0.05, most=True))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
