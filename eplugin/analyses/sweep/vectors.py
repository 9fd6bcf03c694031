"""A number type for numba that holds one value for each of LANES designs, and computes them all in one instruction.

Left to find vectors in loops by itself, the compiler keeps their values in memory, which is less than half as fast.
LLVM cuts these vectors to whatever width the processor has.
"""

# mypy: allow-untyped-decorators

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic, models, overload, register_model

from eplugin.core.compiling import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(numba.types.Type):  # type: ignore[misc]
    pass


_LANES = _Lanes("Lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _in_every_lane(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _binary(emit: Callable[..., Any]) -> Any:
    """A function of two vectors. A float may stand for either."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(_in_every_lane(builder, each) for each in arguments))

    return intrinsic(lambda _, a, b: (_LANES(a, b), generate))


def _define(operation: Any, emit: Callable[..., Any]) -> None:
    function = _binary(emit)
    overload(operation)(lambda a, b: (lambda a, b: function(a, b)) if _LANES in (a, b) else None)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, row = context.make_array(signature.args[0])(context, builder, arguments[0]).data, arguments[1]
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


@intrinsic
def get(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array of floats by [row, lane]."""
    return _LANES(array, row), lambda *code: code[1].load(_address(*code), align=8, typ=_VECTOR)


@intrinsic
def put(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Set such a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return numba.types.none(array, row, value), generate
