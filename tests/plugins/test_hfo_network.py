"""Lin's networks: against the plain version, closed forms and simulated truth."""

from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_hfo_suite as mhs
from mne_hfo_connectivity.hfo_network import _correlation as correlation
from mne_hfo_connectivity.hfo_network import _graphs as graphs
from mne_hfo_connectivity.hfo_network._density import LagTest
from mne_hfo_suite import dsp
from mne_hfo_suite.dsp._ranks import competition_rank
from tests import plain_network as plain

pytestmark = pytest.mark.filterwarnings("ignore:.*to trust")
NAN = np.nan
SMALL = {"grid": (2, 3), "shafts": ("LA",), "n_contacts": 2, "duration": 60}
STEADY = {"jitter": 0, "participation": 1}
QUICK = {"n_background": 40, "n_bootstrap": 100, "n_surrogates": 10}


def simulated(**options):
    sim = mhs.simulate.propagation(**SMALL | {"random_state": 1000} | options)
    return sim, sim.raw.hfo.detect("staba")


def network(raw, events, **options):
    return raw.hfo.connectivity("hfo_network", events=events, **QUICK | options)


def pairs(net):
    return net.tables["pairs"].set_index(["seed", "target"]).sort_index()


@pytest.fixture(scope="module")
def spread():
    sim, events = simulated(lone_rate=6)
    return sim, events, network(sim.raw, events)


def test_ranks_with_ties_and_missing_values():
    values = [1, 5, NAN, 5, 10]
    assert_array_equal(competition_rank(values), [4, 2, NAN, 2, 1])
    assert_allclose(dsp.normalized_rank(values), [0, 2 / 3, NAN, 2 / 3, 1])
    assert_array_equal(dsp.normalized_rank([0, 0, 0, 1, 2]), [0, 0, 0, 0.5, 1])
    for undefined in ([3, 3, NAN], [NAN], [7], []):
        assert np.isnan(dsp.normalized_rank(undefined)).all()
    with pytest.raises(ValueError, match="one dimension"):
        competition_rank([[1, 2]])


def test_peaks_lags_and_surrogates_are_the_plain_ones_at_any_lag():
    rng, t = np.random.default_rng(0), np.arange(201)
    centres = np.array([100, 104, 97, 140, 5, 196])[:, None]
    e = 8 * np.exp(-(((t - centres) / 9) ** 2)) + rng.random((6, 201))
    e = (e / np.linalg.norm(e, axis=1, keepdims=True)).astype(np.float32)
    expected = np.array([[plain.peak_and_lag(a, b, 1000) for b in e] for a in e])
    assert expected[0, 1, 1] == -4 and expected[4, 5, 1] < -180
    assert_array_equal(correlation.all_lags(e), expected[..., 1])
    for seed in range(len(e)):
        found = np.transpose(correlation.seed_peaks(e, seed))
        assert_allclose(found, expected[seed], atol=1e-5)
    orders = np.array([rng.permutation(201) for _ in range(20)])
    chance = [[plain.peak_and_lag(e[0, o], b, 1000)[0] for o in orders] for b in e]
    found = correlation.surrogate_peaks(e[0], e, orders)
    assert_allclose(found, np.mean(chance, axis=1), atol=1e-5)


@pytest.mark.parametrize("sfreq", [1000.0, 4096.0])
def test_densities_and_significant_lags_are_the_plain_ones(sfreq):
    rng, test = np.random.default_rng(1), LagTest(sfreq, 0.1, 1000)
    own = np.r_[rng.normal(-6, 1, 50), rng.uniform(5, 130, 15)]
    ours, theirs = [], []
    for ms in (rng.uniform(-60, 60, 12), own):
        lags = np.rint(ms * sfreq / 1000).astype(int)
        ours.append(test.density(lags, np.random.default_rng(2)))
        theirs.append(
            plain.density(lags * 1e3 / sfreq, sfreq, np.random.default_rng(2))
        )
        assert_allclose(ours[-1].values / 1000, theirs[-1][0], atol=1e-6)
        assert ours[-1].width / 1000 == pytest.approx(theirs[-1][1], rel=1e-4)
    found = test.significant(lags, *ours[::-1])
    assert_array_equal(found, plain.significant(lags * 1e3 / sfreq, *theirs[::-1]))
    assert found[:50].sum() > 30 and not found[50:].any()
    assert not test.significant(lags, ours[1], ours[1]).any()


