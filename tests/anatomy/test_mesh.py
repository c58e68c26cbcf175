import numpy as np
from numpy.testing import assert_allclose

from mne_hfo_suite.anatomy._mesh import Mesh, Shell, unit


def test_sphere_is_closed_and_has_the_area_of_a_sphere():
    sphere = Mesh.sphere(2000)
    volume = np.linalg.det(sphere.points[sphere.triangles]).sum() / 6
    assert_allclose(volume, 4 * np.pi / 3, rtol=0.005)
    assert_allclose(sphere.vertex_areas().sum(), 4 * np.pi, rtol=0.005)


def test_rays_meet_an_ellipsoid_where_the_formula_says():
    sphere, axes = Mesh.sphere(3000), np.array([0.07, 0.1, 0.08])
    centre = np.array([0.01, -0.02, 0.03])
    shell = Shell(Mesh(sphere.points * axes + centre, sphere.triangles), centre)
    rays = unit(np.random.default_rng(0).normal(size=(500, 3)))
    assert_allclose(shell.radii(rays), 1 / np.linalg.norm(rays / axes, axis=1), 0.003)
