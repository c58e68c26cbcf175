import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_hfo_suite import simulate
from tests import plain_clcd as plain

pytestmark = pytest.mark.filterwarnings("ignore:.*to trust")

FEW = {"band": (80, 200), "freq_step": 60}
FREQS = (80, 140, 200)


def as_raw(data, sfreq=1000.0):
    names = [f"A{i + 1}" for i in range(len(data))]
    return mne.io.RawArray(data, mne.create_info(names, sfreq, "seeg"))


def noise(n_channels, seconds):
    return 1e-5 * np.random.default_rng(1000).standard_normal(
        (n_channels, seconds * 1000)
    )


def hush(data, *samples):
    """Quieten the signal round samples, so that mirroring and zero padding agree."""
    away = np.abs(np.arange(data.shape[1])[:, None] - samples).min(axis=1)
    return data * np.clip((away - 250) / 100, 1e-3, 1)


def said(network, text):
    return [note for note in network.notes if text in note]


@pytest.fixture(scope="module")
def data():
    sim = simulate.synchronous_cluster(
        n_contacts=2, duration=20, line_freq=None, random_state=1000
    )
    return hush(sim.raw.get_data(), 0, 10000, 20000)


@pytest.mark.parametrize(
    "options",
    [
        {"diagonal": False},
        {"centre": False, "weights": "equal"},
        {
            "threshold": 0.6,
            "block": 0.7,
            "order": 2,
            "cycles": 7,
            "sigma_wide": 0.00375,
        },
    ],
)
def test_options_match_the_plain_version(data, options):
    network = as_raw(data).hfo.connectivity("clcd", **FEW, **options)
    clcd, matrix = plain.clcd(data, 1000, freqs=FREQS, **options)
    if not options.get("diagonal", True):
        np.fill_diagonal(matrix, np.nan)
    assert_allclose(network.metrics["clcd"], clcd, atol=5e-3)
    assert_allclose(
        network.matrices["covariance"], matrix, atol=5e-3 * np.nanmax(matrix)
    )


def test_defaults_match_the_plain_version(data):
    network = as_raw(data).hfo.connectivity()
    clcd = plain.clcd(data, 1000)[0]
    assert_allclose(network.metrics["clcd"], clcd, atol=2e-3)
    assert network.statistics["iqr"] == pytest.approx(plain.iqr(clcd), abs=2e-3)
    assert "clcd" in network.low


def test_epochs_are_scored_apart_and_pooled(data):
    raw, halves = as_raw(data), np.split(data, 2, axis=1)
    each = [list(plain.covariances(half, 1000, FREQS)) for half in halves]
    scores = [plain.score(matrices)[0] for matrices in each]
    for network in (
        raw.hfo.connectivity(epoch=10, **FEW),
        mne.make_fixed_length_epochs(raw, 10).hfo.connectivity(**FEW),
    ):
        table = network.tables["epochs"].pivot(index="epoch", columns="channel")
        assert_allclose(table["clcd"], scores, atol=5e-3)
        pooled = plain.score(np.mean(each, axis=0))[0]
        assert_allclose(network.metrics["clcd"], pooled, atol=5e-3)
        mean_iqr = np.mean([plain.iqr(s) for s in scores])
        assert network.statistics["epoch_iqr"] == pytest.approx(mean_iqr, abs=5e-3)


def test_each_pair_counts_the_time_that_both_can_use(data):
    data = hush(data, 3000, 5000, 7000)
    gaps = {0: slice(3000, 7000), 5: slice(5000, 10000)}
    spoilt = data.copy()
    spoilt[0, gaps[0]] = np.nan
    spoilt[5, gaps[5]] *= 1e3
    raw = as_raw(spoilt)
    raw.annotations.append(5, 5, "BAD_pop", [("A6",)])
    network = raw.hfo.connectivity(**FEW)
    matrices = []
    for freq in FREQS:
        on = np.full(data.shape, np.nan)
        for i, x in enumerate(data):
            keep = np.delete(np.arange(len(x)), gaps.get(i, []))
            on[i, keep] = plain.bursts(np.abs(plain.mbm(x, 1000, freq))[keep], 1000)
        matrices.append(pd.DataFrame(on.T).cov().to_numpy())
    assert_allclose(network.metrics["clcd"], plain.score(matrices)[0], atol=5e-3)
    assert_allclose(network.metrics["minutes"] * 60, [16, 20, 20, 20, 20, 15, 20, 20])


