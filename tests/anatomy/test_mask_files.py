import gzip

import nibabel as nib
import numpy as np
import pytest

from mne_hfo_suite import Zone
from tests.anatomy.heads import template


@pytest.mark.parametrize(
    "shape, message",
    [
        ((2000, 2000, 2000), "8,000,000,000 voxels.*limit is 262,144,000"),
        ((641, 640, 640), "limit is 262,144,000"),
        ((256, 256, 256, 9000), "one 3D volume"),
        ((64, 64, 64), "cut short"),
    ],
)
def test_a_mask_is_refused_by_its_header_alone(tmp_path, shape, message):
    header = nib.Nifti1Header()
    header.set_data_shape(shape)
    header.set_data_offset(352)
    (path := tmp_path / "a.nii.gz").write_bytes(
        gzip.compress(header.binaryblock + bytes(99))
    )
    with pytest.raises(ValueError, match=message):
        Zone.from_nifti(path, template(), space="mni152")


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "a.mgz"])
def test_a_mask_that_is_cut_short_is_named(tmp_path, name):
    values = np.random.default_rng(0).integers(2, size=(30, 30, 30), dtype=np.uint8)
    nib.save(nib.Nifti1Image(values, np.eye(4)), path := tmp_path / name)
    whole = path.read_bytes()
    for size in (0, 50, len(whole) // 2):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=f"{name} is cut short"):
            Zone.from_nifti(path, template(), space="mni152")
