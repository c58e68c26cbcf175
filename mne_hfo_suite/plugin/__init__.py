"""What a plugin needs: the hook marker, the four contracts and the registry."""

from .._messages import listing
from ._checks import check_method
from ._connectivity import Channels, Connectivity, Coupling, Window
from ._detector import Detector, Findings, Signal
from ._hooks import hookimpl
from ._ictal import Course, IctalMetric, Measure, Recruited, Traces
from ._inverse import Inverse, InverseProblem, InverseSolution
from ._method import Method
from ._params import NoParams, param
from ._registry import Registry, get_registry, list_methods

__all__ = [
    "Channels",
    "Connectivity",
    "Coupling",
    "Course",
    "Detector",
    "Findings",
    "IctalMetric",
    "Inverse",
    "InverseProblem",
    "InverseSolution",
    "Measure",
    "Method",
    "NoParams",
    "Recruited",
    "Registry",
    "Signal",
    "Traces",
    "Window",
    "check_method",
    "get_registry",
    "hookimpl",
    "list_methods",
    "listing",
    "param",
]
