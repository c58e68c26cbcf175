"""Compiling kernels with numba, and telling the user about the wait."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import event

from .._messages import logger

_ANY_ORDER = {"reassoc", "contract", "nsz"}
_is_cached: dict[Callable[..., Any], bool] = {}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on its first call, so that it runs without the GIL.

    The machine code is kept on disk if numba finds a folder that it can write to, and
    is otherwise made again in each process.

    Parameters
    ----------
    function : callable
        A function of numbers and arrays that ``numba.njit`` accepts.

    Returns
    -------
    compiled : callable
        It checks no bounds, and divides by zero as NumPy does.
    """
    return _compile(function, fastmath=False)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Compile as `kernel` does, but take sums in any order, which vectorises them.

    Parameters
    ----------
    function : callable
        A function of numbers and arrays that ``numba.njit`` accepts.

    Returns
    -------
    compiled : callable
    """
    return _compile(function, fastmath=_ANY_ORDER)


def _compile(function: Callable[..., Any], fastmath: bool | set[str]) -> Any:
    compiled = numba.njit(
        function,
        nogil=True,
        error_model="numpy",
        fastmath=fastmath,
        no_cfunc_wrapper=True,
    )
    try:
        compiled.enable_caching()
        _is_cached[compiled] = True
    except RuntimeError:  # numba has no folder that it can write to
        _is_cached[compiled] = False
    return compiled


@cache
def _announce(cached: bool) -> None:
    if cached:
        logger.info("The first use of a method takes a few seconds longer: compiling.")
    else:
        logger.info(
            "Each new Python process takes a few seconds longer: compiling, with no "
            "folder to keep the result in. Set NUMBA_CACHE_DIR to one that can be "
            "written to."
        )


class _Announcer(event.Listener):
    """Speaks when numba compiles one of our kernels, which a cached one never is."""

    def on_start(self, happening: event.Event) -> None:
        compiled = happening.data["dispatcher"]
        if compiled in _is_cached:
            _announce(_is_cached[compiled])

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
