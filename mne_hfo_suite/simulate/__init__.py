"""Recordings with known truth."""

from ._cluster import ClusterSimulation, synchronous_cluster
from ._heads import cortical_patch, scalp_head
from ._intracranial import ImplantSimulation, intracranial
from ._network import PropagationSimulation, propagation
from ._scalp import ScalpSimulation, scalp

__all__ = [
    "ClusterSimulation",
    "ImplantSimulation",
    "PropagationSimulation",
    "ScalpSimulation",
    "cortical_patch",
    "intracranial",
    "propagation",
    "scalp",
    "scalp_head",
    "synchronous_cluster",
]
