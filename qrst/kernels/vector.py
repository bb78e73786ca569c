"""A vector of eight float32 lanes for kernels, with `+`, `-` and `*`.

These are LLVM's own vector operations, so they become vector instructions on any processor that
has them. The auto-vectoriser gives no such promise for a loop of eight.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from qrst.kernels.numba_internals import array_address, declare_function

WIDTH = 8

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)
_ZEROS = ir.Constant(_FLOATS, None)
_FLAGS = ("contract",)  # fused multiply-add, and no other liberty


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = array_address(context, builder, signature.args[0], arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(first, _FLOATS.as_pointer()), [row])


def _is_rows(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.ndim == 2 and array.layout == "C")


@intrinsic
def load(_typing: Any, rows: Any, row: Any) -> Any:
    """Return `rows[row]`, for `rows` of float32[:, WIDTH]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=4)

    return (_vector(rows, row), generate) if _is_rows(rows) else None


@intrinsic
def store(_typing: Any, rows: Any, row: Any, value: Any) -> Any:
    """Set `rows[row] = value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_address(context, builder, signature, arguments), align=4)

    return (types.void(rows, row, _vector), generate) if _is_rows(rows) else None


@intrinsic
def splat(_typing: Any, scalar: Any) -> Any:
    """Return `scalar` in every lane."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value = context.cast(builder, arguments[0], scalar, types.float32)
        first = builder.insert_element(_ZEROS, value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, _ZEROS, ir.Constant(_INDICES, None))

    return _vector(scalar), generate


@intrinsic
def positive(_typing: Any, vector: Any) -> Any:
    """Return max(vector, 0) in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", arguments[0], _ZEROS), arguments[0], _ZEROS)

    return _vector(_vector), generate


@intrinsic
def masked(_typing: Any, vector: Any, bits: Any) -> Any:
    """Return `vector` with 0 in each lane whose bit in the byte `bits` is clear."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lanes = builder.bitcast(arguments[1], ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(lanes, arguments[0], _ZEROS)

    return (_vector(_vector, bits), generate) if bits.bitwidth == WIDTH else None


@intrinsic
def total(_typing: Any, vector: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        reduce = declare_function(builder, kind, name)
        return builder.call(reduce, [ir.FloatType()(-0.0), arguments[0]], fastmath=("reassoc",))

    return types.float32(_vector), generate


@intrinsic
def is_zero(_typing: Any, vector: Any) -> Any:
    """Return whether all lanes are 0."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        nonzero = builder.fcmp_unordered("!=", arguments[0], _ZEROS)
        bits = builder.bitcast(nonzero, ir.IntType(WIDTH))
        return builder.icmp_unsigned("==", bits, bits.type(0))

    return types.boolean(_vector), generate


def _define(python_operator: Any, instruction: str) -> None:
    @type_callable(python_operator)
    def infer(_typing: Any) -> Any:
        return lambda left, right: _vector if left == right == _vector else None

    @lower_builtin(python_operator, _vector, _vector)
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FLAGS)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
