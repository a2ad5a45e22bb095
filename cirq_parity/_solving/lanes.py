"""A vector of 16 single-precision floats for kernels, which LLVM maps to any processor's SIMD.

Numba vectorises loops by itself, but not the exchange of neighbouring amplitudes that an X
rotation on one of the lowest qubits needs.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANE_BITS = 4
LANES = 1 << LANE_BITS

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _permuted(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, order))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """The lanes of a contiguous float32 array from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _LANES(array, types.int64), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Writes lanes to a contiguous float32 array from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.int64, _LANES), emit


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """A number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], cgutils.int32_t(0))
        return _permuted(builder, first, [0] * LANES)

    return _LANES(types.float32), emit


@intrinsic
def exchange(typing: Any, vector: Any, mask: Any) -> Any:
    """Lane i takes the value of lane i ^ mask, for the low bits of `mask`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, bits = arguments
        for bit in (1 << position for position in range(LANE_BITS)):
            wanted = cgutils.is_true(builder, builder.and_(bits, bits.type(bit)))
            swapped = _permuted(builder, result, [lane ^ bit for lane in range(LANES)])
            result = builder.select(wanted, swapped, result)
        return result

    return _LANES(_LANES, types.int64), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = arguments[0]
        for bit in (1 << position for position in range(LANE_BITS)):
            result = builder.fadd(
                result, _permuted(builder, result, [i ^ bit for i in range(LANES)])
            )
        return builder.extract_element(result, cgutils.int32_t(0))

    return types.float32(_LANES), emit


@intrinsic
def rounded(typing: Any, vector: Any) -> Any:
    """Each lane rounded to the nearest integer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        rint = cgutils.get_or_insert_function(builder.module, kind, f"llvm.rint.v{LANES}f32")
        return builder.call(rint, arguments)

    return _LANES(_LANES), emit


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))

        return _LANES(_LANES, _LANES), emit

    @overload(operation)
    def implement(left, right):  # type: ignore[no-untyped-def]  # numba compares signatures
        if left is _LANES and right is _LANES:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
