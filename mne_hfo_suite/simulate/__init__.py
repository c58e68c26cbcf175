"""Recordings with known truth."""

from ._heads import cortical_patch, scalp_head
from ._intracranial import ImplantSimulation, intracranial
from ._scalp import ScalpSimulation, scalp

__all__ = [
    "ImplantSimulation",
    "ScalpSimulation",
    "cortical_patch",
    "intracranial",
    "scalp",
    "scalp_head",
]
