"""What the core does for every ictal metric."""

import inspect
import textwrap
from dataclasses import dataclass
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import IctalMetric, Recruited, hookimpl

SMALL = {"shafts": "A", "n_contacts": 4, "n_coupled": 3, "n_uncoupled": 0}
RUN = {"onset": 40.0, "baseline": (0, 36)}


def simulate(**options):
    return mhs.simulate.seizure(**SMALL | options).raw


@pytest.fixture(scope="module")
def original():
    return simulate()


@pytest.fixture
def raw(original):
    return original.copy()


@pytest.fixture(scope="module")
def sz(original):
    return original.hfo.ictal("hga", **RUN)


@pytest.fixture
def offer(monkeypatch):
    """Make a metric the only one that is installed."""

    def register(metric):
        registry = mhs.plugin.Registry()
        registry.register(SimpleNamespace(hfo_ictal_metric=hookimpl(lambda: metric)))
        monkeypatch.setattr(
            "mne_hfo_suite.ictal._analyse.get_registry", lambda: registry
        )

    return register


def test_the_result(sz):
    assert sz.values.shape == (8, len(sz.times))
    assert (sz.onsets, sz.n_seizures) == ((40.0,), 1)
    assert_allclose(sz.times[[0, -1]], [-19.8, 29.7])
    assert sz.metrics["rank"].tolist() == [1, 2, 3, 6, 6, 6, 6, 6]
    assert sz.metrics["recruited"].tolist() == [1, 1, 1, 0, 0, 0, 0, 0]
    table = sz.recruitment()
    assert list(table) == ["seizure", "threshold", "channel", "time", "rank"]
    median = table.groupby("channel")["time"].median()
    assert_allclose(sz.metrics["recruitment_time"].dropna(), median)
    assert sz.early_channels(2)["channel"].tolist() == ["LA1", "LA2"] * 21
    assert len(sz.early_channels(None, within=1)) == (table["time"] <= 1).sum() > 0
    assert sz.provenance.parameters["baseline"] == (((0, 36),),)
    assert "s from onset: LA1" in repr(sz)
    with pytest.raises(ValueError, match="read-only"):
        sz.values_by_seizure[0] = 0
    with pytest.raises(ValueError, match="whole number"):
        sz.early_channels(0)


def test_files_threads_cropping_and_annotations_change_nothing(raw, sz, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "a_raw.fif")
    other = lazy.hfo.ictal("hga", onset="ONSET", baseline=(None, 36), n_jobs=2)
    assert_array_equal(other.values, sz.values)
    assert not lazy.preload
    for date in (None, 1e9):
        cropped = raw.copy().set_meas_date(date).crop(2)
        assert cropped.hfo.ictal("hga", onset="onset").onsets == (38.0,)
    shorter = raw.hfo.ictal("hga", **RUN, before=9, after=12)
    assert_allclose(
        shorter.values, sz.values[:, np.isin(sz.times, shorter.times)], 2e-3
    )


def test_only_the_stretches_needed_are_read_and_in_blocks(monkeypatch):
    raw = simulate(n_contacts=1, n_coupled=1, onset=800.0, duration=900.0)
    reads, get_data = [], raw.get_data

    def spy(picks, start, stop):
        reads.append((stop - start) / 512)
        return get_data(picks, start, stop)

    monkeypatch.setattr(raw, "get_data", spy)
    raw.hfo.ictal("hga", onset=800, baseline=(0, 200))
    assert max(reads) < 50
    assert 280 < sum(reads) < 330


@pytest.mark.parametrize("reference", [None, "bipolar", "shaft"])
def test_baselines_from_other_recordings(raw, reference):
    run = {"method": "hga", "onset": 40, "reference": reference}
    spans = raw.hfo.ictal(baseline=[(0, 15), (18, 36)], **run)
    parts = [raw.copy().crop(a, b, include_tmax=False) for a, b in [(0, 15), (18, 36)]]
    parts[1].reorder_channels(raw.ch_names[::-1])
    others = raw.hfo.ictal(baseline=parts, **run)
    assert_allclose(others.scores_by_seizure, spans.scores_by_seizure, atol=1e-3)
    if reference == "bipolar":
        assert others._contacts["LA1-LA2"] == ("LA1", "LA2")