@pytest.mark.parametrize("stray", [[], [350]])
def test_equal_lags_are_significant_without_any_background(stray):
    rng, test = np.random.default_rng(0), LagTest(4096.0, 0.1, 100)
    lags = np.array([-17] * 20 + stray)
    found = test.significant(lags, test.density(lags, rng), test.density(lags[:0], rng))
    assert_array_equal(found, lags == -17)


def test_asymmetry_is_finite_and_greatest_when_all_lags_agree():
    leads, follows = np.array([[30, 10, 5, 99, 100, 0, 0], [10, 30, 5, 1, 0, 100, 0.0]])
    mixed, whole = 10 / np.sqrt(7.5), 50 / np.sqrt(0.5025)
    expected = [-mixed, mixed, 0, -49 / np.sqrt(0.99), -whole, whole, NAN]
    assert_allclose(graphs.asymmetry(leads, follows), expected)
    counts = zip(leads[:-1].astype(int), follows[:-1].astype(int), strict=True)
    p = [stats.binomtest(a, a + b).pvalue for a, b in counts]
    assert_allclose(graphs.sign_test(leads, follows), [*p, NAN])


def test_centralities_of_small_graphs_have_their_closed_forms():
    edges = np.full((6, 6), NAN)
    edges[0, 1] = edges[1, 2] = edges[3, 4] = 2  # a chain, a pair and a lone channel
    assert_allclose(graphs.outcloseness(edges), [1 / 6, 1 / 8, 0, 1 / 8, 0, NAN])
    chain = 0.6 * np.array([1, np.sqrt(2), 1]) / (2 + np.sqrt(2))
    values = graphs.eigenvector(graphs.undirected(edges))
    assert_allclose(values, [*chain, 0.2, 0.2, NAN])
    assert_array_equal(competition_rank(values), [4, 1, 4, 2, 2, NAN])


def test_pairs_are_those_of_the_whole_recording_filtered_plainly(spread):
    sim, events, _ = spread
    raw, names, rng = sim.raw, list(sim.soz[::2]), np.random.default_rng(0)
    net = network(
        raw, events, picks=names, n_background=0, n_bootstrap=1000, n_surrogates=100
    )
    e = {name: plain.envelope(raw.get_data([name])[0], 2000, 60) for name in names}
    table = events.to_data_frame()
    for seed, target in [names[:2], names[::-2]]:
        samples = np.rint(table.peak_time[table.channel == seed] * 2000).astype(int)
        expected = plain.pair(e[seed], e[target], samples, [], 2000, rng)
        found = pairs(net).loc[seed, target]
        for name in ("leads", "follows", "asymmetry", "significant"):
            assert found[name] == pytest.approx(expected[name])
        assert found["peak"] == pytest.approx(expected["peak"], abs=1e-3)
        assert found["z"] == pytest.approx(expected["z"], rel=0.1)  # other shuffles


@pytest.mark.filterwarnings("ignore:The fence removed")
@pytest.mark.parametrize("fence", [None, 0.2])
def test_graphs_and_ranks_follow_plainly_from_the_pairs(spread, fence):
    sim, events, net = spread
    cut = partial(plain.fenced, fence=fence)
    if fence:
        net = network(sim.raw, events, fence=fence)
        assert sum("The fence removed the" in note for note in net.notes) == 3
    a, z = (pairs(net)[name].dropna() for name in ("asymmetry", "z"))
    expected = {
        "flan_out": plain.outcloseness(cut(dict(-1 / a[a < 0]))),
        "fcn_eig": plain.eigenvector(cut(plain.undirected(dict(z)))),
        "ulan_eig": plain.eigenvector(cut(plain.undirected(dict(a.abs())))),
        "hfo_rate": events.rates()["rate"],
    }
    for name, values in expected.items():
        values = pd.Series(values).reindex(net.ch_names)
        assert_allclose(net.metrics[name], values, atol=1e-8)
        ahead = values.round(8).rank(method="min", ascending=False) - 1
        assert_allclose(net.metrics[f"{name}_rank"], 1 - ahead / ahead.max())


