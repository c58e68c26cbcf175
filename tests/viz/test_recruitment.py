import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs


@pytest.fixture(scope="module")
def case():
    raw = mhs.simulate.seizure(side="right", shafts="A", n_coupled=3, n_uncoupled=0).raw
    raw.reorder_channels(raw.ch_names[::-1])
    yield raw, raw.hfo.ictal("hga", onset="onset")
    plt.close("all")


def names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_each_row_and_mark_is_its_channel_s_on_its_side(case):
    raw, sz = case
    left, right, _ = sz.plot(sides=raw, soz="RA1-3", threshold=3.05).axes
    assert (left.get_ylabel(), right.get_ylabel()) == ("Left", "Right")
    assert names(right) == [f"RA{n}" for n in range(1, 7)]
    rows = [sz.ch_names.index(name) for name in names(right)]
    np.testing.assert_array_equal(
        right.images[0].get_array(), sz.scores_by_seizure[0, rows]
    )
    table = sz.recruitment().query("threshold == 3.05").set_index("channel")
    np.testing.assert_array_equal(
        right.lines[1].get_xdata(), table["time"].reindex(names(right))
    )
    assert np.isnan(left.lines[1].get_xdata()).all()
    bold = [label.get_weight() == "bold" for label in right.get_yticklabels()]
    assert bold == [True] * 3 + [False] * 3


def test_without_sides_there_is_one_panel(case):
    panel, _ = case[1].plot(order="time").axes
    assert names(panel)[:3] == ["RA1", "RA2", "RA3"]


def test_nothing_recruited_still_plots(case):
    sz = case[0].hfo.ictal("hga", onset=40, thresholds=1e3, verbose="error")
    assert np.isnan(sz.plot().axes[0].lines[1].get_xdata()).all()


@pytest.mark.parametrize("option", ["threshold", "seizure", "order"])
def test_bad_options(case, option):
    with pytest.raises(ValueError, match=f"{option} must be"):
        case[1].plot(**{option: 3})


def test_the_colour_bar_does_not_grow_with_the_implant():
    data = np.random.default_rng(0).normal(0, 1e-5, (100, 8000))
    info = mne.create_info([f"A{k + 1}" for k in range(100)], 200, "seeg")
    raw = mne.io.RawArray(data, info, verbose="error")
    figure = raw.hfo.ictal("lfll", onset=32, baseline=(0, 25), verbose="error").plot()
    height = figure.axes[-1].bbox.height / figure.dpi
    assert height <= 4 < figure.get_figheight() / 4
    plt.close(figure)
