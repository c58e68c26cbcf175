"""Every picture, page and export of a map says the same of it."""

import json
import re
from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import nibabel as nib
import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import mne_hfo_suite as mhs
from mne_hfo_suite.viz._brain_scene import source_scene
from mne_hfo_suite.viz._flat import flat_figure
from tests.anatomy import heads
from tests.anatomy.heads import blob, template
from tests.viz.reports import text_of

POINT = np.array([-0.05, -0.01, 0.04])
DOUBT = "Beware <b>of $x^$ & this."


def doubtful(head=None):
    return replace(
        blob(head or template(), POINT),
        n_events=17,
        goodness_of_fit=0.42,
        doubts=(DOUBT,),
        notes=("Routine.", DOUBT),
    )


def in_figure(figure):
    figure.canvas.draw()
    plt.close(figure)
    return " ".join(t.get_text() for t in figure.findobj(Text)).replace(r"\$", "$")


def in_plotter(plotter):
    actors = [a for r in plotter.renderers for a in r.actors.values()]
    text = " ".join(a.input for a in actors if hasattr(a, "input"))
    plotter.close()
    return text.replace(r"\$", "$")


def in_page(source, folder):
    path = mhs.viz.save_source_html(source, folder / "a.html")
    found = re.search(r'id="content">(.*?)</script>', path.read_text("utf-8"))
    return json.loads(found[1])["panels"]


def everywhere(source, folder):
    (panel,) = in_page(source, folder)
    return {
        "3D": in_plotter(source.plot(show=False)),
        "side by side": in_plotter(mhs.viz.plot_maps({"a": source}, show=False)),
        "flat": in_figure(flat_figure(source, resection=None, soz=None, title=None)),
        "slices": in_figure(source.plot_slices()),
        "page": " ".join([panel["caption"], *panel["doubts"]]),
    }


def test_all_pictures_give_the_events_the_fit_the_doubts_and_one_place(tmp_path):
    source = doubtful()
    x, y, z = np.rint(1e3 * source.peak_mni152).astype(int)
    texts = everywhere(source, tmp_path)
    texts["report"] = text_of(mhs.viz.patient_report([source]))
    for name, text in texts.items():
        assert "17 events, goodness of fit 42%" in text and DOUBT in text, name
        assert f"({x}, {y}, {z}) mm in MNI152" in text, name
        assert ("Routine" in text) == (name == "report")
    assert f"x = {x}" in texts["slices"] and f"y = {y}" in texts["slices"]
    assert f"doubt: {DOUBT}" in repr(source) and "&lt;b&gt;" in source._repr_html_()


def test_a_patient_is_shown_in_the_space_of_the_scan_and_its_export(data_dir):
    source = doubtful(heads.subject(data_dir))
    image = source.to_nifti()
    voxels = np.argwhere(image.get_fdata() == image.get_fdata().max())
    exported = nib.affines.apply_affine(image.affine, voxels.mean(axis=0))
    slices = in_figure(source.plot_slices())
    cuts = [int(re.search(rf"{axis} = (-?\d+)", slices)[1]) for axis in "xyz"]
    assert_allclose(cuts, exported, atol=3)
    assert np.abs(exported - 1e3 * source.peak).max() > 6
    for text in (slices, repr(source)):
        assert f"{tuple(cuts)} mm in scanner RAS" in text and "MNI" not in text


def test_exports_carry_them(tmp_path):
    source = doubtful()
    header = nib.load(source.save_nifti(tmp_path / "a.nii.gz")).header
    assert b"n 17; fit 42%; doubts 1" in header["descrip"].item()
    label = mne.read_label(source.save_label(tmp_path / "a")[0])
    for text in (header.extensions[0].get_content().decode(), label.comment):
        assert f"17 events, goodness of fit 42%. {DOUBT}" in text


def test_a_map_from_before_shows_all_its_notes():
    old = replace(blob(template(), POINT), notes=("Routine.",))
    text = in_figure(flat_figure(old, resection=None, soz=None, title=None))
    assert "Routine." in text and "not recorded" in text


def test_each_map_of_several_has_its_own_doubts(tmp_path):
    maps = {"sure": replace(doubtful(), doubts=()), "unsure": doubtful()}
    assert [panel["doubts"] for panel in in_page(maps, tmp_path)] == [[], [DOUBT]]
    assert f"\N{WARNING SIGN} unsure: {DOUBT}" in in_plotter(
        mhs.viz.plot_maps(maps, show=False)
    )


@pytest.mark.parametrize("threshold", [0.1, 0.5], ids=["extent", "no extent"])
def test_a_low_probability_is_faint_but_is_seen(threshold, tmp_path):
    sure = replace(doubtful(), quantity="probability")
    faint = replace(sure, values=0.3 * sure.values, threshold=threshold)
    assert in_page(faint, tmp_path)[0]["limits"] == ["0", "1"]
    assert any(
        layer.finish == "bright" for layer in source_scene(faint, None, None).layers
    )
    darkness = []
    for source in (faint, sure):
        figure = flat_figure(source, resection=None, soz=None, title=None)
        assert figure.axes[-1].get_ylim() == (0, 1)
        colours = figure.axes[0].collections[1].get_facecolors()
        assert len(colours) > 20
        darkness.append(1 - colours[-1, :3].mean())
    assert darkness[0] < 0.4 * darkness[1]
