"""What a rule is given, and what it may give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isnan, nan, sqrt
from typing import Any, NamedTuple, Self

import numpy as np

from solvers._cg._embedding import Vectors


@dataclass(slots=True, kw_only=True)
class Step:
    """The step just taken, as a rule sees it.

    g is the new gradient, p the previous one, d the previous direction and a the step length; y = g
    − p and s = a d.

    Attributes
    ----------
    g_g, g_p, g_d, g_y, p_p, p_d, d_d, d_y, y_y : float
        Inner products. That of any two of g, p, d, y and s is named by their letters in either
        order, as ``g_s`` or ``y_g``, and costs nothing.
    g_norm, p_norm, d_norm, y_norm, s_norm : float
        The vectors' 2-norms.
    r, w, v : float
        ‖g‖ / ‖p‖, ‖g‖² − r g·p and ‖g‖² − r |g·p|.
    a : float
        The step length.
    f, f_previous : float
        The objective after the step, and before it.
    iteration : int
        The step's number, from 1.
    restarted : bool
        Whether d was −p: the first direction, or a restart.
    delta, sigma : float
        The line search's δ and σ. Reading one that it does not have raises ValueError.
    g, p, d, y, s, x : ndarray
        The vectors themselves, read-only and valid until the rule returns.
    n : int
        Their length.

    Examples
    --------
    >>> from solvers import minimize
    >>> from scipy.optimize import rosen, rosen_der
    >>> def dai_liao(step, t=0.1):
    ...     return (step.g_y - t * step.g_s) / step.d_y
    >>> minimize(rosen, [0, 0], jac=rosen_der, method=dai_liao).success
    True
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
    restarted: bool = False
    _vectors: Vectors | None = field(default=None, repr=False)
    _search: Mapping[str, Any] | None = field(default=None, repr=False)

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
    def delta(self) -> float:
        """The line search's δ, its constant of sufficient decrease."""
        return self._constant("delta")

    @property
    def sigma(self) -> float:
        """The line search's σ, its constant of curvature."""
        return self._constant("sigma")

    @property
    def n(self) -> int:
        """The vectors' length."""
        return self._held().size

    @property
    def x(self) -> np.ndarray:
        return self._held().shown("x")

    @property
    def g(self) -> np.ndarray:
        return self._held().shown("g")

    @property
    def p(self) -> np.ndarray:
        return self._held().shown("p")

    @property
    def d(self) -> np.ndarray:
        return self._held().shown("d")

    @property
    def y(self) -> np.ndarray:
        return self.g - self.p

    @property
    def s(self) -> np.ndarray:
        return self.a * self.d

    def hessian_times(self, vector: np.ndarray) -> np.ndarray:
        """The Hessian at the new point times `vector`. Costs a gradient, unless given `hessp`."""
        held = self._held()
        return held.spread(held.hessian_times(held.gathered(vector)))

    def _constant(self, name: str) -> float:
        if self._search is None or name not in self._search:
            raise ValueError(f"this step's line search has no {name}")
        return self._search[name]

    def _held(self) -> Vectors:
        if self._vectors is None:
            raise ValueError("this step holds inner products only")
        return self._vectors


class _Multiples(NamedTuple):
    g: float
    d: float
    p: float


class Direction(_Multiples):
    """The next direction as multiples of g, d, p, y and s. A plain β is ``Direction(d=β)``.

    It unpacks as its multiples of g, d and p; those of y and s are attributes only.

    Attributes
    ----------
    g : float, default -1
        The multiple of the new gradient.
    d, p : float, default 0
        Those of the previous direction, and of the previous gradient.
    y, s : float, default 0
        Those of g − p, and of the step a d. The constructor takes these as keywords only.

    Examples
    --------
    >>> def three_terms(step):
    ...     return Direction(d=step.g_y / step.p_p, y=-step.g_d / step.p_p)
    >>> tuple(Direction(d=0.5))
    (-1.0, 0.5, 0.0)
    """

    y: float = 0.0
    s: float = 0.0

    def __new__(
        cls, g: float = -1.0, d: float = 0.0, p: float = 0.0, *, y: float = 0.0, s: float = 0.0
    ) -> Self:
        self = tuple.__new__(cls, (g, d, p))
        if y or s:
            vars(self).update(y=y, s=s)
        return self

    def _replace(self, **changes: float) -> Self:  # type: ignore[misc, override]
        return type(self)(**{**self._asdict(), **vars(self), **changes})

    def __eq__(self, other: Any) -> bool:
        return tuple.__eq__(self, other) is True and vars(self) == getattr(other, "__dict__", {})

    def __ne__(self, other: Any) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        multiples = {**self._asdict(), **vars(self)}
        return f"Direction({', '.join(f'{key}={value!r}' for key, value in multiples.items())})"


def between(one: float, other: float, target: float) -> float:
    """The convex mix of `one` and `other` that comes closest to `target`.

    Parameters
    ----------
    one, other : float
        The two values of β to mix, in either order.
    target : float
        The β that the mix should have.

    Returns
    -------
    float
        `target`, cut to lie between the two; NaN if any of the three is.

    Examples
    --------
    >>> between(1.0, 0.0, 0.25), between(1.0, 0.0, 7.0)
    (0.25, 1.0)
    """
    if isnan(one) or isnan(other) or isnan(target):
        return nan
    return min(max(target, min(one, other)), max(one, other))