def test_the_source_ranks_first_and_its_lags_are_found(spread):
    sim, _, net = spread
    assert list(net.matrices) == ["flan", "fcn", "ulan"] and net.directed == ("flan",)
    assert net.metrics["flan_out_rank"][sim.source] == 1
    for name in ("fcn_eig", "ulan_eig"):
        assert set(net.metrics[name].nlargest(5).index) == set(sim.soz)
    flan, followers = net.matrices["flan"], sim.delays.index
    assert (flan.loc[sim.source, followers] > 3).all()
    assert flan.loc[followers, sim.source].isna().all()
    lags = pairs(net).loc[sim.source]["lag"][followers]
    assert_allclose(-lags, sim.delays, atol=0.001)


def test_perfectly_consistent_spread_is_kept_and_the_fence_says_what_it_costs():
    sim, events = simulated(**STEADY, grid=(4, 4), n_followers=2, lone_rate=6)
    net = network(sim.raw, events, reference="average")
    assert net.metrics["flan_out"].idxmax() == sim.source
    assert pairs(net).loc[sim.source, sim.soz[2]]["follows"] == 0
    for matrix in net.matrices.values():
        assert np.isfinite(matrix.loc[sim.source, sim.soz[2]])
    with pytest.warns(RuntimeWarning, match="fence removed 3 of the 3.*fence=None"):
        net = network(sim.raw, events, fence=3, n_background=0)
    assert net.metrics["flan_out"].idxmax() == sim.source


def test_zero_lag_spread_makes_no_edges():
    sim, events = simulated(**STEADY, delays=(0, 0), lone_rate=0, snr=26)
    net = network(sim.raw, events, picks=list(sim.soz))
    table = net.tables["pairs"]
    assert len(table) == 20 and (table["zero_lag"] == table["clips"]).all()
    assert not any(matrix.count().any() for matrix in net.matrices.values())
    assert net.metrics[["flan_out", "fcn_eig", "ulan_eig"]].isna().all(axis=None)
    assert any("no edge" in note for note in net.notes)
    # Channels that take no part have random lags, and only a test removes those.
    with pytest.warns(RuntimeWarning, match="than chance.*have no edges"):
        net = network(sim.raw, events)
    assert pairs(net)["asymmetry"].count() and net.metrics["hfo_rate"].any()
    assert not any(matrix.count().any() for matrix in net.matrices.values())
    with pytest.warns(RuntimeWarning, match="than chance.*may be noise"):
        net = network(sim.raw, events, gate=None, n_background=0)
    assert net.matrices["flan"].count().any()


def test_pairs_with_too_few_lags_to_pass_do_not_count_as_tests():
    leads, follows = np.array([[8, 20, *[2] * 50, NAN], [0, 20, *[0] * 50, NAN]])
    # Eight of eight have p = 1 / 128, which passes as one of two tests, not of seven.
    assert_array_equal(np.flatnonzero(graphs.beyond_chance(leads, follows, 0.05)), [0])
    leads[2:7] = follows[2:7] = 20
    assert not graphs.beyond_chance(leads, follows, 0.05).any()


def test_an_hfo_that_is_reported_twice_gives_one_clip(spread):
    sim, events, _ = spread
    once = events.to_annotations()
    again = mne.Annotations(
        once.onset + 0.002, once.duration, "hfo", None, once.ch_names
    )
    twice = events.from_annotations(sim.raw, once + again, kind="hfo")
    single, double = (network(sim.raw, e, n_background=0) for e in (events, twice))
    assert_allclose(double.metrics["hfo_rate"], 2 * single.metrics["hfo_rate"])
    assert_array_equal(pairs(single)["clips"], pairs(double)["clips"])


