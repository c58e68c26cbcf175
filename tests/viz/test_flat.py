import numpy as np
from numpy.testing import assert_allclose

from mne_hfo_suite import Zone
from mne_hfo_suite.viz._flat import flat_figure
from tests.anatomy.heads import blob, template


def test_a_left_source_is_drawn_beside_the_l():
    point = np.array([-0.05, -0.01, 0.04])
    source = blob(template(), point)
    figure = flat_figure(
        source,
        resection=Zone.from_mask(source.extent, template()),
        soz=Zone.from_contacts(point, template()),
        title=None,
    )
    for ax in figure.axes[:2]:
        letters = {text.get_text(): text.get_position()[0] for text in ax.texts}
        assert letters["L"] < 0.5 < letters["R"] and not ax.xaxis_inverted()
        assert_allclose(ax.lines[0].get_xdata(), -50, atol=5)
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["peak", "resection", "SOZ contacts"]