def test_the_level_is_the_rms_over_all_baselines(raw):
    quiet = raw.copy().crop(0, 36)
    loud = quiet.copy().apply_function(lambda x: 7 * x)
    one, both = (
        raw.hfo.ictal("hga", onset=40, baseline=b, verbose="error")
        for b in (quiet, [quiet, loud])
    )
    assert_allclose(one.values / both.values, 5, rtol=1e-4)


def test_the_baseline_ends_where_recruitment_may_begin(raw):
    expected = raw.hfo.ictal("hga", onset=40, baseline=(0, 37))
    for baseline in (0, 40), raw.copy().crop(0, 40):
        cut = raw.hfo.ictal("hga", onset=40, baseline=baseline)
        assert "is cut to end at 37 s" in cut.notes[0]
        assert_array_equal(cut.scores_by_seizure, expected.scores_by_seizure)
    assert "0 to 36 s" in raw.hfo.ictal("hga", onset=40).notes[0]


@pytest.mark.filterwarnings("ignore:.*(baseline has only|already before)")
@pytest.mark.parametrize("scale", ["channel", "robust", "smoothed", "pooled", "none"])
def test_scales(offer, scale):
    rng = np.random.default_rng(0)
    levels = rng.normal([[1], [2]], [[0.1], [0.3]], (2, 140))
    levels[:, 120:] += 9
    offer(
        IctalMetric(
            name="level",
            function=lambda traces, params: np.sqrt(traces.mean(traces.data**2)),
            window=1.0,
            smoothing=3,
        )
    )
    data = np.repeat(levels, 400, axis=1) * np.tile([1, -1], 140 * 200)
    raw = mne.io.RawArray(data, mne.create_info(["A1", "A2"], 400.0, "seeg"))
    got = raw.hfo.ictal(
        "level", onset=120, baseline=(0, 100), scale=scale, verbose="error"
    )
    quiet = pd.DataFrame(levels[:, :100].T)
    mean, sd = {
        "channel": (quiet.mean(), quiet.std(ddof=0)),
        "robust": (quiet.median(), 1.4826 * (quiet - quiet.median()).abs().median()),
        "smoothed": (quiet.mean(), quiet.rolling(3).mean().std(ddof=0)),
        "pooled": (quiet.to_numpy().mean(), quiet.to_numpy().std()),
        "none": (0, 1),
    }[scale]
    smoothed = (
        pd.DataFrame(levels.T).rolling(3, center=True, min_periods=1).mean()[100:]
    )
    assert_allclose(got.times, np.arange(-20, 20) + 0.5)
    assert_allclose(got.values, smoothed.T, rtol=1e-5)
    loose = {"rtol": 0.15, "atol": 0.15} if scale == "robust" else {"atol": 1e-3}
    assert_allclose(got.scores_by_seizure[0], ((smoothed - mean) / sd).T, **loose)


def test_a_spiky_baseline_is_named_and_robust_scaling_mends_it(raw):
    raw._data[0, 2000:16000:3000] += 2e-3
    with pytest.warns(RuntimeWarning, match="Spikes or artifacts.* on LA1, so"):
        assert raw.hfo.ictal("hga", **RUN).metrics["rank"]["LA1"] > 2
    assert raw.hfo.ictal("hga", **RUN, scale="robust").metrics["rank"]["LA1"] == 1


def test_ties_go_to_the_larger_score_and_never_by_channel_order(raw):
    raw._data[4] = raw._data[5] = raw._data[0]
    raw._data[4, 40 * 512 :] *= 1.02
    for names in raw.ch_names, raw.ch_names[::-1]:
        got = raw.hfo.ictal("hga", **RUN, picks=names, thresholds=3.5)
        table = got.recruitment().set_index("channel").loc[["RA1", "LA1", "RA2"]]
        assert table["time"].nunique() == 1
        assert table["rank"].tolist() == [1, 2, 2]
        assert got.metrics["rank"][table.index].tolist() == [1, 2.5, 2.5]


