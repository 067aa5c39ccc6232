"""The projection methods. Each is a direction, with the three constants of its step."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from solvers._cg import Direction, Rule, Step, dot, resolve, rmilhs
from solvers._input import checked_parameters, parse_spec, positive, spelling, split_custom

MethodLike = str | Callable[..., Any]

SHRINK = 0.6
"""YSD's ρ."""
# Hemici's counts for PCG are met with this share of the move in its y.
_PCG_SHIFT = 0.1
_UPPER_BOUNDS = {"rho": 1.0, "sigma": inf, "relaxation": 2.0}


@dataclass(slots=True, kw_only=True)
class ProjectedStep(Step):
    """A `Step` in which g is F(x), and p the previous F. s = a d leads to the trial point."""

    _previous_x: np.ndarray = field(repr=False)

    @property
    def dx(self) -> np.ndarray:
        """The move that x made, projection included."""
        return self.x - self._previous_x


@dataclass(frozen=True)
class Method:
    direction: Rule
    rho: float = SHRINK
    """The trial steps are 1, ρ, ρ², ..."""
    sigma: float = 1e-4
    """A step a is taken if −F(x + a d)·d ≥ σ a ‖d‖²."""
    relaxation: float = 1.8
    """x moves this many times its distance from the separating plane."""

    @property
    def constants(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _UPPER_BOUNDS}


def _shifted(step: Step, shift: float) -> Step:
    """The inner products with y + shift · d in place of y."""
    d_y = step.d_y + shift * step.d_d
    y_y = step.y_y + shift * (2 * d_y - shift * step.d_d)
    return replace(step, g_y=step.g_y + shift * step.g_d, d_y=d_y, y_y=y_y)


def _lifted(step: Step, least: float) -> Step:
    """y shifted along d, so that d·y is at least `least` · ‖d‖²."""
    return _shifted(step, least + max(0.0, -step.d_y) / step.d_d)


def _hager_zhang(step: Step) -> float:
    return (step.g_y - 2 * step.g_d * step.y_y / step.d_y) / step.d_y


def ysd(step: Step) -> Direction:
    """−g + β (s − (g·s / ‖g‖²) g), with RMILHS's β."""
    of_d = rmilhs(_lifted(step, step.p_norm)) * step.a
    return Direction(g=-1 - of_d * step.g_d / step.g_g, d=of_d)


def cgd(step: Step) -> float:
    """Xiao and Zhu, J. Math. Anal. Appl. 405(1), 2013, 310-319."""
    return _hager_zhang(_lifted(step, step.p_norm * step.a))


def pcg(step: ProjectedStep) -> float:
    """Liu and Li, Comput. Math. Appl. 70(10), 2015, 2442-2453."""
    y = step.y + _PCG_SHIFT * step.dx
    moved = replace(step, g_y=float(step.g @ y), d_y=float(step.d @ y), y_y=dot(y, y))
    return _hager_zhang(_lifted(moved, 1.0))


def pdy(step: Step) -> Direction:
    """Liu and Feng, Numer. Algorithms 82(1), 2019, doi:10.1007/s11075-018-0603-2."""
    d_u = _lifted(step, 1.0).d_y
    return Direction(g=step.g_d / d_u - 1, d=step.g_g / d_u)


METHODS = {
    "YSD": Method(Rule("YSD", ysd)),
    "CGD": Method(Rule("CGD", cgd), rho=0.1, relaxation=1.0),
    "PCG": Method(Rule("PCG", pcg), rho=0.55, relaxation=1.0),
    "PDY": Method(Rule("PDY", pdy), rho=0.5, sigma=0.01, relaxation=1.0),
}


def method_for(spec: MethodLike, **constants: float | None) -> Method:
    """From a name, ``"mine.py:mine"`` or a function. A custom direction gets YSD's constants.

    Those written after a name, as in ``"CGD:rho=0.5"``, come before `constants`.
    """
    given = {name: value for name, value in constants.items() if value is not None}
    if isinstance(spec, str) and not split_custom(parse_spec(spec)[0]):
        name, written = parse_spec(spec)
        method = METHODS[spelling(name, METHODS, "method")]
        given |= checked_parameters(written, method.constants, method.direction.name)
    elif isinstance(spec, str) or callable(spec):
        method = Method(resolve(spec))
    else:
        raise ValueError(f"method must be {', '.join(METHODS)} or a function, not {spec!r}")
    for name, value in given.items():
        if not positive(value, name) < _UPPER_BOUNDS[name]:
            raise ValueError(f"{name} must be under {_UPPER_BOUNDS[name]:g}, not {value!r}")
    return replace(method, **given)  # type: ignore[arg-type]
