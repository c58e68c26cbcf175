"""Growing patches of many sizes and outlines along the cortex."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

_MOST_SEEDS = 5000
_SEEDS_AT_ONCE = 150  # These share one field of growth rates.
_N_WAVES = 10
_WAVENUMBER = 80  # per metre
_ROUGHNESS = 0.5  # SD of the logarithm of the growth rate


def grow_patches(
    positions: np.ndarray, triangles: np.ndarray, areas: np.ndarray, sizes: np.ndarray
) -> sparse.csr_array:
    """Give the members, (n_patches, n_sources), of a patch of each size at each seed.

    Growth is faster in some places than in others, so outlines are irregular. The
    patches are a fixed sample: the same cortex always gives the same ones.
    """
    rng, count = np.random.default_rng(0), len(positions)
    sides = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    a, b = np.divmod(np.unique(sides @ [count, 1]), count)
    lengths = np.linalg.norm(positions[a] - positions[b], axis=1)
    reach = 2.5 * np.sqrt(sizes[-1] / np.pi)
    most = min(int(2 * sizes[-1] / areas.mean()) + 1, count - 1)
    seeds = rng.permutation(count)[:_MOST_SEEDS]
    blocks = []
    for some in np.array_split(seeds, 1 + len(seeds) // _SEEDS_AT_ONCE):
        waves = positions @ rng.normal(0, _WAVENUMBER, (3, _N_WAVES))
        field = np.cos(waves + rng.uniform(0, 2 * np.pi, _N_WAVES)).sum(axis=1)
        cost = np.exp(_ROUGHNESS * field / np.sqrt(_N_WAVES / 2))
        steps = lengths * (cost[a] + cost[b]) / 2
        graph = sparse.csr_array((steps, (a, b)), shape=(count, count))
        distances = dijkstra(graph, directed=False, indices=some, limit=2 * reach)
        near = np.argpartition(distances, most)[:, :most]
        order = np.take_along_axis(distances, near, 1).argsort(axis=1)
        near = np.take_along_axis(near, order, 1)
        reached = np.isfinite(np.take_along_axis(distances, near, 1))
        before = np.cumsum(areas[near], axis=1) - areas[near]
        for size in sizes:
            inside = reached & (before < size)
            starts = np.concatenate([[0], inside.sum(axis=1).cumsum()])
            entries = np.ones(starts[-1], np.float32), near[inside], starts
            blocks.append(sparse.csr_array(entries, shape=(len(some), count)))
    return sparse.vstack(blocks, "csr")
