"""How threads wait for each other inside a kernel, where a step is too short for a lock."""

import os
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from qrst.kernels.jit import leaf
from qrst.kernels.numba_internals import array_address, declare_function
from qrst.model.arrays import Ints

_SPINS_BEFORE_YIELD = 2000
_YIELD = "SwitchToThread" if os.name == "nt" else "sched_yield"


@intrinsic
def _increment(_typing: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = array_address(context, builder, counter, arguments[0])
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "acq_rel")

    return types.int64(counter), generate


@intrinsic
def _read(_typing: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = array_address(context, builder, counter, arguments[0])
        return builder.load_atomic(address, "acquire", 8)

    return types.int64(counter), generate


@intrinsic
def _yield_core(_typing: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(declare_function(builder, kind, _YIELD), [])

    return types.void(), generate


@leaf
def count_up(counter: Ints) -> None:
    """Add 1 to `counter[0]`, and publish all that this thread has written."""
    _increment(counter)


@leaf
def wait_for(counter: Ints, count: int) -> None:
    """Wait until `counter[0]` has reached `count`."""
    spins = 0
    while _read(counter) < count:
        spins += 1
        if spins > _SPINS_BEFORE_YIELD:  # the other thread may be waiting for this very core
            _yield_core()


@leaf
def meet(arrivals: Ints, threads: int) -> int:
    """Wait for all `threads`, and return how many came earlier. `arrivals[0]` starts at 0."""
    earlier = _increment(arrivals)
    wait_for(arrivals, (earlier // threads + 1) * threads)
    return int(earlier % threads)
