"""Each potential as a piece for kernels: from t and its constant to φ(t) and φ′(t)."""

import math
from functools import cache
from typing import Any

import numpy as np

from restore.functionals.edge._elementary import elementary, horner
from solvers._runtime import inline


def _sqrt(real: Any) -> Any:
    one = real(1)

    def sqrt(t: Any, alpha: Any) -> Any:
        square = t * t + alpha
        inverse = one / math.sqrt(square)
        return square * inverse, t * inverse

    return sqrt


def _huber(real: Any) -> Any:
    one, two = real(1), real(2)

    def huber(t: Any, alpha: Any) -> Any:
        width = math.sqrt(alpha)
        slope = min(max(t / width, -one), one)
        return slope * (t - slope * width / two), slope

    return huber


def _logcosh(real: Any) -> Any:
    exp2, log_ratio, _ = elementary(real)
    one, two, four, rate = real(1), real(2), real(4), real(-2 / math.log(2))
    # Under 2 to this power, a term is lost in rounding beside 1.
    negligible = real(-np.finfo(real).nmant - 2)

    def logcosh(t: Any, alpha: Any) -> Any:
        width = math.sqrt(alpha)
        bits = abs(t) * (rate / width)
        scale, rest = exp2(bits if bits > negligible else negligible)
        # With u = exp(−2s) − 1: tanh s = −u / (2 + u), and log cosh s = s + log(1 + u / 2).
        u = horner(rest, (scale, scale - one))
        shared = u / ((two + u) * (four + u))
        value = abs(t) + width * log_ratio(shared * (two + u))
        return value, math.copysign(shared * (four + u), t)

    return logcosh


def _power(real: Any) -> Any:
    exp2, _, log2 = elementary(real)
    zero, one, least = real(0), real(1), np.finfo(real).smallest_normal

    def power(t: Any, exponent: Any) -> Any:
        size = abs(t)
        scale, rest = exp2((exponent - one) * log2(size))
        steepness = scale + scale * rest if size > least else zero
        return steepness * size, math.copysign(exponent * steepness, t)

    return power


_FORMULAS = {"sqrt": _sqrt, "huber": _huber, "logcosh": _logcosh, "power": _power}


@cache
def formula(name: str, real: type) -> Any:
    return inline(_FORMULAS[name](real))
