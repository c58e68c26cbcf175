"""What a plugin needs: the hook marker, the four contracts and the registry."""

from ._detector import Detector, Findings, Signal
from ._hooks import hookimpl
from ._inverse import Inverse, InverseProblem, InverseSolution
from ._method import Connectivity, IctalMetric, Method
from ._params import NoParams, param
from ._registry import Registry, get_registry, list_methods

__all__ = [
    "Connectivity",
    "Detector",
    "Findings",
    "IctalMetric",
    "Inverse",
    "InverseProblem",
    "InverseSolution",
    "Method",
    "NoParams",
    "Registry",
    "Signal",
    "get_registry",
    "hookimpl",
    "list_methods",
    "param",
]
