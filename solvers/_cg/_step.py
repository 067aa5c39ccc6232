"""What a rule is given, and what it may give back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import isnan, nan, sqrt
from typing import NamedTuple

import numpy as np


class Vectors(NamedTuple):
    """The loop's own arrays, which it reuses from step to step."""

    x: np.ndarray
    g: np.ndarray
    p: np.ndarray
    d: np.ndarray
    hessian_times: Callable[[np.ndarray], np.ndarray]


@dataclass(slots=True, kw_only=True)
class Step:
    """The step just taken, as a rule sees it.

    g is the new gradient, p the previous one, d the previous direction and a the step length;
    y = g − p and s = a d. The inner product of any two is named by their letters in either order,
    as ``g_y`` or ``y_g``, and costs nothing. ``g``, ``p``, ``d``, ``y``, ``s`` and ``x`` are the
    vectors themselves, valid until the rule returns.
    """

    g_g: float
    g_p: float
    g_d: float
    g_y: float
    p_p: float
    p_d: float
    d_d: float
    d_y: float
    y_y: float
    a: float
    f: float = nan
    f_previous: float = nan
    iteration: int = 1
    _vectors: Vectors | None = field(default=None, repr=False)

    def __getattr__(self, name: str) -> float:
        left, _, right = name.partition("_")
        if {left, right} <= set("gpdys"):
            if "s" in (left, right):
                return self.a * getattr(self, name.replace("s", "d", 1))
            if {left, right} == {"p", "y"}:
                return self.g_y - self.y_y
            if "gpdy".index(left) > "gpdy".index(right):
                return getattr(self, f"{right}_{left}")
        raise AttributeError(f"a step has no {name!r}; inner products are named like g_y or d_d")

    @property
    def g_norm(self) -> float:
        return sqrt(self.g_g)

    @property
    def p_norm(self) -> float:
        return sqrt(self.p_p)

    @property
    def d_norm(self) -> float:
        return sqrt(self.d_d)

    @property
    def y_norm(self) -> float:
        return sqrt(self.y_y)

    @property
    def s_norm(self) -> float:
        return self.a * self.d_norm

    @property
    def r(self) -> float:
        """‖g‖ / ‖p‖"""
        return sqrt(self.g_g / self.p_p)

    @property
    def w(self) -> float:
        """‖g‖² − r g·p"""
        return self.g_g - self.r * self.g_p

    @property
    def v(self) -> float:
        """‖g‖² − r |g·p|"""
        return self.g_g - self.r * abs(self.g_p)

    @property
    def x(self) -> np.ndarray:
        return _read_only(self._held().x)

    @property
    def g(self) -> np.ndarray:
        return _read_only(self._held().g)

    @property
    def p(self) -> np.ndarray:
        return _read_only(self._held().p)

    @property
    def d(self) -> np.ndarray:
        return _read_only(self._held().d)

    @property
    def y(self) -> np.ndarray:
        return self.g - self.p

    @property
    def s(self) -> np.ndarray:
        return self.a * self.d

    def hessian_times(self, vector: np.ndarray) -> np.ndarray:
        """The Hessian at the new point times `vector`. Costs a gradient, unless given `hessp`."""
        return self._held().hessian_times(vector)

    def _held(self) -> Vectors:
        if self._vectors is None:
            raise ValueError("this step holds inner products only")
        return self._vectors


def _read_only(vector: np.ndarray) -> np.ndarray:
    view = vector.view()
    view.flags.writeable = False
    return view


class Direction(NamedTuple):
    """The next direction as multiples of g, d and p. A plain β is ``Direction(d=β)``."""

    g: float = -1.0
    d: float = 0.0
    p: float = 0.0


def between(one: float, other: float, target: float) -> float:
    """The convex mix of `one` and `other` that comes closest to `target`."""
    if isnan(one) or isnan(other) or isnan(target):
        return nan
    return min(max(target, min(one, other)), max(one, other))
