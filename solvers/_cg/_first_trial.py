"""The step that a line search tries first."""

from collections.abc import Callable
from math import inf, sqrt

from solvers._cg._line import Line
from solvers._cg._step import Step
from solvers._input import positive, spelling

FORECAST = "forecast"


def _same_step(step: Step, slope: float, d_d: float) -> float:
    return step.a


def _same_distance(step: Step, slope: float, d_d: float) -> float:
    return step.a * sqrt(step.d_d / d_d)


def _same_fall(step: Step, slope: float, d_d: float) -> float:
    return step.a * step.p_d / slope


def _same_curvature(step: Step, slope: float, d_d: float) -> float:
    return step.a * step.d_d / d_d * -slope / (step.d_y or inf)


def _forecast(step: Step, slope: float, d_d: float) -> float:
    """The middle of three, each of which is sometimes far off."""
    return sorted((step.a, _same_fall(step, slope, d_d), _same_curvature(step, slope, d_d)))[1]


_WAYS: dict[str, Callable[[Step, float, float], float]] = {
    FORECAST: _forecast,
    "previous": _same_step,
    "distance": _same_distance,
    "fall": _same_fall,
    "curvature": _same_curvature,
}


def read_first(first: str | float) -> str | float:
    try:
        number = float(first)
    except (TypeError, ValueError):
        return spelling(first, _WAYS, "first trial step")
    if number == inf:
        raise ValueError("first must be a finite number")
    return positive(number, "first")


def first_trial(first: str | float, line: Line, step: Step | None, d_d: float) -> float:
    if not isinstance(first, str):
        return first
    if line.scaled and first == FORECAST:
        return 1.0
    origin = line.origin
    if step is not None:
        guess = _WAYS[first](step, origin.slope, d_d)
    else:
        # A tenth of the point's own size or of the value, so that no scale is assumed.
        size, reach = (float(max(v.max(), -v.min())) for v in (line.x, line.d))
        guess = 0.1 * (size / reach if size else abs(origin.value) / -origin.slope)
    return guess if 0 < guess < inf else 1 / sqrt(d_d)
