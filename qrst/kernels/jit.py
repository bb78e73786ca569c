"""The decorators for Numba kernels, with a cache that can be trusted.

Numba's own cache misses a change in a callee from another file, and fails where no folder is
writable. Here each module's kernels are cached in a folder named after all the source behind them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from qrst.kernels.cache_folder import cache_folder
from qrst.kernels.numba_internals import (
    NO_C_WRAPPER,
    NO_PYTHON_WRAPPER,
    NO_REFERENCE_COUNTS,
    enable_cache,
)
from qrst.model.clock import clock

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KERNEL_OPTIONS = {"nogil": True, "error_model": "numpy", **NO_C_WRAPPER}
_SUBROUTINE_OPTIONS = _KERNEL_OPTIONS | NO_PYTHON_WRAPPER
_LEAF_OPTIONS = _SUBROUTINE_OPTIONS | NO_REFERENCE_COUNTS


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls: on first use, cached, and releasing the GIL."""
    dispatcher = numba.njit(**_KERNEL_OPTIONS)(function)
    if not numba.config.DISABLE_JIT and cache_folder() is not None:
        enable_cache(dispatcher)
    return cast(_Function, dispatcher)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call. Without a Python wrapper it compiles faster."""
    return cast(_Function, numba.njit(**_SUBROUTINE_OPTIONS)(function))


def leaf(function: _Function) -> _Function:
    """Compile a subroutine that neither allocates nor returns arrays: it counts no references."""
    return cast(_Function, numba.njit(**_LEAF_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a leaf into its callers, which spares copying large named tuples at each call."""
    return cast(_Function, numba.njit(forceinline=True, **_LEAF_OPTIONS)(function))


class _PauseClock(event.Listener):
    """Keeps compilation out of time limits and reported times."""

    def on_start(self, _event: Any) -> None:
        clock.pause()

    def on_end(self, _event: Any) -> None:
        clock.resume()


event.register("numba:compiler_lock", _PauseClock())
