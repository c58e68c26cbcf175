from functools import cache

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._circular import common_median, rayleigh
from mne_hfo_suite.imaging._concordance import Scorer
from tests.scalp import head, patient, study

SD, HEIGHT = 0.015, 150e-6  # of the spikes below
RIPPLE_SD, FREQUENCY, LEAD = 0.02, 140, 0.014


@cache
def textbook():
    """Gaussian spikes that point down; on every other one, a Gaussian ripple."""
    t = np.arange(-500, 501) / 1000
    data = np.random.default_rng(0).normal(0, 0.3e-6, (16, 64, len(t)))
    spike = -HEIGHT * np.exp(-((t / SD) ** 2) / 2)
    ripple = 8e-6 * np.exp(-(((t + LEAD) / RIPPLE_SD) ** 2) / 2)
    ripple *= np.cos(2 * np.pi * FREQUENCY * (t + LEAD))
    pattern = patient().patterns[0] / patient().patterns[0].min()
    data += pattern[:, None] * spike
    data[::2] += pattern[:, None] * ripple
    info = mne.create_info(patient().raw.ch_names, 1000.0, "eeg")
    epochs = mne.EpochsArray(data, info, tmin=-0.5)
    rules = {"max_zero_crossings": 999, "min_candidates": 999}
    return epochs.hfo.image(head(), detector_params=rules)


def test_hfo_measures_have_their_closed_forms():
    found = textbook().hfo_morphology().summary.loc["phfo"]
    assert found["count"] == 8
    assert found.median_frequency == pytest.approx(FREQUENCY, abs=1.5)
    width = np.sqrt(np.log(2)) / np.pi / RIPPLE_SD
    assert found.spectral_width == pytest.approx(width, abs=2)
    assert found.time_to_spike == pytest.approx(-LEAD, abs=0.002)
    # The analytic signal of the spike, from its spectrum under the slow filter.
    f = np.linspace(0.1, 100, 1000)
    gain = 1 / (1 + ((f**2 - 4 * 30) / (26 * f)) ** 4)
    wave = np.sum(gain * np.exp(-2 * (np.pi * SD * f) ** 2 - 2j * np.pi * f * LEAD))
    assert found.phase == pytest.approx(np.angle(wave), abs=0.1)
    assert found.rayleigh_p < 1e-3
    assert found.power_peak > 100


def test_spike_measures_have_their_closed_forms():
    result = textbook().spike_morphology()
    summary, spikes = result.summary, result.to_data_frame()
    assert (spikes.kind == "pspike").tolist() == [True, False] * 8
    np.testing.assert_allclose(spikes.amplitude, HEIGHT, rtol=0.1)
    np.testing.assert_allclose(spikes.width, 2.355 * SD, rtol=0.1)
    found, others = summary.loc["pspike"], summary.drop("pspike")
    sd = 1 / (2 * np.sqrt(2) * np.pi * RIPPLE_SD)  # of the ripple's power spectrum
    divergence = np.log(161) - np.log(2 * np.pi * np.e * sd**2) / 2
    assert found.heterogeneity == pytest.approx(divergence, abs=0.15)
    assert (others.heterogeneity < divergence / 2).all()
    assert -1.3 < found.phase < -0.4
    gram = result.tables["comodulogram"].loc["pspike"]
    assert gram.loc[FREQUENCY].idxmax() == pytest.approx(LEAD, abs=0.004)
    assert found.modulation_strength == pytest.approx(HEIGHT, rel=0.1)
    assert (others.modulation_strength < found.modulation_strength / 2).all()


def test_groups_are_compared_as_scipy_does():
    result = study().spike_morphology()
    spikes = result.to_data_frame()
    tests = result.tables["tests"].query("measure == 'amplitude'").set_index("groups")
    pair = [spikes.amplitude[spikes.kind == kind] for kind in ("pspike", "nspike")]
    expected = stats.mannwhitneyu(*pair, use_continuity=False, method="asymptotic")
    assert tests.p["pspike, nspike"] == pytest.approx(expected.pvalue)
    assert len(tests) == 4
    assert (tests.p_fdr >= tests.p)[1:].all()


def test_circular_tests_hold_their_level_and_see_a_difference():
    rng = np.random.default_rng(0)
    uniform = [rayleigh(a)[1] for a in rng.uniform(-np.pi, np.pi, (2000, 12))]
    assert np.mean(np.less(uniform, 0.05)) == pytest.approx(0.05, abs=0.015)
    # Round the seam at pi, where a linear test would go wrong.
    same = [common_median(*a)[1] for a in rng.vonmises(np.pi, 2, (400, 3, 20))]
    assert np.mean(np.less(same, 0.05)) == pytest.approx(0.05, abs=0.03)
    assert common_median(*rng.vonmises([[2.7], [-2.7]], 8, (2, 30)))[1] < 1e-4
    narrow = rng.normal([[0], [0.1]], 0.2, (2, 40))
    expected = stats.median_test(*narrow, correction=False)
    assert common_median(*narrow) == pytest.approx(
        (expected.statistic, expected.pvalue)
    )


