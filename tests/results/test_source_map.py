import pickle
from dataclasses import FrozenInstanceError, replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.anatomy import heads
from tests.anatomy.heads import blob, template

POINT = np.array([0.05, -0.01, 0.03])


def test_it_is_immutable_but_can_be_copied():
    source = blob(template(), POINT)
    for array in (source.values, source.extent, source.peak, source.positions):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(FrozenInstanceError):
        source.threshold = 0
    assert_array_equal(replace(source, threshold=0.8).extent, source.values > 0.8)
    assert_array_equal(pickle.loads(pickle.dumps(source)).values, source.values)


def test_its_summary_gives_the_peak_the_side_and_the_notes():
    source = replace(blob(template(), POINT), notes=("few events",))
    x, y, z = source.peak_mni152 * 1e3
    for text in (repr(source), source._repr_html_()):
        assert f"({x:.0f}, {y:.0f}, {z:.0f}) mm in MNI152, right hemisphere" in text
        assert "few events" in text


def test_mne_finds_the_same_peak_in_the_stc(data_dir):
    source = blob(heads.subject(data_dir), POINT)
    stc = source.to_stc()
    vertex, _ = stc.get_peak("rh")
    white, _ = mne.read_surface(
        data_dir / "anatomy/freesurfer/sample_ecog/surf/rh.white"
    )
    assert_allclose(white[vertex] / 1e3, source.peak, atol=1e-6)
    assert stc.subject == "sample_ecog"


def test_a_volume_gives_a_volume_stc(data_dir):
    source = blob(heads.volume(data_dir), POINT)
    stc, forward = source.to_stc(), source.head.forward
    assert isinstance(stc, mne.VolSourceEstimate)
    in_head = mne.transforms.apply_trans(forward["mri_head_t"], source.peak)
    assert_allclose(forward["src"][0]["rr"][stc.get_peak()[0]], in_head, atol=1e-6)
