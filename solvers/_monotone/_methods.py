"""The projection methods. Each is a direction, with the three constants of its step."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from solvers._cg import (
    Direction,
    NameClashWarning,
    Rule,
    Step,
    available,
    dot,
    resolve,
    rmilhs,
    with_parameters,
)
from solvers._input import checked_parameters, meaning, parse_spec, positive, spelling, split_custom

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
    """Made by `monotone_method`. Call it on a `Step` for its β or its direction."""

    direction: Rule
    rho: float = SHRINK
    """The trial steps are 1, ρ, ρ², ..."""
    sigma: float = 1e-4
    """A step a is taken if −F(x + a d)·d ≥ σ a ‖d‖²."""
    relaxation: float = 1.8
    """x moves this many times its distance from the separating plane."""
    chosen: tuple[str, ...] = ()
    """The constants that were set beside its name, and so come before a run's."""

    @property
    def name(self) -> str:
        written = [f"{name}={getattr(self, name):.12g}" for name in self.chosen]
        joint = "," if ":" in self.direction.name else ":"
        return self.direction.name + (joint + ",".join(written) if written else "")

    @property
    def constants(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _UPPER_BOUNDS}

    @property
    def parameters(self) -> dict[str, float]:
        """All that can be set beside its name."""
        return self.constants | self.direction.parameters

    def changed(self, given: Mapping[str, Any]) -> "Method":
        """A name that both the direction and the step have is the direction's."""
        own = self.direction.parameters
        of_step = {
            k: v for k, v in given.items() if meaning(k, self.constants) and not meaning(k, own)
        }
        of_direction = {key: value for key, value in given.items() if key not in of_step}
        if self.direction.function in _BUILT_IN:
            checked_parameters(of_direction, self.constants, self.direction.name)
        constants = checked_parameters(of_step, self.constants, self.direction.name)
        return replace(
            self.with_constants(constants),
            direction=with_parameters(self.direction, of_direction),
            chosen=tuple(sorted({*self.chosen, *constants})),
        )

    def with_constants(self, constants: Mapping[str, Any]) -> "Method":
        for name, value in constants.items():
            if not positive(value, name) < _UPPER_BOUNDS[name]:
                raise ValueError(f"{name} must be under {_UPPER_BOUNDS[name]:g}, not {value!r}")
        return replace(self, **constants)

    def __call__(self, step: Step) -> Any:
        return self.direction(step)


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
_BUILT_IN = [method.direction.function for method in METHODS.values()]


def monotone_method(direction: MethodLike, /, **parameters: float) -> Method:
    """A projection method for monotone equations, from its direction.

    A plain function given to `recover_sparse` or to `denoise` is a conjugate gradient rule. What
    this returns runs there as YSD does. It also serves as a decorator.

    Parameters
    ----------
    direction : str or callable
        "YSD", "CGD", "PCG", "PDY", ``"mine.py:mine"``, or a function of a `Step` in which g is
        F(x). A direction of your own gets YSD's constants.
    **parameters : float
        The step's `rho`, `sigma` and `relaxation`, and the direction's own parameters.

    Returns
    -------
    Method
        Pass it as `method=` or `solver=`. It has a `name` and its `parameters`.

    Raises
    ------
    ValueError
        For an unknown name or parameter, or a constant out of its range.

    Examples
    --------
    >>> def mine(step):
    ...     return max(step.g_y, 0) / (step.d_y + step.d_d)
    >>> monotone_method(mine, rho=0.5).name
    'mine:rho=0.5'
    """
    if not (isinstance(direction, str) or callable(direction)):
        raise ValueError(f"method must be {', '.join(METHODS)} or a function, not {direction!r}")
    found, written = _named(direction)
    if isinstance(found, str):
        found = METHODS[spelling(found, METHODS, "method")]
    method = found if isinstance(found, Method) else Method(found)
    return method.changed(written).changed(parameters)


def method_or_rule(spec: MethodLike) -> Method | Rule:
    """Where both kinds of solver can run, a plain function is a conjugate gradient rule."""
    found, written = _named(spec)
    if isinstance(found, str):
        found = METHODS.get(spelling(found, [*METHODS, *available()], "solver"), found)
    if isinstance(found, Method):
        return found.changed(written)
    return found if isinstance(found, Rule) and not written else resolve(spec)


def method_for(spec: MethodLike, **constants: float | None) -> Method:
    """With a run's constants. Those set beside its name, as in ``"CGD:rho=0.5"``, come first."""
    method = monotone_method(spec)
    method = method.with_constants(
        {k: v for k, v in constants.items() if v is not None and k not in method.chosen}
    )
    own = method.direction.parameters.get("sigma", method.sigma)
    if own != method.sigma and "sigma" not in method.chosen:
        warnings.warn(
            f"{method.name} has its own sigma={own:g}, while its step is searched with "
            f"sigma={method.sigma:g}; read step.sigma for the search's, or rename the parameter",
            NameClashWarning,
            stacklevel=3,
        )
    return method


def _named(spec: MethodLike) -> tuple[Method | Rule | str, dict[str, str]]:
    """A user's method or function, or else a built-in's name; and the parameters written."""
    written: dict[str, str] = {}
    if isinstance(spec, str):
        spec, written = parse_spec(spec)
        if not split_custom(spec):
            return spec, written
    rule = resolve(spec)
    return rule.function if isinstance(rule.function, Method) else rule, written
