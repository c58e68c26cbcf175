"""What every method declares, whatever its kind."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ._params import NoParams, make_params


@dataclass(frozen=True, kw_only=True)
class Method:
    """A name, a frozen dataclass of parameters, a citation and one function.

    Attributes
    ----------
    name : str
        What the user types to ask for the method.
    function : callable
        Does the work. Each kind of method states its signature.
    summary : str
        One line for the list of methods.
    citation : str
        Where the method is published.
    params : type
        A frozen dataclass in which every field has a default; see `param`.
    """

    kind: ClassVar[str]

    name: str
    function: Callable[..., Any]
    summary: str = ""
    citation: str = ""
    params: type = NoParams

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise ValueError(
                f"A method's name must be letters, digits and _, got {self.name!r}."
            )
        options = getattr(self.params, "__dataclass_params__", None)
        if options is None or not options.frozen:
            raise TypeError(
                f"params of {self.name!r} must be a class decorated with "
                "@dataclass(frozen=True)."
            )
        for field in dataclasses.fields(self.params):
            if field.default is field.default_factory is dataclasses.MISSING:
                raise TypeError(f"Give {field.name!r} of {self.name!r} a default.")

    def make_params(self, given: Mapping[str, Any]) -> Any:
        """Check the user's keywords and fill in the defaults.

        Parameters
        ----------
        given : dict
            Values by parameter name.

        Returns
        -------
        params : instance of ``self.params``
        """
        return make_params(self.name, self.params, given)
