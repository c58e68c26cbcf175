"""Head models and maps that several test modules share. Each is built once."""

from functools import cache

import mne
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from mne_hfo_suite import HeadModel, SourceMap
from mne_hfo_suite.results import Provenance

CAP = mne.channels.make_standard_montage("biosemi64").ch_names


def eeg_info(names=CAP, points=None, **fiducials):
    info = mne.create_info(list(names), 500.0, "eeg")
    if points is not None:
        places = dict(zip(names, points, strict=True))
        montage = mne.channels.make_dig_montage(places, **fiducials, coord_frame="head")
        info.set_montage(montage, verbose="error")
    return info


def locations(info):
    return np.array([channel["loc"][:3] for channel in info["chs"]])


@cache
def template():
    return HeadModel.template(eeg_info())


@cache
def generator():
    """Finer meshes, another skull and electrodes moved 3 mm: never inverted."""
    moves = np.random.default_rng(0).normal(size=(len(CAP), 3))
    moves *= 0.003 / np.linalg.norm(moves, axis=1, keepdims=True)
    info = eeg_info(CAP, locations(template().info) + moves)
    return HeadModel.template(
        info, conductivity=(0.3, 0.01, 0.3), spacing="ico5", bem_vertices=800
    )


@cache
def subject(data_dir):
    folder = data_dir / "anatomy" / "freesurfer"
    return HeadModel.from_freesurfer(eeg_info(), "sample_ecog", folder, ico=3)


def sample_inputs(data_dir):
    folder = data_dir / "anatomy" / "mne-sample"
    info = mne.io.read_info(folder / "test-ave.fif.gz")
    return info, "sample", folder / "subjects", folder / "sample_audvis_trunc-trans.fif"


@cache
def volume(data_dir):
    return HeadModel.from_freesurfer(*sample_inputs(data_dir), ico=3)


def nearest(head, point):
    return np.linalg.norm(head.positions - point, axis=1).argmin()


def patch(head, centre, area):
    """Grow from one source along the mesh until the area is reached."""
    start, end = head.triangles.ravel(), np.roll(head.triangles, 1, axis=1).ravel()
    lengths = np.linalg.norm(head.positions[start] - head.positions[end], axis=1)
    graph = coo_array((lengths, (start, end)), (len(head.positions),) * 2).tocsr()
    order = np.argsort(dijkstra(graph, directed=False, indices=centre))
    return order[: np.searchsorted(head.areas[order].cumsum(), area)]


def topography(head, sources):
    moments = head.normals[sources] * head.areas[sources, None]
    pattern = np.einsum("csk,sk->c", head.gain[:, sources], moments)
    return (pattern - pattern.mean()) / pattern.std()


def made_up_map(head, values, threshold):
    about = dict.fromkeys(["kind", "name", "package", "version", "citation"], "test")
    return SourceMap(
        head=head,
        values=values,
        threshold=threshold,
        provenance=Provenance.of(about, {}),
    )


def blob(head, point):
    distances = np.linalg.norm(head.positions - point, axis=1)
    return made_up_map(head, np.exp(-((distances / 0.02) ** 2)), 0.3)
