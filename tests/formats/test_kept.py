"""Files that earlier releases wrote. They are never written again: see make.py."""

import dataclasses
import json
import pkgutil
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite as mhs
from mne_hfo_suite.io._forms import FORMS, MIGRATIONS, VERSION
from mne_hfo_suite.io._plain import BUILDERS
from mne_hfo_suite.io._tree import kind_of
from tests.formats.values import assert_same, public_values

HERE = Path(__file__).parent
V1 = HERE / "v1"
KEPT = sorted(p for p in HERE.glob("v*/*") if p.suffix in (".h5", ".tsv"))


def result_classes(base=mhs.results.Result):
    """List our classes of result, without those that are only bases of others."""
    for module in pkgutil.iter_modules(mhs.results.__path__):
        import_module(f"mne_hfo_suite.results.{module.name}")
    found, waiting = [], [base]
    while waiting:
        cls = waiting.pop()
        ours = [c for c in cls.__subclasses__() if c.__module__.startswith("mne_hfo")]
        found += [cls] if not ours or cls.__name__ in mhs.results.__all__ else []
        waiting += ours
    return [cls for cls in found if cls is not base]


@pytest.mark.parametrize("cls", result_classes(), ids=lambda cls: cls.__name__)
def test_every_result_has_a_saved_form_and_a_kept_file(cls):
    kind = kind_of(cls)
    assert kind, "Add it to FORMS in mne_hfo_suite/io/_forms.py."
    path = HERE / f"v{VERSION}" / f"{kind}.h5"
    assert path.exists(), "Add it to MAKERS, and run python -m tests.formats.make."
    assert type(mhs.read(path)) is cls


def test_every_field_has_a_name_and_every_version_a_migration():
    for kind, form in FORMS.items():
        attributes = [field.name for field in dataclasses.fields(form.load())]
        assert sorted(form.fields.values()) == sorted(attributes), kind
    assert not FORMS.keys() & {*BUILDERS, "array", "same"}
    assert sorted(MIGRATIONS) == list(range(1, VERSION))


def assert_holds(found, expected, where):
    """Check what was recorded. A later release may show more."""
    if isinstance(expected, dict):
        for key in expected:
            assert_holds(found[key], expected[key], f"{where}/{key}")
    elif found != expected and "/summary/" in where:
        # These are computed on request, and sums differ in the last bit.
        ours, theirs = (np.array(t.split(", "), float) for t in (found, expected))
        assert_allclose(ours, theirs, rtol=1e-12, err_msg=where)
    else:
        assert found == expected, where


@pytest.mark.parametrize("path", KEPT, ids=lambda p: f"{p.parent.name}/{p.name}")
def test_a_kept_file_has_the_values_that_were_saved(path, tmp_path):
    result = mhs.read(path)
    expected = json.loads((path.parent / "values.json").read_text())[path.name]
    assert_holds(public_values(result), expected, path.name)
    assert type(result).__name__ in repr(result) and result._repr_html_()
    assert_same(mhs.read(result.save(tmp_path / path.name)), result)


@pytest.mark.parametrize("name", ["detections.tsv", "detections.json", "detections.h5"])
def test_kept_detections_still_count_restore_and_annotate(name):
    events = mhs.read(V1 / name)
    assert events.rates()["count"].to_dict() == {"A1": 2, "=Ä2": 0, "-1": 1, "B1": 0}
    assert events.rates()["minutes"].tolist() == [1, 0.5, 1, 1]
    assert events.restore().rates().loc["=Ä2"].tolist() == [1, 1, 1]
    assert events.to_data_frame()["amplitude"][0] == 1e-5 / 3
    assert events.provenance.steps == ({"step": "redact", "rules": ("muscle",)},)
    annotations = events.to_annotations()
    assert annotations.onset.tolist() == [3.25, 5.0625, 14.5]
    assert annotations.orig_time == datetime(2020, 1, 2, 3, tzinfo=UTC)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_kept_study_is_compared_exported_and_imaged_again(tmp_path):
    study = mhs.read(V1 / "study.h5")
    source = study.maps["spike"]
    assert source.head is study.head
    zone = mhs.Zone.from_mask(source.extent, study.head)
    assert study.compare(zone).loc["spike", "overlap"] == 1
    assert source.save_label(tmp_path / "extent") and source.save_stc(tmp_path / "map")
    assert_allclose(study.reimage().maps["spike"].values, source.values, 1e-5)
    for method in ("dspm", "lcmv"):  # which hand the forward solution to MNE
        assert np.isfinite(study.reimage(method=method).maps["spike"].values).all()
    with pytest.raises(FileNotFoundError, match="no MRI"):
        source.to_nifti()
    plt.close(study.spike_morphology().plot())


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_study_from_before_the_test_for_ringing_chooses_its_phfos_anew():
    study = mhs.read(V1 / "study.h5")
    assert "phfo" not in study.reimage(clusters=[]).maps
    again = study.reimage(clusters=[]).reimage(clusters="auto")
    assert_allclose(again.maps["phfo"].values, study.maps["phfo"].values, 1e-5)


def test_a_kept_study_of_two_recordings_gives_each_ones_events():
    study = mhs.read(HERE / "v2" / "pooled_study.h5")
    second = study.spikes.select(recording=1).to_data_frame()
    assert_allclose(second["peak_time"], [3, 8, 13], atol=0.01)
    assert study.maps["spike"].n_events == 6


def test_a_kept_map_in_a_volume_goes_to_mne():
    source = mhs.read(V1 / "source_map.h5")
    assert source.values.argmax() == 7
    assert_array_equal(source.to_stc().data[:, 0], source.values)
    assert not source.values.flags.writeable