def test_several_seizures_in_epochs_or_in_one_raw(sz):
    joined = mne.concatenate_raws([simulate(), simulate(side="right", random_state=1)])
    events = np.array([[40 * 512, 0, 1], [110 * 512, 0, 1]])
    epochs = mne.Epochs(
        joined,
        events,
        tmin=-40,
        tmax=30 - 1 / 512,
        baseline=None,
        reject_by_annotation=False,
    )
    both = epochs.hfo.ictal("hga", baseline=(-40, -4))
    assert_allclose(both.scores_by_seizure[0], sz.scores_by_seizure[0], atol=1e-6)
    assert_allclose(both.values, both.values_by_seizure.mean(axis=0))
    first = both.early_channels(1).groupby("seizure")["channel"].unique().map(list)
    assert first.tolist() == [["LA1"], ["RA1"]]
    assert both.metrics["recruited"][["LA1", "RA1", "RA4"]].tolist() == [0.5, 0.5, 0]
    by_mark = epochs.hfo.ictal("hga", onset="onset")
    with pytest.warns(RuntimeWarning, match="has a break 30 s after the onset at 40 s"):
        listed = joined.hfo.ictal("hga", onset=[40, 110])
    for other in by_mark, listed:
        pd.testing.assert_frame_equal(other.recruitment(), both.recruitment())
    with pytest.raises(ValueError, match="2 annotations 'onset', at 40, 110 s"):
        joined.hfo.ictal(onset="onset")
    with pytest.raises(ValueError, match="2 epochs and 3 onsets"):
        epochs.hfo.ictal(onset=[0, 1, 2])
    with pytest.raises(ValueError, match="outside the epochs"):
        epochs.hfo.ictal(onset=40)


@pytest.mark.parametrize("how", ["annotation", "nan"])
def test_gaps_are_not_analysed_and_do_not_ring(raw, sz, how):
    for start in (10, 44):
        raw._data[7, start * 512 : (start + 2) * 512] = np.nan
        if how == "annotation":
            raw._data[7, start * 512 : (start + 2) * 512] = np.tile([1, 1, -1, -1], 256)
            raw.annotations.append(start, 2, "BAD", ch_names=[["RA4"]])
    with pytest.warns(RuntimeWarning, match="On RA4, part of the seizure is bad"):
        got = raw.hfo.ictal("hga", **RUN)
    assert_array_equal(got.values[:7], sz.values[:7])
    assert_allclose(got.times[np.isnan(got.values[7])][[0, -1]], [3.9, 5.7])
    assert np.nanmax(np.abs(got.values[7] / sz.values[7] - 1)) < 0.06


def test_channels_that_cannot_be_scored_are_listed(raw):
    raw._data[3] = 0
    raw._data[4, : 37 * 512] = np.nan
    raw.info["bads"] = ["RA2"]
    quiet = raw.copy().crop(0, 36)
    quiet.info["bads"] = ["RA3"]
    got = raw.hfo.ictal("hga", onset=40, baseline=quiet)
    assert got.ch_names == ["LA1", "LA2", "LA3", "RA4"]
    assert "flat" in got.skipped["LA4"]
    assert "baseline" in got.skipped["RA1"]
    assert "baseline" in got.skipped["RA3"]
    with pytest.warns(RuntimeWarning, match="LA4 can have no rank"):
        named = raw.hfo.ictal("hga", **RUN, picks=["LA4", "LA1", "RA2"])
    assert_array_equal(named.metrics["rank"], [np.nan, 1, 2])


def test_a_late_mark_is_noticed_and_lead_mends_it(raw):
    with pytest.warns(RuntimeWarning, match="already before the onset.*LA1, LA2, LA3"):
        raw.hfo.ictal("hga", onset=50, baseline=(0, 33))
    got = raw.hfo.ictal("hga", onset=50, baseline=(0, 33), lead=12)
    assert_allclose(got.metrics["recruitment_time"][:3], [-9.5, -8.5, -7.5], atol=0.8)


def test_no_recruitment_is_a_result_with_a_warning():
    with pytest.warns(RuntimeWarning, match="No channel is recruited"):
        got = simulate(n_coupled=0).hfo.ictal("hga", **RUN)
    assert got.early_channels().shape == (0, 5)
    assert got.metrics["rank"].eq(4.5).all()
    assert "0 are recruited" in got._repr_html_()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"onset": 70.0}, ValueError, "onset at 70 s is outside the recording"),
        ({"onset": -1}, ValueError, "outside the recording, which runs from 0 to 70"),
        ({"onset": 69.9}, ValueError, "No window of 0.3 s fits"),
        ({"onset": np.nan}, ValueError, "onset must be in seconds"),
        ({"onset": None}, TypeError, "Give onset.*annotations are: onset"),
        ({"onset": "onst"}, ValueError, "Did you mean 'onset'"),
        ({"baseline": (10, 45)}, ValueError, "overlaps the seizure"),
        ({"baseline": (50, 60)}, ValueError, "overlaps the seizure"),
        ({"baseline": (-30, 0)}, ValueError, "not from the onset"),
        ({"baseline": (30, 10)}, ValueError, "must run forwards"),
        ({"baseline": (0, 2)}, ValueError, "baseline is too short"),
        ({"baseline": 30}, TypeError, r"baseline must be \(start, stop\)"),
        ({"scale": "z"}, ValueError, "scale of 'hga' must be 'channel' or"),
        ({"thresholds": []}, ValueError, "thresholds must be"),
        ({"smoothing": 0}, ValueError, "smoothing of 'hga' must be at least 1"),
        ({"window": 1e-4}, ValueError, "too short for 512 Hz"),
        ({"notc": False}, TypeError, "Did you mean 'notch'"),
    ],
)
def test_bad_input(original, options, error, message):
    with pytest.raises(error, match=message):
        original.hfo.ictal("hga", **RUN | options)


