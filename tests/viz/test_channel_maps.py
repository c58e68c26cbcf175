from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from benchmarks._lateral_cases import implant, rates
from mne_hfo_suite import clinical, viz
from mne_hfo_suite.results import Network, Provenance
from mne_hfo_suite.viz._layout import lay_out

NAMES = ["B2", "A10", "A2", "B1", "A1"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def network():
    flow = pd.DataFrame(np.nan, NAMES, NAMES)
    flow.loc["A1", "B2"], flow.loc["A1", "A2"], flow.loc["B1", "A10"] = 3, 2, 1
    return Network(
        provenance=Provenance(method="$mine"),
        directed=("flow",),
        low=(),
        statistics={},
        skipped={},
        _metrics=pd.DataFrame({"out": [0, 0, np.nan, 1, 5]}, NAMES),
        _matrices={"flow": flow, "both": flow.fillna(flow.T)},
        _contacts={},
    )


def shapes(figure, gid):
    return next(c for c in figure.axes[0].collections if c.get_gid() == gid)


def centres(figure, gid):
    paths = shapes(figure, gid).get_paths()
    return np.array([path.get_extents().get_points().mean(axis=0) for path in paths])


def test_a_small_implant_s_legend_is_clear_of_the_title_and_the_bar(network):
    signed = network.matrices["flow"] - 1.234
    network = replace(network, _matrices={"flow": signed})
    figure = network.plot_network(soz="A1", resected="A2")
    figure.draw_without_rendering()
    axes, bar = figure.axes
    legend = axes.get_legend()
    (title,) = [t for t in axes.findobj(plt.Text) if t.get_text().endswith("3 edges")]
    assert len(legend.texts) == 5
    assert legend.get_window_extent().x1 < bar.bbox.x0
    assert legend.get_window_extent().y1 <= title.get_window_extent().y0


def test_the_legend_is_on_the_figure_without_a_title():
    values = pd.Series(1.0, [f"{shaft}{n}" for shaft in "ABCD" for n in range(1, 7)])
    figure = viz.plot_metric(values, soz="A1", resected="A2")
    figure.draw_without_rendering()
    assert figure.axes[0].get_legend().get_window_extent().y1 <= figure.bbox.y1


def test_grids_shafts_and_pairs_have_their_places():
    names = ["G1", "G4", "G5", "G1-G5", "G4-G5", "G1-2", "A3", "A1-G1", "EKG"]
    layout = lay_out(names, None, None, {"g": 4})
    places = np.array([layout.places[n] for n in names]) - layout.places["G1"]
    grid = [[0, 0], [3, 0], [0, -1], [0, -0.5], [3.5, 0], [0.5, 0]]
    np.testing.assert_allclose(places[:6], grid)
    assert places[6, 0] == pytest.approx(2)
    assert {text for text, _ in layout.names} == {"G", "A", "A1-G1", "EKG"}
    assert not layout.caption
    assert (
        "G: rows of 8 are assumed" in lay_out(["G1", "G32"], None, None, None).caption
    )


def test_a_metric_with_its_marks():
    values = pd.Series({"A1-A2": 0.0, "A2-A3": 10, "A3-A4": np.nan, "$B1-$B2": np.inf})
    labels = pd.DataFrame({"soz": [True], "resected": [False]}, ["a01"])
    with pytest.warns(RuntimeWarning, match="of resected: Q1"):
        figure = viz.plot_metric(values, soz=labels, resected="A3, Q1", title="$x^$")
    figure.canvas.draw()
    places = centres(figure, "channels")
    np.testing.assert_allclose(
        centres(figure, "seizure-onset zone"), places[:1], 0, 1e-6
    )
    np.testing.assert_allclose(centres(figure, "resected"), places[1:3], 0, 1e-6)
    np.testing.assert_allclose(centres(figure, "missing"), places[2:3], 0, 1e-6)
    low, high, missing, infinite = shapes(figure, "channels").get_facecolor()[:, :3]
    assert low.sum() > high.sum() == infinite.sum()
    assert np.ptp(missing) == 0
    turned = shapes(viz.plot_metric(values, low=True), "channels").get_facecolor()
    np.testing.assert_allclose(turned[0, :3], high)


@pytest.mark.parametrize("values", [{"A1": np.nan}, {"Cz": 0, "C3": 0}])
def test_nothing_to_see_still_draws(values):
    assert len(centres(viz.plot_metric(values), "channels")) == len(values)


def test_positions_keep_the_left_on_the_left_and_lose_no_channel():
    positions = {f"L{i}": [-0.02 - 0.005 * i, 0, 0.01] for i in (1, 2, 3)}
    positions |= {"R1": [0.03, 0, 0.01], "R2": [0.035, 0, 0.01]}
    with pytest.warns(RuntimeWarning, match="no position: X1-X2"):
        layout = lay_out(["L1-L2", "L2-L3", "R1-R2", "X1-X2"], positions, None, None)
    x = {name: place[0] for name, place in [*layout.places.items(), *layout.compass]}
    assert x["L2-L3"] < x["L1-L2"] < x["R1-R2"]
    assert x["L"] < x["R"]
    assert "X1-X2" in x


def test_no_contact_of_a_real_implant_hides_another(data_dir):
    info = mne.io.read_info(data_dir / "anatomy/freesurfer/sample_ecog_ieeg.fif")
    for positions in (None, info):
        layout = lay_out(info.ch_names, positions, None, None)
        assert len(layout.places) == 394
        assert pdist(list(layout.places.values())).min() > 0.9
    assert "from the right" in layout.caption
    assert layout.places["PST1"][0] < layout.places["FP1"][0]


def test_arrows_lead_from_the_row_to_the_column(network):
    figure = network.plot_network(n_edges=2)
    places, found = centres(figure, "channels"), []
    for arrow in figure.axes[0].patches:
        ends = np.array(arrow._posA_posB)[:, None]
        found.append(
            [NAMES[i] for i in np.linalg.norm(ends - places, axis=2).argmin(1)]
        )
    assert found == [["A1", "A2"], ["A1", "B2"]]
    assert "the 2 strongest of 3 edges" in figure.axes[0].get_title("left")
    assert len(network.plot_network("both").axes[0].patches) == 3


def test_a_network_without_edges(network):
    empty = replace(network, _matrices={"flow": np.nan * network.matrices["flow"]})
    assert "no edges" in empty.plot_network().axes[0].get_title("left")
    assert empty.plot().axes[0].images[0].get_array().mask.all()


def test_matrices_are_in_order_along_the_shafts(network):
    figure = network.plot(soz="A2")
    figure.canvas.draw()
    flow, both = figure.axes[:2]
    order = [label.get_text() for label in flow.get_yticklabels()]
    assert order == ["B1", "B2", "A1", "A2", "A10"]
    assert flow.images[0].get_array()[2, 1] == 3
    assert (flow.get_ylabel(), both.get_ylabel()) == ("from", "")
    assert flow.patches[0].get_x() == 2.5


def test_lateralization_has_the_left_on_the_left():
    values = rates(np.random.default_rng(1000), implant(), left=3, channels=0.7)
    left, right = (clinical.lateralize_hfos(values, "names", side=s) for s in "LR")
    sweep = replace(left, parts={"threshold 3": right})
    figure = viz.plot_lateralization({"$a": right, "b": sweep})
    figure.canvas.draw()
    axes = figure.axes[0]
    dots = [line.get_xdata()[0][...] for line in axes.lines if line.get_marker() == "o"]
    assert np.ravel(dots) == pytest.approx([1 - left.estimate] * 3)
    assert axes.get_xticklabels()[0].get_text() == "100% left"
    bar = left.plot().axes[0].lines[1].get_xdata()
    assert 1 - bar == pytest.approx(left.interval)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": pd.DataFrame({"rate": [1]})}, "one Series"),
        ({"values": {"A1": "many"}}, "must be numbers"),
        ({"grids": {"G": 8}}, "no grid 'G'"),
        ({"grids": {"A": (8, 8)}}, "contacts in a row"),
        ({"limits": (2, 1)}, "a low and a high"),
        ({"view": "top"}, "needs positions"),
        ({"positions": {"B1": [0.1, 0, 0]}}, "none is of a channel"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        viz.plot_metric(**{"values": {"A1": 1}} | options)
