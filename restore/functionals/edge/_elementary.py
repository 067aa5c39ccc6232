"""Exponentials and logarithms that vectorise. The C library's take one number at a time."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from solvers._runtime import inline

# The least at which the fit errs by no more than a few roundings, in each precision.
_DEGREES = {np.float32: 4, np.float64: 10}
# Of Taylor's series, of which the rest is under double precision's rounding.
_TERMS = 18


class Elementary(NamedTuple):
    """Pieces for kernels, in one precision."""

    exp2: Any
    """Gives (s, r) with 2^y = s + s·r, so that 2^y − 1 keeps its digits near 0."""
    log_ratio: Any
    """log((1 + z) / (1 − z)), for |z| ≤ 1/3."""
    log2: Any
    """Of a positive, normal number."""


@intrinsic
def horner(_: Any, x: Any, coefficients: Any) -> Any:
    """The polynomial, from the highest coefficient down, in steps that are not reordered."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at, terms = values
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [at.type], _ternary(at.type))
        total = builder.extract_value(terms, 0)
        for place in range(1, coefficients.count):
            total = builder.call(fused, [total, at, builder.extract_value(terms, place)])
        return total

    return x(x, coefficients), generate


def _ternary(real: Any) -> Any:
    from llvmlite import ir

    return ir.FunctionType(real, [real] * 3)


@cache
def elementary(real: Any) -> Elementary:
    whole: Any = np.int32 if real is np.float32 else np.int64
    digits, bias = whole(np.finfo(real).nmant), whole(np.finfo(real).maxexp - 1)
    root_of_half = real(math.sqrt(0.5)).view(whole)
    one, per_bit = real(1), real(1 / math.log(2))
    growth = [math.log(2) ** k / math.factorial(k) for k in range(1, _TERMS)]
    of_exp = _economised(growth, (-0.5, 0.5), real)
    of_log = _economised([2 / (2 * k + 1) for k in range(_TERMS)], (0, 1 / 9), real)

    @inline
    def exp2(y: Any) -> Any:
        bits = np.rint(y)
        scale = whole(whole(whole(bits) + bias) << digits).view(real)
        return scale, (y - bits) * horner(y - bits, of_exp)

    @inline
    def log_ratio(z: Any) -> Any:
        return z * horner(z * z, of_log)

    @inline
    def log2(size: Any) -> Any:
        stored = real(size).view(whole)
        bits = whole(whole(stored - root_of_half) >> digits)
        near_one = whole(stored - whole(bits << digits)).view(real)
        return real(bits) + per_bit * log_ratio((near_one - one) / (near_one + one))

    return Elementary(exp2, log_ratio, log2)


def _economised(series: Sequence[float], span: tuple[float, float], real: Any) -> tuple[Any, ...]:
    """Chebyshev's short polynomial for a long series, as `horner` takes it."""
    short = Polynomial(series).convert(kind=Chebyshev, domain=span).cutdeg(_DEGREES[real])
    return tuple(map(real, short.convert(kind=Polynomial).coef[::-1]))
