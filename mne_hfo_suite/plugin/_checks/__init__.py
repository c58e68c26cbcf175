"""The conformance check. Its parts need the engines, and are imported on use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..._messages import suggest
from .._hooks import CONTRACTS
from .._method import Method
from .._registry import get_registry

if TYPE_CHECKING:
    import mne


def check_method(
    method: Method | str, /, *, recording: mne.io.BaseRaw | None = None, **params: Any
) -> None:
    """Check that a method keeps the contract of its kind.

    The method is run several times, by the same code as a user's call, on a short
    simulated recording. It need not be installed, and the registry is left as it was.
    Whether its answers are right is not checked: test that against a known truth.

    Parameters
    ----------
    method : Detector | Connectivity | IctalMetric | Inverse | str
        The method, or the name of one that is installed.
    recording : mne.io.Raw | None
        A short recording to use instead, if the method finds nothing in the simulated
        one or refuses it. An ictal metric then needs ``onset`` too. An inverse method
        takes none.
    **params
        The method's own parameters, and options of the user's call such as ``band``.

    Raises
    ------
    AssertionError
        With every rule that is broken, what was seen, and the remedy.

    Warns
    -----
    RuntimeWarning
        If the method finds nothing, so that some rules could not be tried.

    Examples
    --------
    >>> check_method("staba")
    >>> check_method(Detector(name="mine", function=find, params=Params), threshold=4)
    """
    __tracebackhide__ = True
    from ._connectivity import ConnectivityTrial
    from ._detector import DetectorTrial
    from ._ictal import IctalTrial
    from ._inverse import InverseTrial

    trials: dict[str, Any] = {
        "detector": DetectorTrial,
        "connectivity": ConnectivityTrial,
        "ictal": IctalTrial,
        "inverse": InverseTrial,
    }
    for each in _look_up(method):
        if report := trials[each.kind](each, recording, params).report():
            raise AssertionError(report)


def _look_up(method: Method | str) -> list[Method]:
    """Give the method, or those of any kind that have the name."""
    registry, contracts = get_registry(), tuple(CONTRACTS.values())
    if isinstance(method, contracts):
        return [method]
    if not isinstance(method, str):
        raise TypeError(
            "method must be a Detector, Connectivity, IctalMetric or Inverse, as a "
            f"hook returns, or the name of one; got {type(method).__name__}."
        )
    names = {contract: registry.names(contract) for contract in contracts}
    if found := [registry.get(c, method) for c in contracts if method in names[c]]:
        return found
    known = [name for some in names.values() for name in some]
    raise ValueError(
        f"There is no method {method!r}. Install its package, or pass the method "
        f"itself. {suggest(method, known)}{registry._failed()}"
    )