def test_the_iqr_leaves_out_an_outlier():
    data = noise(20, 20)
    data[3, 300::1000] += 1e-3  # a pop in every block leaves little above the threshold
    network = as_raw(data).hfo.connectivity(**FEW)
    size = network.metrics["clcd"].abs()
    assert size.idxmax() == "A4"
    quartiles = size.drop("A4").quantile([0.25, 0.75])
    assert network.statistics["iqr"] == pytest.approx(np.ptp(quartiles))


@pytest.mark.parametrize(("threshold", "share"), [(0.5, 0.33), (0.8, 0.055), (1, 0.01)])
def test_white_noise_is_on_for_the_expected_share(threshold, share):
    network = as_raw(noise(6, 120)).hfo.connectivity(
        band=(120, 125), threshold=threshold
    )
    assert network.tables["occupancy"]["120"].mean() == pytest.approx(share, rel=0.12)


def cluster_and_rest(sim, **options):
    clcd = sim.raw.hfo.connectivity(**options).metrics["clcd"]
    return clcd[list(sim.cluster)], clcd.drop(list(sim.cluster))


def test_a_synchronous_cluster_is_lowest_and_two_minutes_draw_no_warning(recwarn):
    sim = simulate.synchronous_cluster(n_contacts=4, random_state=1001)
    assert sim.events.groupby("channel").size()[["LA4", "LH1"]].tolist() == [60, 6]
    cluster, rest = cluster_and_rest(sim)
    assert cluster.max() < rest.min()
    assert not [w for w in recwarn if w.category is RuntimeWarning]


@pytest.mark.parametrize("synchrony", [0, 1])
def test_at_equal_rates_only_synchrony_separates_and_it_raises_clcd(synchrony):
    sim = simulate.synchronous_cluster(
        n_contacts=4, duration=60, other_rate=30, synchrony=synchrony, random_state=1002
    )
    cluster, rest = cluster_and_rest(sim, diagonal=False, freq_step=30)
    assert (cluster.min() > rest.max()) == bool(synchrony)


def test_lazy_threads_and_units_change_nothing(data, tmp_path):
    as_raw(data).save(tmp_path / "a_raw.fif")
    lazy = mne.io.read_raw(tmp_path / "a_raw.fif").hfo.connectivity(n_jobs=2, **FEW)
    assert_array_equal(lazy.metrics, as_raw(data).hfo.connectivity(**FEW).metrics)
    scaled = as_raw(data * np.logspace(-3, 6, 8)[:, None]).hfo.connectivity(**FEW)
    assert_allclose(scaled.metrics["clcd"], lazy.metrics["clcd"], atol=2e-3)


@pytest.mark.parametrize(
    ("sfreq", "decimate"), [(4096, True), (2000, True), (2000, False)]
)
def test_the_sampling_rate_hardly_matters(data, sfreq, decimate):
    fast = signal.resample(data, 20 * sfreq, axis=1)
    line = np.sin(2 * np.pi * 880 * np.arange(20 * sfreq) / sfreq)  # it would alias
    fast[:3] += 1e-5 * line * signal.windows.tukey(len(line), 0.1)
    got = as_raw(fast, sfreq).hfo.connectivity(decimate=decimate, **FEW).metrics
    assert_allclose(got, as_raw(data).hfo.connectivity(**FEW).metrics, atol=0.03)


