"""The demo: the main job, on simulated recordings."""

import tempfile
from pathlib import Path

import matplotlib
import mne
import nibabel as nib
import numpy as np
import pandas as pd
from mne.transforms import apply_trans

from .. import simulate, viz
from ..anatomy import HeadModel, Zone
from ..io._source_volume import read_mri


def run_demo(out: Path) -> None:
    """Print the figures, and write the pictures into a folder."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise OSError(
            f"cannot write to {out} ({error.strerror}). Choose a folder with --out."
        ) from error
    matplotlib.use("Agg")
    with mne.use_log_level("warning"):
        _implant(out / "rates.png")
        _scalp(out / "source.png")


def _score(found: pd.DataFrame, truth: pd.DataFrame, *, by_channel: bool) -> str:
    time = found["peak_time"].to_numpy()[:, None]
    start = truth["onset"].to_numpy()
    inside = (time >= start) & (time <= start + truth["duration"].to_numpy())
    if by_channel:
        inside &= found["channel"].to_numpy()[:, None] == truth["channel"].to_numpy()
    hits, false = inside.any(axis=0).sum(), np.sum(~inside.any(axis=1))
    return f"found {hits} of {len(truth)}, with {false} false"


def _implant(picture: Path) -> None:
    print("1. A simulated implant: 24 contacts, 2 min, HFOs among spikes and artifacts")
    sim = simulate.intracranial()
    events = sim.raw.hfo.detect()
    truth = sim.events[sim.events["kind"].isin(["ripple", "fast_ripple"])]
    score = _score(events.to_data_frame(), truth, by_channel=True)
    busiest = events.rates()["rate"].nlargest(len(sim.soz))
    print(f"   HFOs ({events.provenance.method}): {score}")
    chance = (
        events.provenance.parameters["false_alarms"] * events.rates()["minutes"].sum()
    )
    print(f"   (at this threshold, noise alone gives about {chance:.0f})")
    print("   busiest:", ", ".join(f"{n} {r:.1f}/min" for n, r in busiest.items()))
    print("   true seizure-onset zone:", ", ".join(sim.soz))
    events.plot(soz=sim.soz, title="HFO rates (simulated)").savefig(picture, dpi=130)
    print(f"   wrote {picture}\n")


def _resection(centre: np.ndarray, head: HeadModel) -> Zone:
    """Make the mask of the template's brain within 26 mm of a point."""
    mri = read_mri(head)
    voxels = np.argwhere(mri.image.dataobj)
    distance = np.linalg.norm(apply_trans(mri.to_surface, voxels) - centre, axis=1)
    mask = np.zeros(mri.image.shape, np.uint8)
    mask[*voxels[distance < 0.026].T] = 1
    return Zone.from_nifti(
        nib.Nifti1Image(mask, mri.image.affine), head, space="mni152"
    )


def _scalp(picture: Path) -> None:
    print(
        "2. Simulated scalp EEG: 64 electrodes, 3 min, two spike foci, ripples in one"
    )
    print("   imaged on the template, whose folds and cap are not this patient's")
    print("   (head models take half a minute to build, once)", flush=True)
    foci = np.array([[-58, -12, -18], [42, 8, 44]]) / 1e3
    # As for a real patient, neither the folds nor the cap are the template's.
    patient = simulate.scalp_head(folds="other", slide=0.008)
    sim = simulate.scalp(head=patient, foci=foci)
    head = HeadModel.template(sim.raw.info)
    study = sim.raw.hfo.image(head, method="patch")
    found = study.events.to_data_frame().query("kind == 'phfo'")
    score = _score(found, sim.events.query("kind == 'ripple'"), by_channel=False)
    print(f"   {len(study.spikes)} spikes; pHFOs: {score}")

    # A resection with a margin round the true focus, and a strip of contacts over it.
    patch = sim.head.positions[sim.patches[0]]
    resection = _resection(patch.mean(axis=0), head)
    strip = patch.mean(axis=0) + np.outer(np.arange(-1.5, 2), [0, 0.01, -0.003])
    strip[:, 0] = patch[:, 0].min() - 0.004
    scores = study.compare(resection)
    table = pd.DataFrame(
        {
            "peak distance (mm)": 1e3 * scores["peak_distance"],
            "localization error (mm)": 1e3 * scores["localization_error"],
            "overlap": scores["overlap"],
        }
    )
    print("   patch maps against the simulated resection:")
    for line in table.rename_axis(None).round(2).to_string().splitlines():
        print("    ", line)
    source = study.maps["phfo"]
    print(f"   the pHFO map: {source._support_text()}")
    for doubt in source.doubts:
        print(f"   doubt: {doubt}")
    viz.save_source_picture(
        source,
        picture,
        resection=resection,
        soz=Zone.from_contacts(strip, head),
        title="Source of scalp pHFOs (simulated)",
        overwrite=True,
    )
    print(f"   wrote {picture}")
