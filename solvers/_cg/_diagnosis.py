"""Why a line search failed."""

from itertools import pairwise
from math import isfinite

import numpy as np

from solvers._cg._line import Line
from solvers._cg._objective import largest
from solvers._cg._outcome import Stop


def diagnose(line: Line) -> Stop:
    """Set the slope that the gradient claims against central differences of the values."""
    if line.bottomless:
        return Stop.UNBOUNDED
    if not line.objective.exact_gradient:
        return Stop.ROUNDING
    analytic = line.origin.slope
    reach = (1 + largest(line.x)) / largest(line.d) * float(np.finfo(line.x.dtype).eps) ** (1 / 3)
    steps = [reach * factor for factor in (1e-2, 1e-1, 1, 10, 100)]
    slopes = [_difference(line, h) for h in steps]
    # A difference means something only where the next step length gives the same, and by no
    # accident of rounding.
    steady = [
        one
        for h, (one, other) in zip(steps, pairwise(slopes), strict=False)
        if max(abs(one - other), line.rounding / (2 * h)) < 0.01 * abs(one)
    ]
    if steady and all(abs(slope - analytic) > 0.1 * abs(analytic) for slope in steady):
        return Stop.NO_STEP if _has_kink(line, reach * 1e-2) else Stop.WRONG_GRADIENT
    fell = line.origin.value - line.lowest.value > line.noise
    return Stop.NO_STEP if fell or not all(map(isfinite, slopes)) else Stop.ROUNDING


def _difference(line: Line, h: float) -> float:
    return (line.probe_value(h).value - line.probe_value(-h).value) / (2 * h)


def _has_kink(line: Line, h: float) -> bool:
    """At a kink a right gradient also disagrees with differences; it shows as a lasting jump."""
    narrow, wide = (line.probe(step).slope - line.probe(-step).slope for step in (h, 10 * h))
    return abs(narrow) > 0.1 * abs(line.origin.slope) and abs(wide) < 2 * abs(narrow)
