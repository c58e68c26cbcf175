"""Write the kept files that are missing: ``python -m tests.formats.make``.

A file that is there is never written again, for users have files just like it.
"""

import json
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

import mne_hfo_suite as mhs
from mne_hfo_suite.io._forms import VERSION
from tests.formats.values import public_values
from tests.results.events import make_events
from tests.signals import make_raw, ripple, spike

CAP = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2", "FC5", "FC6", "CP5", "CP6"),
)


def detections():
    rows = [(1.25, "A1"), (2.1, "=Ä2"), (3.0625, "-1", "fast_ripple"), (12.5, "A1")]
    events = make_events(rows, ("A1", "=Ä2", "-1", "B1"), first=2.0)
    table = events._table.assign(
        amplitude=[1e-5 / 3, 2e-5, np.nan, 4e-5],
        artifact=["", "muscle", "", ""],
        on_spike=pd.array([True, None, False, True], "boolean"),
        grade=pd.Categorical(["low", "high", None, "low"], ["low", "high"], True),
    )
    return replace(
        events._after("redact", {"rules": ("muscle",)}, ["A note."]),
        _table=table,
        _unredacted=events._analysed,
        _analysed=events._analysed | {"=Ä2": np.array([[0, 2000], [32000, 60000]])},
        _clock=replace(events._clock, meas_date=datetime(2020, 1, 2, 3, tzinfo=UTC)),
        _spikes=np.array([1270]),
        _tables={"artifacts": pd.DataFrame({"onset": [2.0], "duration": [30.0]})},
        skipped={"EKG": "by its name it holds no brain signal"},
    )


@cache
def head(kind):
    """A sphere with a few dozen sources, in a volume or on two small balls."""
    info = mne.create_info(CAP, 500.0, "eeg").set_montage("biosemi64")
    sphere = mne.make_sphere_model((0, 0, 0.04), 0.095)
    if kind == "volume":
        spaces = mne.setup_volume_source_space(pos=35.0, sphere=sphere)
    else:
        points = np.random.default_rng(0).normal(size=(30, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        faces = ConvexHull(points).simplices
        inward = np.linalg.det(points[faces]) < 0
        faces[inward] = faces[inward, ::-1]
        with TemporaryDirectory() as folder:
            (surf := Path(folder, "balls", "surf")).mkdir(parents=True)
            for hemi, x in (("lh", -35), ("rh", 35)):
                mne.write_surface(
                    surf / f"{hemi}.white", 30 * points + [x, 0, 50], faces
                )
            spaces = mne.setup_source_space(
                "balls", "all", subjects_dir=folder, add_dist="patch"
            )
    forward = mne.make_forward_solution(info, None, spaces, sphere, meg=False)
    return mhs.HeadModel.from_forward(forward)


def pattern(model):
    field = model.gain[:, 7] @ [0.6, 0, 0.8]
    return field / np.abs(field).max()


def source_map():
    model = head("volume")
    noise = np.random.default_rng(1).normal(size=(4, len(CAP), 5))
    epochs = mne.EpochsArray(1e-5 * (pattern(model)[:, None] + 0.1 * noise), model.info)
    return epochs.hfo.localize(model, n_resamples=20)


def scalp_recording(seed):
    model, times = head("surface"), np.arange(10_000) / 500
    marks = np.array([4.0, 9.0, 14.0])
    wave = sum(2e-4 * spike(times - t) + 2e-5 * ripple(times - t, 110) for t in marks)
    noise = 1e-6 * np.random.default_rng(seed).normal(size=(len(CAP), len(times)))
    info = mne.create_info(CAP, 500.0, "eeg")
    raw = mne.io.RawArray(np.outer(pattern(model), wave) + noise, info)
    return raw.set_eeg_reference(projection=True), marks


@cache
def study():
    raw, marks = scalp_recording(2)
    return raw.hfo.image(head("surface"), spikes=marks)


def pooled_study():
    (first, marks), (second, _) = scalp_recording(2), scalp_recording(5)
    second.crop(1.0).info["bads"] = ["O2"]
    return mhs.imaging.image([first, second], head("surface"), [marks, marks - 1])


@cache
def cohort():
    rng = np.random.default_rng(3)
    names = [f"A{i}" for i in range(1, 21)]
    values = {
        f"p{i}": pd.DataFrame(
            {
                "rate": rng.normal(size=20)
                + np.roll(3.0 * (np.arange(20) < 4), 5 * (i % 2))
            },
            names,
        )
        for i in range(16)
    }
    resected = dict.fromkeys(values, "A1-6")
    scores = mhs.clinical.resection_scores(values, resected)
    return values, scores, {name: ["IA", "III"][i % 2] for i, name in enumerate(values)}


@cache
def validation():
    _, scores, engel = cohort()
    return mhs.clinical.validate_outcome_model(scores.features(), engel, n_resamples=19)


def regression():
    errors = np.random.default_rng(4).uniform(0, 0.03, 16)
    engel = cohort()[2]
    table = pd.DataFrame({"localization_error": errors}, list(engel))
    return mhs.clinical.regress_outcome(table, engel)


def lateralization():
    names = [
        f"{side}{shaft}{i}" for side in "LR" for shaft in "AH" for i in range(1, 5)
    ]
    rates = pd.Series([10.0, 9, 1, 8, 9, 7, 1, 1] + [1.0] * 7 + [8.0], names)
    return mhs.clinical.lateralize_hfos(rates, "names")


def recruitment():
    raw = mhs.simulate.seizure(n_contacts=2, n_coupled=2, n_uncoupled=1).raw
    return raw.hfo.ictal("plhg", onset=40.0, baseline=(0, 30), before=2, after=10)


def agreement():
    marks = pd.DataFrame({"onset": [1.26, 20.0], "channel": ["A1", "B1"]})
    return detections().agreement(marks)


MAKERS = {
    "detections.tsv": detections,
    "detections.h5": detections,
    "agreement.h5": agreement,
    "source_map.h5": source_map,
    "study.h5": study,
    "pooled_study.h5": pooled_study,
    "analysis.h5": lambda: study().spike_morphology(),
    "network.h5": lambda: make_raw(duration=20.0)[0].hfo.connectivity("clcd"),
    "recruitment.h5": recruitment,
    "lateralization.h5": lateralization,
    "separability.h5": lambda: mhs.clinical.separability(cohort()[0]["p0"], "A1-4"),
    "resection_scores.h5": lambda: cohort()[1],
    "resection_plan.h5": lambda: mhs.clinical.assess_plan(
        cohort()[0]["p0"], "A1-6", validation(), n_resamples=19
    ),
    "outcome_comparison.h5": lambda: mhs.clinical.compare_outcomes(
        cohort()[1].features(), cohort()[2]
    ),
    "outcome_validation.h5": validation,
    "outcome_regression.h5": regression,
}


def main():
    folder = Path(__file__).parent / f"v{VERSION}"
    folder.mkdir(exist_ok=True)
    record = folder / "values.json"
    values = json.loads(record.read_text()) if record.exists() else {}
    for name, make in MAKERS.items():
        if not (folder / name).exists():
            result = make()
            result.save(folder / name)
            values[name] = public_values(result)  # of the original, not of the file
            record.write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    with mne.use_log_level("error"):
        main()
