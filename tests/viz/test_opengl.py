import numpy as np
import pytest
from matplotlib.image import imread

import mne_hfo_suite as mhs
from mne_hfo_suite.viz import _opengl
from tests.anatomy.heads import blob, template


@pytest.fixture(
    params=["import os; os._exit(139)", "pass"], ids=["dies", "draws nothing"]
)
def no_opengl(request, monkeypatch):
    monkeypatch.setattr(_opengl, "_PROBE", request.param)
    monkeypatch.setattr(_opengl, "_window_class", _opengl._window_class.__wrapped__)


def test_without_opengl_there_is_advice_and_a_flat_picture(no_opengl, tmp_path):
    source = blob(template(), np.array([-0.05, -0.01, 0.04]))
    with pytest.raises(RuntimeError, match="apt install"):
        source.plot()
    with pytest.warns(RuntimeWarning, match="apt install"):
        assert mhs.viz.save_source_picture(source, tmp_path / "flat.png") is False
    with pytest.raises(FileExistsError, match="overwrite=True"):
        mhs.viz.save_source_picture(source, tmp_path / "flat.png")
    image = imread(tmp_path / "flat.png")[:, :450]
    assert np.sum(image[..., 0] > image[..., 2] + 0.3) > 500
