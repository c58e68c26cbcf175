"""A map's events, fit and doubts, and the electrodes that fit no source."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._imager import Imager
from mne_hfo_suite.imaging._map_notes import with_names
from mne_hfo_suite.imaging._wiring import background_covariance, find_miswiring
from mne_hfo_suite.plugin import InverseSolution
from tests.anatomy import heads
from tests.anatomy.heads import CAP, eeg_info, generator, template

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*rests on")
FOCI = np.array([[-0.058, -0.012, -0.018], [0.042, 0.008, 0.044]])
CLINICAL = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


@cache
def field():
    head = generator()
    patch = heads.patch(head, heads.nearest(head, FOCI[0]), 10e-4)
    return 1e-5 * heads.topography(head, patch)[:, None]


@cache
def patient():
    return mhs.simulate.scalp(
        head=generator(), foci=FOCI, n_spikes=8, duration=30, n_muscle=0
    )


def times():
    return patient().events.query("kind == 'spike'").peak_time.to_numpy()


@cache
def study():
    return patient().raw.hfo.image(template(), times())


def localize(data, names=CAP, nave=20, **options):
    evoked = mne.EvokedArray(data, eeg_info(names), nave=nave)
    return evoked.hfo.localize(template(), **options)


def said(source, words):
    return any(words in doubt for doubt in source.doubts)


def test_the_fit_is_that_of_a_dipole_at_the_peak():
    data = field() + np.random.default_rng(0).normal(0, 4e-6, (64, 3))
    source = localize(data)
    gain = template().gain[:, source.values.argmax()]
    design = np.c_[gain, np.ones(64)]
    left = data - design @ np.linalg.lstsq(design, data)[0]
    expected = 1 - np.sum(left**2) / np.sum((data - data.mean(axis=0)) ** 2)
    assert source.goodness_of_fit == pytest.approx(expected) and 0.7 < expected < 0.9
    assert (
        source.n_events == 20 and len(source.doubts) == 1 and said(source, "template")
    )


@pytest.mark.parametrize("names", [CLINICAL, CAP], ids=["19", "64"])
def test_pure_noise_is_doubted(names):
    imager = Imager(eeg_info(names), template())
    for data in np.random.default_rng(0).normal(0, 1e-5, (8, len(names), 1)):
        source = imager.source([data])
        assert said(source, "mean little") and set(source.doubts) <= set(source.notes)
        assert said(source, "coarse") == (len(names) < 32)


def test_a_source_that_fits_is_doubted_if_it_is_no_larger_than_the_noise():
    noise = mne.make_ad_hoc_cov(eeg_info(), {"eeg": 3e-5})
    one, many = (localize(field(), nave=n, noise_cov=noise) for n in (1, 100))
    assert one.goodness_of_fit > 0.9
    assert said(one, "of noise") and said(one, "only 1 event,")
    assert not said(many, "noise")


def test_a_solver_may_give_its_own_fit_and_doubts():
    def solve(problem, params):
        values = np.arange(len(problem.positions))
        return InverseSolution(values=values, fit=fit, doubts=("Mine.",))

    imager, fit = Imager(eeg_info(), template()), 0.77
    imager._method = replace(imager._method, function=solve, kernel=None)
    source = imager.source([field()])
    assert source.goodness_of_fit == 0.77
    assert "Mine." in source.doubts and "Mine." in source.notes
    fit = np.nan
    with pytest.raises(RuntimeError, match="fit from 0 to 1"):
        imager.source([field()])


def test_one_scalp_map_shows_a_swap_at_its_focus():
    names = [{"T7": "C4", "C4": "T7"}.get(name, name) for name in CAP]
    with pytest.warns(RuntimeWarning, match="far off: (T7 and )?C4.* mark"):
        source = localize(field(), names)
    assert said(source, "C4") and len(source.ch_names) == 64


def test_a_swap_in_one_of_two_recordings_is_named_and_the_foci_are_found():
    raw = patient().raw.copy().rename_channels({"T7": "C4", "C4": "T7"})
    with pytest.warns(RuntimeWarning) as heard:
        result = mhs.imaging.image([patient().raw, raw], template(), [times()] * 2)
    assert sum("which look swapped" in str(w.message) for w in heard) == 1
    for source in (result.maps | result.types).values():
        assert said(source, "of recording 1, which look swapped") and not source.skipped
    peaks = np.array([source.peak for source in result.types.values()])
    assert np.linalg.norm(peaks[:, None] - FOCI, axis=2).min(axis=0).max() < 0.02


@pytest.fixture(scope="module")
def healthy(data_dir):
    raw = mne.io.read_raw_fif(data_dir / "scalp" / "healthy-blinks_raw.fif")
    raw.pick("eeg").load_data().filter(5, None)
    return raw.ch_names, raw.get_data()


@pytest.mark.parametrize("fault", ["none", "noise", "two swaps", -1, 0.2, 15])
def test_real_background_shows_what_is_miswired_and_nothing_else(healthy, fault):
    names, data = healthy[0], healthy[1].copy()
    rows = [names.index(name) for name in ("T7", "T8", "CP1", "FC1")]
    if fault == "two swaps":
        data[rows] = data[np.array(rows)[[1, 0, 3, 2]]]
    elif fault == "noise":
        data[rows[2]] += np.random.default_rng(0).normal(0, 1e-4, data.shape[1])
    elif fault != "none":
        data[rows[2]] *= fault
    background = background_covariance(np.split(data[:, :12800], 50, axis=1), names)
    found = find_miswiring(template(), names, [], background)
    swaps = {("T7", "T8"), ("FC1", "CP1")} if fault == "two swaps" else set()
    assert set(found.swaps) == swaps
    assert found.singles == (() if isinstance(fault, str) else ("CP1",))


def test_names_in_the_wrong_order_are_too_many_to_leave_out(healthy):
    names, data = healthy
    shuffled = list(names)
    shuffled[::4] = np.roll(names[::4], 3).tolist()
    noise = mne.Covariance(np.cov(data), shuffled, [], [], 1000)
    with pytest.warns(RuntimeWarning, match="order and the names"):
        source = localize(data[:, :1], shuffled, noise_cov=noise)
    assert len(source.ch_names) == len(names)


def test_white_noise_under_a_source_accuses_nobody():
    rng = np.random.default_rng(0)
    data = field() * rng.normal(size=200) + rng.normal(0, 3e-6, (64, 200))
    assert len(localize(data).doubts) == 1


def test_each_note_of_a_study_names_its_maps_once():
    result = study()
    maps = result.maps | result.types
    assert maps["spike"].n_events == 16 and maps["spike 1"].n_events == 8
    assert [name for name, m in maps.items() if said(m, "mixes 2 types")] == ["spike"]
    assert sum("template head" in note for note in result.notes) == 1
    own = [note for note in result.notes if note not in result.events.notes]
    assert own and all(note.startswith("The ") and " map" in note for note in own)
    assert "16 events, goodness of fit" in repr(result)


def test_doubts_of_the_detection_go_to_the_maps_that_they_bear_on():
    doubts = {"Odd spikes.": "spikes", "Odd ripples.": "events"}
    events = replace(study().events, notes=tuple(doubts), _doubts=doubts)
    result = replace(study(), events=events).reimage()
    maps = result.maps | result.types
    assert all(said(source, "Odd spikes.") for source in maps.values())
    named = [name for name, source in maps.items() if said(source, "Odd ripples.")]
    assert named == ["phfo", "pspike", "phfo 1"]
    assert "The phfo, pspike and phfo 1 maps: Odd ripples." in result.notes


def test_the_wording_of_a_named_note():
    assert with_names("The map is odd.", ["spike"]) == "The spike map is odd."
    assert with_names("Odd.", ["phfo", "spike"]) == "The phfo and spike maps: Odd."
    everything = with_names("The map is odd.", ["spike", "a", "b"], ["a", "b"])
    assert everything == "The spike map, and those of all types: each map is odd."