def test_bad_baseline_recordings(raw):
    quiet = raw.copy().crop(0, 36)
    for baseline, message in [
        (raw, "overlaps the seizure"),
        (raw.copy().crop(20, 45), "overlaps the seizure"),
        (quiet.copy().rename_channels({"LA2": "X"}), "other channels.*LA2, and has X"),
        (quiet.copy().resample(400), "sampled at 400 Hz"),
    ]:
        with pytest.raises(ValueError, match=message):
            raw.hfo.ictal("hga", onset=40, baseline=[quiet, baseline])
    # Another file on the same clock is no overlap.
    unrelated = simulate(n_coupled=0, random_state=5)
    assert raw.hfo.ictal("hga", onset=40, baseline=unrelated, verbose="error").ch_names
    with pytest.warns(RuntimeWarning, match="follows the onset"):
        raw.hfo.ictal("hga", onset=1, after=2, baseline=(4, 36), thresholds=-9)


def test_the_example_in_the_contract_is_a_useful_metric(offer, original):
    source = textwrap.dedent(inspect.getdoc(IctalMetric).split("::\n")[1])
    assert len(source.splitlines()) <= 30
    exec(source, names := {})
    offer(names["hfo_ictal_metric"]())
    got = original.hfo.ictal("beta", **RUN, band=(5, 10))
    assert set(got.early_channels()["channel"]) == {"LA1", "LA2", "LA3"}


def test_one_channel_that_fails_stops_no_other(offer, raw):
    def fussy(traces, params):
        if traces.data.max() > 1:
            raise FloatingPointError("too large")
        return traces.mean(traces.data**2)

    raw._data[5] *= 1e6
    offer(IctalMetric(name="fussy", function=fussy))
    with pytest.warns(
        RuntimeWarning, match="RA2: fussy failed with FloatingPointError"
    ):
        got = raw.hfo.ictal("fussy", **RUN)
    assert (len(got.ch_names), list(got.skipped)) == (7, ["RA2"])


def test_a_broken_contract_is_named(offer, original):
    offer(IctalMetric(name="wide", function=lambda traces, params: traces.data))
    with pytest.raises(Exception, match=r"must return real values of shape"):
        original.hfo.ictal("wide", **RUN)
    offer(
        IctalMetric(
            name="few",
            function=lambda traces, params: traces.mean(traces.data**2),
            recruit=lambda *_: Recruited(times=[0], strength=[0]),
        )
    )
    with pytest.raises(Exception, match="must give times for each of 8 channels"):
        original.hfo.ictal("few", **RUN)

    @dataclass(frozen=True)
    class Params:
        window: float = 1.0

    with pytest.raises(TypeError, match="cannot have a parameter named 'window'"):
        IctalMetric(name="clash", function=print, params=Params)


@pytest.mark.parametrize(("gain", "effect"), [(2, "late"), (0.6, "early")])
def test_a_baseline_of_another_gain_is_doubted(original, gain, effect):
    baseline = original.copy().crop(0, 36)
    baseline.apply_function(lambda x: gain * x, picks=["LA1"])
    with pytest.warns(RuntimeWarning) as heard:
        original.hfo.ictal("hga", onset=40.0, baseline=baseline)
    assert any(
        str(w.message).startswith("On LA1, the baseline") and effect in str(w.message)
        for w in heard
    )


def test_an_onset_that_cropping_may_have_moved(raw):
    baseline = raw.copy().crop(0, 36)
    raw.set_annotations(mne.Annotations(40, 25, "seizure")).crop(50)
    with pytest.warns(RuntimeWarning, match="at the first sample"):
        raw.hfo.ictal("hga", onset="seizure", baseline=baseline)
