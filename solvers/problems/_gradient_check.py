"""A problem's gradient against differences of its values."""

import traceback
from collections.abc import Callable, Iterator
from itertools import pairwise
from math import isfinite, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers._input import located
from solvers.problems._custom import evaluated
from solvers.problems._definition import Vector
from solvers.problems._problem import Problem

# Shares of max(1, |xᵢ|). In no round ratio, or rounded values could make two differences agree.
_STEPS = [3e-2 / 7.3**k for k in range(8)]
_AGREEMENT = 1e-5
_ENTRIES, _MIXES = 10, 2
# A start such as 0 or 1 hides many slips, so a point about this far from it is checked too.
_ASIDE = 0.1


class _Difference(NamedTuple):
    central: float
    doubt: float
    """What a kink or rounding could explain."""


def check_gradient(problem: Problem) -> None:
    """Set a problem's gradient against differences, at the start and near it.

    It takes about 150 evaluations whatever the size, and lets pass what the values are too coarse
    or rough to show.

    Parameters
    ----------
    problem : Problem
        From `define` or `get`.

    Returns
    -------
    None
        If no fault is found.

    Raises
    ------
    ValueError
        If differences contradict the gradient, or the start is not finite or not the same each
        time.

    Examples
    --------
    >>> from solvers.problems import define
    >>> check_gradient(define("bowl", lambda x: (x @ x, 2 * x), x0=[1, 2]))
    """
    try:
        with np.errstate(all="ignore"):
            fault = _fault(problem)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = Path(__file__).parent
        theirs = [frame.filename for frame in frames if Path(frame.filename).parent != ours]
        if not theirs and isinstance(error, ValueError):
            raise
        place = located(error, theirs[0] if theirs else "")
        raise ValueError(f"problem {problem.name} failed{place}") from error
    if fault:
        raise ValueError(f"problem {problem.name}: {fault}")


def _fault(problem: Problem) -> str | None:
    def nearby(x: Vector) -> tuple[float, Vector]:
        try:
            return evaluated(problem.name, problem.fun, x)
        except (ArithmeticError, ValueError):
            # Outside its domain, which a run need never leave.
            return nan, np.full(x.size, nan)

    x0 = np.asarray(problem.x0, float)
    value, gradient = evaluated(problem.name, problem.fun, x0)
    if not (isfinite(value) and np.isfinite(gradient).all()):
        return "its value or gradient is not finite at x0"
    if not np.array_equal(x0, problem.x0):
        return "x0 is not the same each time, so solvers would start apart; seed it"
    random = np.random.default_rng(0)
    aside = x0 + _ASIDE * np.maximum(1, np.abs(x0)) * random.uniform(-1, 1, x0.size)
    for where, x in ("at x0", x0), ("near x0", aside):
        value, gradient = nearby(x)
        for what, direction, length in _directions(x, random):
            analytic = float(gradient @ direction)
            found = _contradiction(lambda point: nearby(point)[0], x, value, direction, analytic)
            if found is not None:
                return (
                    f"the gradient looks wrong: {where}, {what} is {analytic / length:.6g}, "
                    f"but differences of the values give {found / length:.6g}"
                )
    return None


def _directions(x: Vector, random: np.random.Generator) -> Iterator[tuple[str, Vector, float]]:
    """Single entries, both ends among them, then mixes of all."""
    scale = np.maximum(1, np.abs(x))
    for i in np.unique(np.linspace(0, x.size - 1, _ENTRIES).round().astype(int)):
        yield f"its entry [{i}]", np.where(np.arange(x.size) == i, scale, 0), float(scale[i])
    for _ in range(_MIXES * (x.size > _ENTRIES)):
        mix = scale * random.normal(size=x.size)
        yield "its slope along a random direction", mix, float(np.linalg.norm(mix))


def _contradiction(
    fun: Callable[[Vector], float], x: Vector, value: float, direction: Vector, analytic: float
) -> float | None:
    """A slope on which two step lengths agree, if no step length comes near `analytic`."""
    differences = []
    for h in _STEPS:
        ahead, behind = fun(x + h * direction) - value, value - fun(x - h * direction)
        central = (ahead + behind) / (2 * h)
        if abs(central - analytic) <= _AGREEMENT * abs(analytic):
            return None
        if isfinite(central):
            rounding = 100 * np.spacing(abs(value))
            differences.append(_Difference(central, (abs(ahead - behind) + rounding) / h))
    nearest = min((abs(each.central - analytic) for each in differences), default=0.0)
    for wide, narrow in pairwise(differences):
        gap = abs(narrow.central - analytic)
        is_steady = abs(wide.central - narrow.central) < 0.01 * gap
        if is_steady and narrow.doubt < gap < 2 * nearest:
            return narrow.central
    return None
