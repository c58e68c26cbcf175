"""The four hooks. Each returns one method of its kind, or a list of them."""

import pluggy

from ._connectivity import Connectivity
from ._detector import Detector
from ._ictal import IctalMetric
from ._inverse import Inverse
from ._method import Method

GROUP = "mne_hfo_suite"

hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)

CONTRACTS: dict[str, type[Method]] = {
    "hfo_detector": Detector,
    "hfo_connectivity": Connectivity,
    "hfo_ictal_metric": IctalMetric,
    "hfo_inverse": Inverse,
}


@_hookspec
def hfo_detector() -> Detector | list[Detector] | None:
    """Offer detectors; `Detector` gives the shapes, units and time origin."""


@_hookspec
def hfo_connectivity() -> Connectivity | list[Connectivity] | None:
    """Offer connectivity methods; see `Connectivity`."""


@_hookspec
def hfo_ictal_metric() -> IctalMetric | list[IctalMetric] | None:
    """Offer ictal metrics; see `IctalMetric`."""


@_hookspec
def hfo_inverse() -> Inverse | list[Inverse] | None:
    """Offer inverse solvers; `Inverse` gives the shapes and units."""
