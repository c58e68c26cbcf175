import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from mne_hfo_suite import HeadModel, Zone
from tests.anatomy.heads import CAP, blob, eeg_info, generator, made_up_map, template

POINT = np.array([-0.05, -0.01, 0.03])


def test_each_measure_follows_its_definition():
    head = template()
    source = blob(head, POINT)
    zone = Zone.from_contacts(POINT + np.array([0, 0.025, 0]), head, radius=0.015)
    extent, areas = source.extent, head.areas
    distances = cdist(head.positions[extent], zone.positions)
    precision = areas[extent & zone.mask].sum() / areas[extent].sum()
    recall = areas[extent & zone.mask].sum() / areas[zone.mask].sum()
    power = source.values[extent] ** 2
    expected = {
        "localization_error": (distances.min(0).mean() + distances.min(1).mean()) / 2,
        "peak_distance": cdist([source.peak], zone.positions).min(),
        "precision": precision,
        "recall": recall,
        "overlap": np.sqrt(precision * recall),
        "dispersion": np.sqrt(power @ distances.min(1) ** 2 / power.sum()),
    }
    found = source.compare(zone)
    assert list(found.index) == list(expected)
    assert_allclose(found, list(expected.values()))
    assert 0 < precision < recall < 1 and found.peak_distance > 0


def test_perfect_disjoint_and_empty_extents():
    head = template()
    source = blob(head, POINT)
    same = Zone.from_mask(source.extent, head)
    assert_allclose(source.compare(same), [0, 0, 1, 1, 1, 0])
    far = source.compare(Zone.from_contacts(POINT * [-1, 1, 1], head))
    assert far.overlap == 0 and far.peak_distance > 0.08
    nothing = made_up_map(head, source.values, 2).compare(same)
    assert_allclose(nothing, [np.nan, 0, np.nan, 0, 0, np.nan])


def test_a_zone_must_have_the_maps_sources_but_not_its_electrodes():
    source = blob(template(), POINT)
    with pytest.raises(ValueError, match="another head model"):
        source.compare(Zone.from_contacts(POINT, generator()))
    with pytest.raises(TypeError, match="must be a Zone"):
        source.compare(source.extent)
    fewer = HeadModel.template(eeg_info(CAP[1:]))
    assert source.compare(Zone.from_mask(source.extent, fewer)).overlap == 1
