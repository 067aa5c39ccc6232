"""Eight float32 values as one number inside a kernel.

A kernel written for one window then works on eight at once. The type is LLVM's own vector, which
it maps to whatever the processor has: one AVX register, or two of NEON or SSE.

Nothing here checks bounds.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_FUSED = ("contract",)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127
_OCTAVE = 2.0**_MANTISSA_BITS
"""What a float's bits, read as an integer, gain when it is doubled."""
_CHORD_GAP = 1.5 - 1 / math.log(2)
"""The mean of log2(1 + t) − t on [0, 1]."""
_HALF_BITS = 16


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def constant(value: float) -> Any:
    return ir.Constant(_FLOATS, [float(value)] * LANES)


def _integer(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * LANES)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, unit: int) -> Any:
    """A pointer to the vector that begins `index * unit` floats into a contiguous array."""
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError(f"lanes need a contiguous float32 array, not {kind}")
    data = context.make_array(kind)(context, builder, array).data
    first = builder.gep(data, [builder.mul(index, index.type(unit))])
    return builder.bitcast(first, _FLOATS.as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _integer(0))


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    def typed(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return emit(builder, _as_vector(context, builder, args[0], value))

        return _lanes(value), generate

    return intrinsic(typed)


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = zip(args, signature.args, strict=True)
            return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return _lanes(left, right), generate

    return intrinsic(typed)


def _define(symbol: Any, instruction: str) -> None:
    """Lowered in place: an overload would be compiled anew for each pair of types."""

    @type_callable(symbol)
    def _(_: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        operands = (_as_vector(context, builder, *pair) for pair in pairs)
        return getattr(builder, instruction)(*operands, flags=_FUSED)

    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(symbol, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def call(builder: Any, name: str, *args: Any) -> Any:
    """One of LLVM's own functions."""
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(args))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, args)


def _extreme(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _log2(builder: Any, value: Any) -> Any:
    bits = builder.sitofp(builder.bitcast(value, _INTEGERS), _FLOATS)
    offset = constant(_CHORD_GAP - _EXPONENT_BIAS)
    return call(builder, "fmuladd", bits, constant(1 / _OCTAVE), offset)


def _exp2(builder: Any, value: Any) -> Any:
    offset = constant((_EXPONENT_BIAS - _CHORD_GAP) * _OCTAVE)
    bits = call(builder, "fmuladd", value, constant(_OCTAVE), offset)
    bits = _extreme(">")(builder, bits, constant(_OCTAVE))
    bits = _extreme("<")(builder, bits, constant(2 * _EXPONENT_BIAS * _OCTAVE))
    return builder.bitcast(builder.fptosi(bits, _INTEGERS), _FLOATS)


def _pack(builder: Any, upper: Any, lower: Any) -> Any:
    upper, lower = (builder.bitcast(value, _INTEGERS) for value in (upper, lower))
    upper = builder.and_(upper, _integer(-(2**_HALF_BITS)))
    return builder.bitcast(builder.or_(upper, builder.lshr(lower, _integer(_HALF_BITS))), _FLOATS)


def _second(builder: Any, packed: Any) -> Any:
    bits = builder.shl(builder.bitcast(packed, _INTEGERS), _integer(_HALF_BITS))
    return builder.bitcast(bits, _FLOATS)


spread = _unary(lambda builder, value: value)
"""A scalar in every lane."""
sqrt = _unary(lambda builder, value: call(builder, "sqrt", value))
copysign = _binary(lambda builder, size, sign: call(builder, "copysign", size, sign))
minimum, maximum = _binary(_extreme("<")), _binary(_extreme(">"))
log2 = _unary(_log2)
"""Of positive numbers, and straight between the powers of two: within 0.06, as weights may be."""
exp2 = _unary(_exp2)
"""The inverse of `log2`; always finite and positive."""
pack = _binary(_pack)
"""Two numbers in the room of one, each to within 1 %. The result reads as the first."""
second = _unary(_second)
"""The second of two packed numbers."""


def _loader(unit: int) -> Any:
    def typed(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.load(address(context, builder, array, args[0], args[1], unit), align=4)

        return _lanes(array, types.intp), generate

    return intrinsic(typed)


def _storer(unit: int) -> Any:
    def typed(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
            target = address(context, builder, array, args[0], args[1], unit)
            builder.store(_as_vector(context, builder, args[2], value), target, align=4)

        return types.void(array, types.intp, value), generate

    return intrinsic(typed)


load, store = _loader(LANES), _storer(LANES)
"""Vector number `index` of an array."""
load_from, store_from = _loader(1), _storer(1)
"""The vector that begins at float number `index`."""


def transposed(builder: Any, rows: Sequence[Any]) -> list[Any]:
    """Of 8 × 8, by the three kinds of shuffle that AVX has an instruction for."""
    rows = list(rows)
    for gap, low, high in _SHUFFLES:
        for i in (i for i in range(LANES) if not i & gap):
            pair = rows[i], rows[i + gap]
            rows[i], rows[i + gap] = (
                builder.shuffle_vector(*pair, ir.Constant(_INTEGERS, pick)) for pick in (low, high)
            )
    return [rows[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]


_SHUFFLES = (
    (4, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    (1, [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
    (2, [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
)
