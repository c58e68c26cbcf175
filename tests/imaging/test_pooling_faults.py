"""Pools in which something is wrong with a recording, on one spiking dipole."""

from functools import cache

import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging import image

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
FOCUS = np.array([-0.055, -0.01, -0.02])
TIMES = np.array([0.6, 1.2, 2.3, 2.9, 3.8, 4.4, 5.6, 6.2, 7.1])


@cache
def head():
    info = mne.create_info(NAMES, 128.0, "eeg")
    return mhs.HeadModel.template(info, spacing="ico3", bem_vertices=300)


def field(place):
    row = np.linalg.norm(head().positions - place, axis=1).argmin()
    volts = head().gain[:, row] @ (head().positions[row] - [0, -0.02, 0.01])
    return (volts - volts.mean()) / np.abs(volts - volts.mean()).max()


def night(seed, spikes=TIMES):
    rng, times = np.random.default_rng(seed), np.arange(1024) / 128
    gain = head().gain.reshape(len(NAMES), -1)
    data = np.linalg.cholesky(gain @ gain.T) @ rng.normal(size=(len(NAMES), 1024))
    data = 10 * data / data.std() + rng.normal(0, 0.5, data.shape)
    wave = np.exp(-0.5 * ((times - spikes[:, None]) / 0.013) ** 2).sum(axis=0)
    data -= 120 * np.outer(field(FOCUS), wave)
    return mne.io.RawArray(1e-6 * data, mne.create_info(NAMES, 128.0, "eeg"))


def error(study):
    return np.linalg.norm(study.maps["spike"].peak - FOCUS)


def projected(seed, spread):
    raw, rng = night(seed), np.random.default_rng(seed)
    for name, place in {"up": [0, 0.065, -0.005], "right": [0.045, 0.045, 0]}.items():
        vector = field(place) + rng.normal(0, spread, len(NAMES))
        data = {"data": vector[None] / np.linalg.norm(vector), "col_names": NAMES}
        data |= {"row_names": None, "nrow": 1, "ncol": len(NAMES)}
        raw.add_proj(mne.Projection(data=data, desc=name))
    return raw.apply_proj()


def test_like_projectors_count_once_and_too_many_unlike_are_refused():
    study = image([projected(seed, 0.04) for seed in range(8)], head(), [TIMES] * 8)
    assert sum(p["data"]["nrow"] for p in study._clips.info["projs"]) == 2
    assert error(study) < 0.015
    with pytest.raises(ValueError, match=r"projectors remove 1\d patterns.*del_proj"):
        image([projected(seed, 1.0) for seed in range(8)], head(), [TIMES] * 8)


def test_a_swap_is_left_out_of_its_own_recording_before_others_are_estimated():
    raws = [night(0), night(1).rename_channels({"T7": "C4", "C4": "T7"})]
    raws[1].info["bads"] = ["F7"]
    with pytest.warns(RuntimeWarning, match="T7 and C4 of recording 1, which look"):
        study = image(raws, head(), [TIMES] * 2)
    raws[1].info["bads"] += ["T7", "C4"]
    by_hand, source = image(raws, head(), [TIMES] * 2), study.reimage().maps["spike"]
    assert np.corrcoef(source.values, by_hand.maps["spike"].values)[0, 1] > 0.99
    assert error(study) < 0.015 and list(study.types) == ["spike 1"]
    assert len(source.ch_names) == 19 and "recording 1" in " ".join(source.doubts)
    clips, spikes = study._clips, study.spikes.to_data_frame()
    upright = clips.spike_traces * clips.polarity(spikes.index, spikes.channel)
    assert (upright[:, len(clips.times) // 2] > 0).all()


def test_unusable_recordings_are_left_out_and_the_others_keep_their_numbers(tmp_path):
    raws = [night(seed) for seed in range(4)]
    raws[0].set_annotations(mne.Annotations(0, 8, "BAD"))
    raws[2].info["bads"] = NAMES[14:]
    labels = [None, ["a"] * 9, None, ["b"] * 4]
    with pytest.warns(RuntimeWarning, match="Recording [02] is left out") as heard:
        study = image(raws, head(), [None, TIMES, None, TIMES[:4]], spike_types=labels)
    assert sum("is left out" in str(w.message) for w in heard) == 2
    study = mhs.read(study.save(tmp_path / "study.h5"))
    counts = study.spikes.to_data_frame().value_counts(["recording", "type"])
    assert counts.to_dict() == {(1, "spike a"): 9, (3, "spike b"): 4}
    assert error(study) < 0.015 and "Recording 2 is left out" in " ".join(study.notes)
    with pytest.warns(RuntimeWarning, match="is left out"):
        assert len(image(raws, head(), study.spikes).spikes.select(recording=3)) == 4
    with pytest.raises(ValueError, match="Recording 0: Nothing could be analysed"):
        image(raws[::2], head())


def test_a_studys_spikes_are_refused_for_its_recordings_in_another_order():
    raws = [night(0), night(1, TIMES + 0.4)]
    spikes = image(raws, head(), [TIMES, TIMES + 0.4]).spikes
    with pytest.raises(ValueError, match="for recording 0 are those of recording 1"):
        image(raws[::-1], head(), spikes)
    halved = [raw.apply_function(lambda x: x / 2) for raw in raws]
    assert error(image(halved, head(), spikes)) < 0.015