def test_cluster_view_shows_the_spike_and_the_ripple_in_the_chosen_cluster():
    view, events = study().cluster_view(), study().events.to_data_frame()
    features = stats.zscore(events.filter(like="feature_").to_numpy())
    np.testing.assert_allclose(
        view.to_data_frame().filter(like="pc").abs(),
        np.abs(PCA(3, svd_solver="full").fit_transform(features)),
        atol=1e-6,
    )
    chosen, tables = view.summary.phfos.idxmax(), view.tables
    assert tables["scalp"].loc[chosen].idxmax() == "T7"
    assert tables["unfiltered"][events.kind == "phfo"].mean().max() > 60e-6
    frequency = patient().events.frequency.median()
    spectrum = tables["time_frequency"].loc[chosen][0.0]
    assert spectrum[spectrum.index >= 80].idxmax() == pytest.approx(frequency, abs=10)


def test_bootstrap_matches_sizes_and_favours_the_focus_with_ripples():
    zone = patient().zone(head())
    result = study().bootstrap(zone, n_resamples=60)
    summary, counts = result.summary, study().spikes.to_data_frame().kind.value_counts()
    assert (summary.drawn == counts.min()).all()
    assert summary.draws.to_dict() == (1 + 59 * (counts > counts.min())).to_dict()
    assert summary.localization_error.idxmin() == "pspike"
    assert result.to_data_frame().equals(
        study().bootstrap(zone, n_resamples=60).to_data_frame()
    )
    with pytest.raises(TypeError, match="must be a Zone"):
        study().bootstrap(zone.mask)


def test_smallest_group_scores_as_its_own_map_does():
    zone = patient().zone(head())
    kinds = study().spikes.to_data_frame().kind
    own = study().reimage(spike_types=kinds).compare(zone, types=True)
    smallest = kinds.value_counts().idxmin()
    found = study().bootstrap(zone, n_resamples=2).summary.loc[smallest, own.columns]
    np.testing.assert_allclose(found, own.loc[f"spike {smallest}"], atol=1e-9)


@pytest.mark.parametrize("threshold", [0.3, 0.97, 2])
def test_scorer_agrees_with_compare(threshold):
    zone, values = patient().zone(head()), study().maps["phfo"].values
    source = mhs.SourceMap(
        head=head(), values=values, threshold=threshold, provenance=study().provenance
    )
    expected = source.compare(zone)
    found = Scorer(head(), zone)(values, source.extent)
    np.testing.assert_allclose([found[key] for key in expected.index], expected)
    # Both share their code, so every pair of sources gives the independent value.
    inside = source.positions[source.extent]
    gaps = np.linalg.norm(inside[:, None] - zone.positions, axis=2)
    error = (gaps.min(1).mean() + gaps.min(0).mean()) / 2 if len(inside) else np.nan
    np.testing.assert_allclose(found["localization_error"], error)


def test_roc_agrees_with_scikit_learn_and_with_compare():
    zone, areas = patient().zone(head()), head().areas
    summary = study().roc(zone).summary
    np.testing.assert_allclose(summary.overlap, study().compare(zone).overlap)
    np.testing.assert_allclose(summary.sensitivity, study().compare(zone).recall)
    values = study().maps["spike"].values
    gaps = np.linalg.norm(head().positions[:, None] - zone.positions, axis=2).min(
        axis=1
    )
    far = [i for i in np.argsort(-values) if gaps[i] > 0.04]
    far = far[: 1 + np.searchsorted(np.cumsum(areas[far]), areas[zone.mask].sum())]
    aucs = []
    for negatives in (np.flatnonzero((gaps <= 0.02) & ~zone.mask), far):
        rows = np.r_[np.flatnonzero(zone.mask), negatives]
        aucs.append(
            roc_auc_score(zone.mask[rows], values[rows], sample_weight=areas[rows])
        )
    assert summary.auc["spike"] == pytest.approx(np.mean(aucs))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cluster_view", "most at T7"),
        ("type_view", "largest at T7"),
        ("hfo_morphology", "Spectral width (Hz)"),
        ("spike_morphology", "Comodulogram, pspike"),
        ("bootstrap", "Localization error (mm)"),
        ("roc", "phfo, area"),
    ],
)
def test_every_analysis_has_a_table_and_a_picture(name, text):
    zone = {"zone": patient().zone(head())}
    options = {"roc": zone, "bootstrap": zone | {"n_resamples": 5}}.get(name, {})
    analysis = getattr(study(), name)(**options)
    assert str(analysis.summary.index[0]) in repr(analysis)
    assert analysis._repr_html_().count("<table") == 2
    figure = analysis.plot()
    assert any(text in item.get_text() for item in figure.findobj(plt.Text))
    if name == "roc":
        figure.draw_without_rendering()
        legend = figure.axes[1].get_legend().get_window_extent()
        assert not any(legend.overlaps(axes.bbox) for axes in figure.axes)
    plt.close(figure)
