"""What a plugin needs: the hook marker, the four contracts and the registry."""

from ._connectivity import Channels, Connectivity, Coupling, Window
from ._detector import Detector, Findings, Signal
from ._hooks import hookimpl
from ._ictal import IctalMetric
from ._inverse import Inverse, InverseProblem, InverseSolution
from ._method import Method
from ._params import NoParams, param
from ._registry import Registry, get_registry, list_methods

__all__ = [
    "Channels",
    "Connectivity",
    "Coupling",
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
    "Window",
    "get_registry",
    "hookimpl",
    "list_methods",
    "param",
]
