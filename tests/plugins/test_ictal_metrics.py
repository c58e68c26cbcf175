"""plhg, hga and lfll: against plain SciPy, closed forms, simulated truth and pt01."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_ictal._filters import Filter, Spectrum
from tests import plain_ictal

SMALL = {"shafts": "A", "n_contacts": 3, "n_coupled": 2, "n_uncoupled": 2}
RUN = {"onset": 45.0, "baseline": (3, 36), "before": 6, "after": 15}


@pytest.fixture(scope="module", params=[512.0, 999.4])
def raw(request):
    return mhs.simulate.seizure(onset=45.0, sfreq=request.param, **SMALL).raw


@pytest.mark.parametrize(
    ("method", "options", "plain"),
    [
        ("hga", {}, {}),
        ("lfll", {}, {}),
        ("plhg", {}, {}),
        ("plhg", {"amplitude": "inside"}, {"inside": True}),
        ("plhg", {"low_band": (13, 25)}, {"low_band": (13, 25)}),
        ("hga", {"notch": False}, {"line_freq": None}),
    ],
)
def test_khuvis_metrics_equal_plain_scipy(raw, method, options, plain):
    sz = raw.hfo.ictal(method, **RUN, **options, verbose="error")
    given = (raw.get_data(), raw.info["sfreq"], 45.0, (3, 36), (-6, 15))
    times, values, scores, recruited = plain_ictal.khuvis(
        method, *given, **{"line_freq": 50.0, **plain}
    )
    np.testing.assert_allclose(sz.thresholds, plain_ictal.THRESHOLDS)
    np.testing.assert_allclose(sz.times, times, atol=1e-9)
    np.testing.assert_allclose(sz.values, values, rtol=0.01)
    np.testing.assert_allclose(sz.scores_by_seizure[0], scores, rtol=0.06, atol=0.1)
    ours = sz.recruitment().pivot(index="threshold", columns="channel", values="time")
    ours = ours.reindex(index=sz.thresholds, columns=sz.ch_names)
    assert np.isclose(ours, recruited, atol=0.31, equal_nan=True).mean() > 0.95


def test_weiss_variant_equals_plain_scipy():
    raw = mhs.simulate.seizure(onset=45.0, sfreq=1000.0, **SMALL).raw
    sz = raw.hfo.ictal(variant="weiss", **RUN, verbose="error")
    given = (raw.get_data(), raw.info["sfreq"], 45.0, (3, 36), (-6, 15))
    times, values, scores = plain_ictal.weiss(*given, reach=2.0)
    np.testing.assert_allclose(sz.times, times, atol=1e-6)
    np.testing.assert_allclose(sz.values, values, rtol=0.01, atol=0.005)
    np.testing.assert_allclose(sz.scores_by_seizure[0], scores, atol=0.02)
    unlimited = plain_ictal.weiss(*given)[1]
    assert np.corrcoef(sz.values.ravel(), unlimited.ravel())[0, 1] > 0.99
    assert sz.thresholds.tolist() == [2.5]
    assert sz.provenance.parameters["notch"] is False


@pytest.mark.parametrize("sfreq", [256.0, 400.0, 500.0, 512.0, 1024.0])
@pytest.mark.parametrize("band", [(80, 126), (80, 150), (4, 30), (8, 13)])
def test_weiss_filters_do_not_overshoot_at_other_rates(sfreq, band):
    impulse, band = np.eye(1, 4096), (band[0], min(band[1], 0.495 * sfreq))
    response = Spectrum(impulse, sfreq).real(Filter(band, least_squares=True))
    assert 0.95 < np.abs(np.fft.rfft(response)).max() < 1.3


def test_a_simulated_seizure_of_both_sides_favours_neither():
    quick = {"onset": 0.5, "duration": 1.0, "side": "both", "line_freq": None}
    sims = [mhs.simulate.seizure(random_state=seed, **quick) for seed in range(40)]
    left = [name[0] == "L" for sim in sims for name in sim.soz]
    assert np.mean(left) == pytest.approx(0.5, abs=0.08)
    with pytest.raises(ValueError, match="12 contacts of one side"):
        mhs.simulate.seizure(n_coupled=13)


def locking(data, **options):
    """Give the phase-locking value, as PLHG over HGA."""
    info = mne.create_info([f"A{n + 1}" for n in range(len(data))], 1000.0, "seeg")
    raw = mne.io.RawArray(1e-5 * np.array(data), info)
    run = {"onset": 30, "baseline": (0, 20), "before": 0, "after": 25, "smoothing": 1}
    run |= {"scale": "none", "verbose": "error", **options}
    plhg = raw.hfo.ictal("plhg", **run).values
    run.pop("filter_envelope", None)
    return (plhg / raw.hfo.ictal("hga", **run).values).mean(axis=1)


def test_locking_values_of_perfect_coupling():
    t = np.arange(60_000) / 1000
    slow, fast = np.cos(2 * np.pi * 9.7 * t), np.cos(2 * np.pi * 115 * t)
    data = [5 * slow + (1 + depth * slow) * fast for depth in (0.3, 0.6, 1)]
    np.testing.assert_allclose(locking(data), 1, atol=0.01)
    unfiltered = locking(data, filter_envelope=False)
    np.testing.assert_allclose(unfiltered, [0.15, 0.32, 0.64], atol=0.01)


@pytest.mark.parametrize(("window", "expected"), [(0.3, 0.28), (3.0, 0.10)])
def test_locking_values_of_white_noise(window, expected):
    noise = np.random.default_rng(0).standard_normal((6, 60_000))
    found = locking(noise, window=window, step=0.3).mean()
    assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("seed", "side"), [(1000, "left"), (1001, "right")])
def test_plhg_recruits_coupled_high_gamma_before_uncoupled(seed, side):
    sim = mhs.simulate.seizure(side=side, n_coupled=4, random_state=seed)
    coupled, uncoupled = list(sim.soz), list(sim.uncoupled)
    plhg, hga = (sim.raw.hfo.ictal(m, onset="onset").metrics for m in ("plhg", "hga"))
    # The same power at the same times, which hga cannot tell apart.
    np.testing.assert_allclose(hga["peak"][coupled], hga["peak"][uncoupled], rtol=0.12)
    truth = sim.channels["time"]
    np.testing.assert_allclose(hga["recruitment_time"], truth + 0.5, atol=1.2)
    assert plhg["rank"][coupled].max() < plhg["rank"][uncoupled].min()
    np.testing.assert_allclose(plhg["recruitment_time"][coupled], np.r_[:4] + 1, atol=1)
    assert plhg["recruitment_time"][truth.isna()].isna().all()
    assert set(sim.channels["side"][coupled]) == {side}


@pytest.mark.parametrize("method", ["hga", "plhg"])
@pytest.mark.parametrize("baseline", [None, (0, 10), (0, 5)])
def test_pt01_starts_on_ad_and_stays_in_the_soz(data_dir, method, baseline):
    raw = mne.io.read_raw(data_dir / "ieeg/pt01-seizure-14ch-30s_raw.fif")
    labels = pd.read_csv(data_dir / "ieeg/pt01_channels.tsv", sep="\t")
    with pytest.warns(RuntimeWarning) as caught:
        sz = raw.hfo.ictal(method, onset="onset", baseline=baseline)
    assert any("s of usable signal" in str(item.message) for item in caught)
    first = sz.metrics.sort_values("rank")["recruitment_time"][:6]
    assert first.notna().all()
    assert first.index[0].startswith("AD")
    assert abs(first.iloc[0] - 0.9) < 3  # the clinicians' time, within the smoothing
    assert set(first.index) <= set(labels["name"][labels["soz"] == "yes"])


def test_three_seconds_of_pt01_are_refused(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg/pt01-seizure-84ch-3s_raw.fif")
    with pytest.raises(ValueError, match="too little signal before the onset"):
        raw.hfo.ictal("hga", onset="onset")


def test_bands_that_cannot_be_had(raw):
    with pytest.raises(ValueError, match="low_band must lie below band"):
        raw.hfo.ictal(low_band=(60, 100), **RUN)
    passed = raw.copy().filter(70, None, method="iir")
    with pytest.raises(ValueError, match=r"low_band of 'plhg'.*high-passed at 70"):
        passed.hfo.ictal(**RUN)
    with pytest.raises(ValueError, match=r"in a baseline.*high-passed at 70"):
        raw.hfo.ictal("lfll", onset=45, baseline=passed.crop(0, 40))
    with pytest.raises(ValueError, match="sampling rate of 128 Hz"):
        raw.copy().resample(128).hfo.ictal("hga", **RUN)
