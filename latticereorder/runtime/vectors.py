"""Rows of 32-bit floats as single values in compiled code, so that they stay in SIMD registers.

Numba vectorises a sum only under fast-math, whose grouping differs between fresh and cached code.
Here the order of every operation is fixed, so the same input gives the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from latticereorder.runtime.compiled import IS_INTERPRETED

_FLOAT, _INT32, _INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)
#: A signature, and the function that writes the code for it.
_Typed = tuple[Any, Callable[..., Any]]


class _Vector(types.Type):
    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(f"latticereorder.vector{size}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_FLOAT, vector.size))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any, size: int) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    start = builder.gep(matrix.data, [builder.mul(row, _INT64(size))])
    return builder.bitcast(start, ir.VectorType(_FLOAT, size).as_pointer())


def _is_matrix(matrix: Any) -> bool:
    return isinstance(matrix, types.Array) and (matrix.dtype, matrix.ndim, matrix.layout) == (types.float32, 2, "C")


def _shuffled(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes)))


def _spread(context: Any, builder: Any, value: Any, kind: Any, size: int) -> Any:
    if isinstance(kind, _Vector):
        return value
    number = context.cast(builder, value, kind, types.float32)
    single = builder.insert_element(ir.Constant(ir.VectorType(_FLOAT, 1), None), number, _INT32(0))
    return _shuffled(builder, single, [0] * size)


@intrinsic(prefer_literal=True)
def load(typing: Any, matrix: Any, row: Any, columns: Any) -> _Typed | None:
    """One row of a matrix that is read as rows of `columns`, a constant."""
    if not _is_matrix(matrix) or not isinstance(columns, types.IntegerLiteral):
        return None

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments, columns.literal_value), align=4)

    return _Vector(columns.literal_value)(matrix, row, columns), code


@intrinsic
def store(typing: Any, matrix: Any, row: Any, vector: Any) -> _Typed | None:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments, vector.size), align=4)

    return (types.void(matrix, row, vector), code) if _is_matrix(matrix) else None


@intrinsic
def prefetch(typing: Any, table: Any, row: Any) -> _Typed:
    """Starts to bring a row of any contiguous table into the cache, without waiting for it."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, pointer = context.make_array(table)(context, builder, arguments[0]), cgutils.voidptr_t
        width = builder.extract_value(array.shape, 1) if table.ndim == 2 else _INT64(1)
        start = builder.gep(array.data, [builder.mul(arguments[1], width)])
        kind = ir.FunctionType(ir.VoidType(), [pointer, _INT32, _INT32, _INT32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # For reading, into every level of the cache, as data.
        builder.call(function, [builder.bitcast(start, pointer), _INT32(0), _INT32(3), _INT32(1)])

    return types.void(table, types.int64), code


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _called(builder: Any, name: str, vectors: list[Any]) -> Any:
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{kind.count}f32"), vectors)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Combines all lanes, by halves. Their number is a power of two."""

    @intrinsic
    def reduced(typing: Any, vector: Any) -> _Typed:
        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes, size = arguments[0], vector.size
            while size := size // 2:
                lanes = combine(builder, *(_shuffled(builder, lanes, range(at, at + size)) for at in (0, size)))
            return builder.extract_element(lanes, _INT32(0))

        return types.float32(vector), code

    return reduced


total, highest = _reduction(ir.IRBuilder.fadd), _reduction(_larger)


@intrinsic
def square_root(typing: Any, vector: Any) -> _Typed:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _called(builder, "llvm.sqrt", list(arguments))

    return vector(vector), code


@intrinsic
def fused(typing: Any, factor: Any, vector: Any, term: Any) -> _Typed:
    """`factor * vector + term`, in one instruction and with one rounding where the processor has that."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return _called(builder, "llvm.fmuladd", [_spread(context, builder, *pair, vector.size) for pair in pairs])

    return vector(factor, vector, term), code


@intrinsic
def positive_lanes(typing: Any, vector: Any) -> _Typed:
    """One bit for each of up to 64 lanes."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signs = builder.fcmp_ordered(">", arguments[0], ir.Constant(arguments[0].type, None))
        bits = builder.bitcast(signs, ir.IntType(vector.size))
        return bits if vector.size == 64 else builder.zext(bits, _INT64)

    return types.int64(vector), code


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> _Typed:
    """The index of the lowest bit that is set. It is unsigned, which spares each use a check for negative indices."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.uint64(types.int64), code


def _lanewise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Combines a vector with another, or with a number on either side."""

    @intrinsic
    def applied(typing: Any, left: Any, right: Any) -> _Typed:
        vector = left if isinstance(left, _Vector) else right

        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return combine(builder, *(_spread(context, builder, *pair, vector.size) for pair in pairs))

        return vector(left, right), code

    return applied


def _define(symbol: Callable[[Any, Any], Any], applied: Any) -> None:
    @overload(symbol, strict=False)
    def chosen(left: Any, right: Any) -> Any:
        if isinstance(left, _Vector) or isinstance(right, _Vector):
            return lambda left, right: applied(left, right)
        return None


maximum, minimum = _lanewise(_larger), _lanewise(_smaller)
_define(operator.add, _lanewise(ir.IRBuilder.fadd))
_define(operator.sub, _lanewise(ir.IRBuilder.fsub))
_define(operator.mul, _lanewise(ir.IRBuilder.fmul))
_define(operator.truediv, _lanewise(ir.IRBuilder.fdiv))

if IS_INTERPRETED:
    globals().update(
        load=lambda matrix, row, columns: matrix.reshape(-1, columns)[row].copy(),
        store=lambda matrix, row, vector: matrix.reshape(-1, len(vector)).__setitem__(row, vector),
        prefetch=lambda table, row: None,
        total=np.sum,
        highest=np.max,
        square_root=np.sqrt,
        maximum=np.maximum,
        minimum=np.minimum,
        fused=lambda factor, vector, term: factor * vector + term,
        positive_lanes=lambda vector: int.from_bytes(np.packbits(vector > 0, bitorder="little").tobytes(), "little"),
        lowest_bit=lambda bits: (bits & -bits).bit_length() - 1,
    )
