"""Recordings with known truth."""

from ._clinic import clinical_scalp
from ._cluster import ClusterSimulation, synchronous_cluster
from ._cohort import CohortSimulation, cohort
from ._heads import cortical_patch, scalp_head
from ._intracranial import ImplantSimulation, intracranial
from ._network import PropagationSimulation, propagation
from ._scalp import ScalpSimulation, scalp
from ._seizure import SeizureSimulation, seizure
from ._varied import SHAPES, varied

__all__ = [
    "SHAPES",
    "ClusterSimulation",
    "CohortSimulation",
    "ImplantSimulation",
    "PropagationSimulation",
    "ScalpSimulation",
    "SeizureSimulation",
    "clinical_scalp",
    "cohort",
    "cortical_patch",
    "intracranial",
    "propagation",
    "scalp",
    "scalp_head",
    "seizure",
    "synchronous_cluster",
    "varied",
]
