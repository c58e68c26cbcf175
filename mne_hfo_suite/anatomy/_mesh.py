"""Geometry of triangle meshes."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull, KDTree


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scale each row to length 1, leaving rows of zeros as they are."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


class Mesh:
    """Points (n, 3) in metres, and triangles (m, 3) that wind outwards."""

    def __init__(self, points: np.ndarray, triangles: np.ndarray) -> None:
        self.points = np.asarray(points, float)
        self.triangles = np.asarray(triangles, np.int64)

    @classmethod
    def sphere(cls, n_points: int) -> "Mesh":
        """Spread points evenly over the unit sphere, along a Fibonacci spiral."""
        index = np.arange(n_points) + 0.5
        z, turn = 1 - 2 * index / n_points, np.pi * (1 + np.sqrt(5)) * index
        ring = np.sqrt(1 - z**2)
        points = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), z])
        triangles = ConvexHull(points).simplices
        inward = np.linalg.det(points[triangles]) < 0
        triangles[inward] = triangles[inward, ::-1]
        return cls(points, triangles)

    def vertex_areas(self) -> np.ndarray:
        """Give each point a third of the area of its triangles."""
        a, b, c = self.points[self.triangles.T]
        thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
        return np.bincount(self.triangles.ravel(), thirds.repeat(3), len(self.points))

    @cached_property
    def edges(self) -> csr_array:
        """Lengths of the edges, as a sparse (n, n) matrix."""
        start = self.triangles.ravel().astype(np.int32)
        end = np.roll(self.triangles, 1, axis=1).ravel().astype(np.int32)
        lengths = np.linalg.norm(self.points[start] - self.points[end], axis=1)
        return csr_array((lengths, (start, end)), shape=(len(self.points),) * 2)

    def nearest_along(self, seeds: np.ndarray, limit: float) -> np.ndarray:
        """Index each point's nearest seed along the surface; -1 beyond the limit."""
        *_, vertex = dijkstra(
            self.edges,
            indices=seeds,
            min_only=True,
            return_predecessors=True,
            limit=limit,
        )
        index = np.full(len(self.points), -1)
        index[seeds] = np.arange(len(seeds))
        return np.where(vertex >= 0, index[vertex.clip(0)], -1)


class Shell:
    """A closed surface as seen from a centre inside it."""

    def __init__(self, mesh: Mesh, centre: np.ndarray) -> None:
        self.centre = centre
        corners = mesh.points[mesh.triangles] - centre
        corners = corners[np.abs(np.linalg.det(corners)) > 1e-15]
        self._to_weights = np.linalg.inv(corners)
        self._tree = KDTree(unit(corners.mean(axis=1)))

    def radii(self, directions: np.ndarray) -> np.ndarray:
        """Measure how far rays along unit vectors (n, 3) go to leave the surface."""
        _, near = self._tree.query(directions, 32)
        weights = np.einsum("ni,nkij->nkj", directions, self._to_weights[near])
        # A ray passes through a triangle if it is a positive sum of its corners.
        inside = weights.min(axis=2) / np.abs(weights).sum(axis=2)
        hit = inside >= np.minimum(inside.max(axis=1, keepdims=True), 0)
        return 1 / np.where(hit, weights.sum(axis=2), np.inf).min(axis=1)

    def project(self, points: np.ndarray) -> np.ndarray:
        """Move points (n, 3) on to the surface, along their rays."""
        directions = unit(points - self.centre)
        return self.centre + directions * self.radii(directions)[:, None]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Measure how far `project` moves each point."""
        return np.linalg.norm(self.project(points) - points, axis=1)
