"""A gradient from differences of values, with steps that suit the values' precision."""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite, nan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

SCHEMES = ("2-point", "3-point", "cs")
_COMPLEX_STEP = 1e-20
# These powers of the values' precision balance rounding against each scheme's own error.
_POWERS = {"2-point": 1 / 2, "3-point": 1 / 3}
_DOUBLE = float(np.finfo(float).eps)
# Wide enough to change a value in single precision, and with digits that only double holds.
_SOUNDING = float(np.finfo(np.float32).eps) ** (1 / 3)
_WIDEST = 0.5


class Differences:
    """Serves one run. Each step is a share of max(1, |xᵢ|)."""

    def __init__(
        self,
        scheme: str,
        call: Callable[[np.ndarray], Any],
        value: Callable[[np.ndarray], float],
        fractions: ArrayLike | None,
    ) -> None:
        self._scheme, self._call, self._value, self._asked = scheme, call, value, fractions
        self._precision, self._fractions = _DOUBLE, np.empty(0)
        # The entries of the last gradient whose steps left the value as it was.
        self._flat: list[int] = []

    def fill(self, gradient: np.ndarray, x: np.ndarray, value: float) -> None:
        if not self._fractions.size:
            self._choose_steps(x, value)
        self._flat.clear()
        for i in range(x.size):
            gradient[i] = self._entry(x, i, value)

    def resolution(self, x: np.ndarray, value: float) -> float:
        """How large an entry the last gradient, which was at `x`, may have lost to rounding."""
        if self._scheme == "cs":
            return 0.0
        expected = self._precision * abs(value) / (2 * float(self._fractions.min()))
        return max([expected, *(self._hidden_slope(x, i, value) for i in self._flat)])

    def _choose_steps(self, x: np.ndarray, value: float) -> None:
        asked = _checked_fractions(self._asked, x.size)
        if self._scheme == "cs":
            usual = _COMPLEX_STEP
        else:
            self._precision = self._precision_near(x, value)
            usual = self._precision ** _POWERS[self._scheme]
        self._fractions = np.where(asked > 0, asked, usual)

    def _precision_near(self, x: np.ndarray, value: float) -> float:
        """Told by the digits of two values, since `float(...)` hides a narrow type."""
        if float(np.float32(value)) != value:
            return _DOUBLE
        with suppress(ArithmeticError):
            uneven = 1 + np.arange(x.size) / (np.pi * x.size)
            other = np.asarray(self._call(x + _SOUNDING * uneven * np.maximum(1, np.abs(x))))
            if other.dtype.kind == "f" and other.itemsize < 8:
                return float(np.finfo(other.dtype).eps)
            if np.isfinite(other) and value != other == other.astype(np.float32):
                return float(np.finfo(np.float32).eps)
        return _DOUBLE

    def _entry(self, x: np.ndarray, i: int, value: float) -> float:
        h = self._fractions[i] * max(1.0, abs(x[i]))
        if self._scheme == "cs":
            return float(np.imag(self._call(_nudged(x.astype(complex), i, 1j * h)))) / h
        h = (x[i] + h) - x[i]
        sides = [(self._value(_nudged(x, i, h)) - value) / h]
        if self._scheme == "3-point" or not isfinite(sides[0]):
            sides.append((value - self._value(_nudged(x, i, -h))) / h)
        if not any(sides):
            self._flat.append(i)
        # At the domain's edge only one side exists.
        sides = [side for side in sides if isfinite(side)]
        return sum(sides) / len(sides) if sides else nan

    def _hidden_slope(self, x: np.ndarray, i: int, value: float) -> float:
        """The fall that wider steps find, where the values are coarser than their type."""
        fraction, rose = float(self._fractions[i]), [False, False]
        while not all(rose) and (fraction := 4 * fraction) < _WIDEST:
            h = fraction * max(1.0, abs(x[i]))
            for side, step in enumerate((h, -h)):
                if rose[side]:
                    continue
                try:
                    fall = value - self._value(_nudged(x, i, step))
                except ArithmeticError:
                    fall = nan
                if fall > 0:
                    return fall / h
                rose[side] = fall != 0
        return 0.0


def _checked_fractions(fractions: ArrayLike | None, size: int) -> np.ndarray:
    """One for each variable; 0 stands for the usual one."""
    given = np.ravel(0.0 if fractions is None else fractions)
    if given.dtype.kind not in "fiu" or given.size not in (1, size) or not np.isfinite(given).all():
        raise ValueError(f"eps must be a finite number, or one for each of the {size} variables")
    return np.broadcast_to(np.abs(given), size).astype(float)


def _nudged(x: np.ndarray, i: int, h: complex) -> np.ndarray:
    point = x.copy()
    point[i] += h
    return point