def test_a_sign_test_leaves_the_true_edges(spread):
    sim, events, _ = spread
    flan = network(sim.raw, events, alpha=0.05, n_background=0).matrices["flan"]
    edges = flan.stack().dropna().index
    assert len(edges) >= 7
    assert all(sim.soz.index(a) < sim.soz.index(b) for a, b in edges)


def test_only_the_seed_changes_the_draws(spread):
    sim, events, _ = spread
    first, threaded, other = (
        network(sim.raw, events, max_events=20, **options).tables["pairs"]
        for options in ({}, {"n_jobs": 3}, {"random_state": 1})
    )
    assert first["clips"].max() == 20 and first["z"].count()
    pd.testing.assert_frame_equal(first, threaded, check_exact=True)
    assert not first["leads"].equals(other["leads"])


def test_bad_spans_cost_only_their_own_pairs(spread):
    sim, events, whole = spread
    raw, bad = sim.raw.copy(), sim.soz[2]
    raw.set_annotations(mne.Annotations([0], [30], ["BAD"], ch_names=[[bad]]))
    before, after = (
        pairs(net).loc[sim.source][["clips", "leads"]]
        for net in (whole, network(raw, events))
    )
    assert 5 < after["clips"][bad] < 0.7 * before["clips"][bad]
    pd.testing.assert_frame_equal(before.drop(bad), after.drop(bad))


def test_channels_with_few_events_seed_nothing(spread):
    sim, events, _ = spread
    table = network(sim.raw, events, min_events=15).tables["pairs"]
    assert set(table["seed"]) == set(sim.soz)
    assert set(table["target"]) == set(sim.raw.ch_names)
    with pytest.warns(RuntimeWarning, match="There is no network"):
        net = network(sim.raw, events, min_events=100)
    assert net.metrics["flan_out"].isna().all() and net.metrics["hfo_rate"].all()
    with pytest.raises(ValueError, match=r"max_lag \(10 s\).*in seconds"):
        network(sim.raw, events, max_lag=10)


def test_a_short_real_recording_runs_and_says_so(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg" / "seeg-spikes.edf")
    events = raw.hfo.detect()
    with pytest.warns(RuntimeWarning) as caught:
        net = network(raw, events, reference="average", n_background=10, gate=None)
    said = " ".join(str(warning.message) for warning in caught)
    for words in ("too short to trust", "too few events", "coarse at 1000 Hz", "noise"):
        assert words in said
    assert net.metrics["flan_out"].count() > 5


@pytest.mark.parametrize("method", ["staba", "island"])
def test_detectors_find_the_simulated_events(spread, method):
    sim = spread[0]
    found = sim.raw.hfo.detect(method).to_data_frame()
    both = sim.events.reset_index().merge(found, on="channel")
    hits = both["index"][(both.peak_time_x - both.peak_time_y).abs() < 0.02]
    assert hits.nunique() > 0.8 * len(sim.events) and len(hits) > 0.9 * len(found)


def test_the_simulated_followers_are_the_nearest_contacts(spread):
    sim = spread[0]
    places = {ch["ch_name"]: ch["loc"][:3] for ch in sim.raw.info["chs"]}
    apart = (pd.DataFrame(places).T - places[sim.source]).pow(2).sum(axis=1) ** 0.5
    assert_allclose(apart[list(sim.soz)], [0, 0.01, 0.01, 0.01, 0.01414], atol=1e-5)
    assert_allclose(sim.delays, [0.002, 0.004, 0.006, 0.008])
    for wrong, words in [({"source": "G99"}, "G99"), ({"delays": (2, 8)}, "seconds")]:
        with pytest.raises(ValueError, match=words):
            mhs.simulate.propagation(**wrong)