def test_mains_are_subtracted_or_else_warned_of(data):
    hummed, phase = data.copy(), 2 * np.pi * 60.02 * np.arange(20000) / 1000
    hummed[4:6] += 1e-4 * (
        3 * np.sin(phase) + np.sin(2 * phase + 1) + np.sin(3 * phase)
    )
    clean = as_raw(data).hfo.connectivity().metrics["clcd"]
    # These lines are 50 dB above the noise; with the ends left in, A6 is off by 1.2.
    assert_allclose(as_raw(hummed).hfo.connectivity().metrics["clcd"], clean, atol=0.3)
    with pytest.warns(RuntimeWarning, match="over 50% of the time on A5, A6.*mains"):
        as_raw(hummed).hfo.connectivity(remove_mains=False)


def test_flat_and_brief_channels_get_no_score_and_disturb_no_other(data):
    extra = noise(2, 20)
    extra[0], extra[1, 3000:] = 0, np.nan
    with pytest.warns(RuntimeWarning, match="No CLCD for A10: too little usable"):
        network = as_raw(np.vstack([data, extra])).hfo.connectivity(**FEW)
    assert list(network.skipped) == ["A9"]
    assert "A9" not in set(network.tables["epochs"]["channel"])
    alone = as_raw(data).hfo.connectivity(**FEW).metrics["clcd"]
    assert_allclose(network.metrics["clcd"], [*alone, np.nan])


def test_what_would_pass_for_a_finding_is_warned_of():
    data = noise(5, 80)
    data[1, 5500] = 0.1
    data[2, 35000:] = np.nan
    data[3] += 1e-3 * np.sin(2 * np.pi * 141 * np.arange(80000) / 1000)
    with pytest.warns(RuntimeWarning):
        network = as_raw(data).hfo.connectivity(**FEW)
        strict = as_raw(data).hfo.connectivity(threshold=2, **FEW)
        short = as_raw(noise(5, 120)).hfo.connectivity(epoch=20, **FEW)
    assert said(network, "doubles an epoch's thresholds on A2,")
    assert said(network, "others' time is usable on A3.")
    assert said(network, "of the time on A4,")
    assert said(network, "5 are too few")
    assert said(strict, "No burst is marked on A1, A3")
    assert said(short, "epochs are too short") and not said(short, "recording is too")


def test_filters_past_the_nyquist_frequency_are_left_out(data):
    network = as_raw(data, 400.0).hfo.connectivity()
    assert network.tables["occupancy"].columns[-1] == "170"
    assert said(network, "above 170 Hz are left out")


def test_what_cannot_be_scored_is_an_error(data):
    raw = as_raw(data)
    with pytest.raises(ValueError, match="at least 3; got 2"):
        raw.hfo.connectivity(picks=["A1", "A2"])
    with pytest.raises(ValueError, match="Fewer than 3 channels are usable"):
        as_raw(data[:3] * [[1], [1], [0]]).hfo.connectivity(**FEW)
    with pytest.raises(ValueError, match="usable block of 1 s"):
        mne.make_fixed_length_epochs(raw, 0.5)[:4].hfo.connectivity(**FEW)
    with pytest.raises(ValueError, match="channels are copies"):
        as_raw(data[[0, 0, 0]]).hfo.connectivity(**FEW)
    with pytest.raises(ValueError, match="threshold=80 marks nothing"):
        raw.hfo.connectivity(threshold=80, **FEW)


def test_real_seeg_runs_and_is_called_too_short(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg" / "seeg-spikes.edf", verbose="error")
    with pytest.warns(RuntimeWarning, match="too short to trust CLCD: 20 s"):
        network = raw.hfo.connectivity("clcd", reference="bipolar")
    lowest = network.metrics["clcd"].nsmallest(4).index
    assert all(name.startswith("L'") for name in lowest)  # the spiking contacts
    assert said(network, "mostly follows each channel's time in bursts")
