"""Recordings with known truth."""

from ._cluster import ClusterSimulation, synchronous_cluster
from ._heads import cortical_patch, scalp_head
from ._intracranial import ImplantSimulation, intracranial
from ._scalp import ScalpSimulation, scalp

__all__ = [
    "ClusterSimulation",
    "ImplantSimulation",
    "ScalpSimulation",
    "cortical_patch",
    "intracranial",
    "scalp",
    "scalp_head",
    "synchronous_cluster",
]
