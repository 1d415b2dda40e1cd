"""A number type for numba that holds LANES complex values in the processor's vector registers.

numba vectorises only innermost loops, so a sum over a short loop would go through memory at every step. With this type
a kernel is written as the textbook algorithm for one system, and works on LANES systems at once, about three times as
fast. Values can be added, subtracted, and multiplied by each other or by a float32.

The functions exist only inside compiled code, and check no bounds. numba's cache does not notice changes in this file:
after one, touch `solver.py`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# With 16, a running sum fills four AVX2 registers. Fewer leave the processor waiting for each product, and more push
# the matrices of a window out of the first cache.
LANES = 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])  # the real parts and the imaginary parts
_ZERO = ir.Constant(_VECTOR, None)
_FAST = ("fast",)  # lets the compiler fuse products with sums, and drop those with a constant zero


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


def _pair(builder: Any, real: Any, imag: Any = _ZERO) -> Any:
    return builder.insert_value(builder.insert_value(ir.Constant(_PAIR, None), real, 0), imag, 1)


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    """The real and the imaginary vector of some lanes, or of a float32 that stands for the same value in all."""
    if value.type == _PAIR:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    first = builder.insert_element(_ZERO, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)), _ZERO


def _address(context: Any, builder: Any, signature: Any, array: Any, place: Any) -> Any:
    """Of LANES values from the flat index `place` of a contiguous array, which is the signature's first argument."""
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, place: Any, apart: Any) -> Any:
    """The lanes whose real parts start at the flat index `place`, and whose imaginary parts lie `apart` from those."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        places = given[1], builder.add(given[1], given[2])
        return _pair(
            builder, *(builder.load(_address(context, builder, signature, given[0], at), align=4) for at in places)
        )

    return _lanes(array, types.intp, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, place: Any, apart: Any, value: Any) -> Any:
    """The reverse of `load`. The real parts are written last, so with `apart` = 0 they alone are kept."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        real, imag = _parts(builder, given[3])
        for part, at in ((imag, builder.add(given[1], given[2])), (real, given[1])):
            builder.store(part, _address(context, builder, signature, given[0], at), align=4)

    return types.void(array, types.intp, types.intp, value), generate


def _unary(make: Callable[[Any, Any, Any], tuple[Any, Any]]) -> Any:
    """The function of lanes, or of a float32, whose instructions `make` emits from the real and imaginary vectors."""

    def declare(typing: Any, value: Any) -> Any:
        return _lanes(value), lambda _, builder, __, given: _pair(builder, *make(builder, *_parts(builder, given[0])))

    declare.__name__, declare.__doc__ = make.__name__, make.__doc__
    return intrinsic(declare)


@_unary
def real(builder: Any, re: Any, im: Any) -> tuple[Any, Any]:
    """The real parts. This also turns a float32 into lanes."""
    return re, _ZERO


@_unary
def conj(builder: Any, re: Any, im: Any) -> tuple[Any, Any]:
    """The complex conjugates."""
    return re, builder.fneg(im, flags=_FAST)


@_unary
def positive(builder: Any, re: Any, im: Any) -> tuple[Any, Any]:
    """The real parts where they are above zero, and otherwise zero."""
    return builder.select(builder.fcmp_ordered(">", re, _ZERO), re, _ZERO), _ZERO


@_unary
def inverse_root(builder: Any, re: Any, im: Any) -> tuple[Any, Any]:
    """One over the square root of the real parts."""
    root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f32")
    return builder.fdiv(ir.Constant(_VECTOR, [1.0] * LANES), builder.call(root, [re])), _ZERO


def _define(symbol: Any) -> None:
    """Make the operator `symbol` work on lanes."""

    @type_callable(symbol)
    def declare(context: Any) -> Any:
        return lambda left, right: _lanes if right == _lanes and left in (_lanes, types.float32) else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, types.float32, _LanesType)
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        (a, b), (c, d) = (_parts(builder, each) for each in given)
        if symbol is not operator.mul:
            combine = builder.fadd if symbol is operator.add else builder.fsub
            return _pair(builder, combine(a, c, flags=_FAST), combine(b, d, flags=_FAST))
        ac, bd, ad, bc = (builder.fmul(x, y, flags=_FAST) for x, y in ((a, c), (b, d), (a, d), (b, c)))
        return _pair(builder, builder.fsub(ac, bd, flags=_FAST), builder.fadd(ad, bc, flags=_FAST))


for _symbol in (operator.add, operator.sub, operator.mul):
    _define(_symbol)
