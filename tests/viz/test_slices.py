import matplotlib.pyplot as plt
import nibabel as nib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

from mne_hfo_suite import Zone
from tests.anatomy import heads
from tests.anatomy.heads import blob, template


def shown(image):
    """Give the coordinates (n, 2) of the pixels that are not black or clear."""
    pixels = image.get_array()
    rows, columns = np.nonzero(pixels[..., 3] if pixels.ndim == 3 else pixels)
    left, right, bottom, top = image.get_extent()
    shares = (np.c_[columns, rows] + 0.5) / pixels.shape[1::-1]
    return [left, bottom] + shares * [right - left, top - bottom]


def test_source_mask_and_contacts_are_in_place_and_beside_their_letters():
    source = blob(template(), np.array([-0.05, -0.01, 0.04]))
    _, y, z = source.peak_mni152 * 1e3
    cube = nib.affines.from_matvec(np.eye(3), [30, y - 10, z - 10])
    image = nib.Nifti1Image(np.ones((21, 21, 21), np.uint8), cube)
    figure = source.plot_slices(
        resection=Zone.from_nifti(image, template(), space="mni152"),
        soz=Zone.from_contacts([source.peak, [-0.03, 0.04, 0]], template()),
        title="$x^$",
    )
    figure.canvas.draw()
    plt.close(figure)
    for ax, height in zip(figure.axes[1:3], (z, y), strict=True):
        letters = {text.get_text(): text.get_position()[0] for text in ax.texts}
        assert letters["L"] < 0.5 < letters["R"] and not ax.xaxis_inverted()
        assert_allclose(shown(ax.images[1]).mean(axis=0), [-50, height], atol=7)
        outline = ax.collections[0].get_paths()[0].get_extents().extents
        assert_allclose(outline, [29.5, height - 10.5, 50.5, height + 10.5], atol=0.3)
        assert_allclose(
            ax.lines[0].get_xydata(), [[source.peak_mni152[0] * 1e3, height]]
        )


@pytest.mark.parametrize("kind", ["subject", "volume"])
def test_nothing_of_the_face_is_shown(kind, data_dir):
    head = getattr(heads, kind)(data_dir)
    source = blob(head, np.array([0.005, 0.05, 0.0 if kind == "subject" else 0.03]))
    figure = source.plot_slices()
    plt.close(figure)
    skull, _ = nib.freesurfer.read_geometry(head._folder / "bem" / "inner_skull.surf")
    planes = ConvexHull(skull).equations
    header = nib.load(head._folder / "mri" / "T1.mgz").header
    to_scanner = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    peak = nib.affines.apply_affine(to_scanner, source.peak * 1e3)
    for axis, ax in enumerate(figure.axes[:3]):
        points = np.insert(shown(ax.images[0])[::7], axis, peak[axis], 1)
        points = nib.affines.apply_affine(np.linalg.inv(to_scanner), points)
        assert len(points) > 1000
        assert (points @ planes[:, :3].T + planes[:, 3]).max() < 14
