"""Closing in on a minimum along a line. The searches that use slopes all work this way."""

from collections.abc import Callable
from math import inf, isfinite, nan, sqrt

from solvers._cg._line import Line, Trial

Test = Callable[[Trial], bool]

_MOST_TRIALS = 80
_MOST_NARROWINGS = 40
# A first trial is kept if its slope is this small a share of the first slope. Any less exact,
# and the directions lose conjugacy on ill-conditioned problems.
_NEARLY_EXACT = 1e-3
# Differences of values carry a cubic's shape only this far above rounding.
_TRUSTED = 1e3
_FARTHEST = 100.0
_MOST_SOUNDINGS, _NEAR = 2, 10.0


def close_in(
    line: Line,
    a: float,
    low_enough: Test,
    flat_enough: Test,
    *,
    settle: bool = False,
    refine: bool = True,
    nearly_exact: float = _NEARLY_EXACT,
) -> Trial | None:
    """A step that passes both tests, starting from the guess `a`.

    The bracket's near end is low enough and goes down; its far end is too high or goes up. With
    `settle`, a bracket that rounding has closed counts as the answer. Without `refine`, `a` itself
    is tried first, and the first acceptable trial is taken.
    """
    near = behind = line.origin
    far: Trial | None = None
    widths = [inf, inf]
    a = min(a, line.longest)
    if refine:
        a, refine = _sounded(line, a)
    for _ in range(_MOST_TRIALS):
        trial = line.probe(a)
        if line.bottomless:
            return None
        low = low_enough(trial)
        if low and a >= line.longest and trial.slope < 0:
            return trial
        improvable = refine and abs(trial.slope) > -nearly_exact * line.origin.slope
        if low and flat_enough(trial) and not improvable:
            return trial
        refine = False
        if low and trial.slope < 0:
            behind, near = near, trial
        else:
            far = trial
        if far is None:
            a = min(_beyond(line, behind, near), line.longest)
            continue
        widths.append(far.a - near.a)
        a = _within(line, near, far, stalled=widths[-1] > 0.66 * widths[-3])
        if not near.a < a < far.a or len(widths) > _MOST_NARROWINGS:
            break
    if settle and near.a > 0 and far is not None and far.slope >= 0:
        return line.probe(near.a)
    return short_of_edge(line, near.a, low_enough) if far and far.value == inf else None


def short_of_edge(line: Line, inside: float, low_enough: Test) -> Trial | None:
    """Where the domain ends while the objective still falls, decrease is all that can be had."""
    trial = line.probe(0.9 * inside)
    return trial if low_enough(trial) and trial.value < line.origin.value else None


def _sounded(line: Line, a: float) -> tuple[float, bool]:
    """The first step to probe, and whether it is still only a guess."""
    origin = line.origin
    if not line.objective.cheap_value or -origin.slope * a < 1e4 * line.rounding:
        return a, line.objective.keep_conjugate
    # Values alone find a parabola's vertex, which is trusted once it lies near its own trial.
    for _ in range(_MOST_SOUNDINGS):
        trial = line.probe_value(a)
        vertex = parabola_vertex(origin, trial)
        if not vertex > 0:
            vertex = a * (4 if isfinite(trial.value) else 0.1)
        a = min(max(vertex, 1e-2 * a), _FARTHEST * a, line.longest)
        if 1 / _NEAR < a / trial.a < _NEAR:
            break
    return a, False


def _beyond(line: Line, behind: Trial, near: Trial) -> float:
    a = _model_minimum(line, behind, near)
    if not a > near.a:
        a = _secant(behind, near)
    if not a > near.a:
        # The slope is not levelling off; stride faster the longer that lasts.
        return near.a * (min(2 * near.a / behind.a, 1e4) + 2 if behind.a else 4)
    least = near.a + (0.1 * (near.a - behind.a) if behind.a else 0)
    return min(max(a, least), _FARTHEST * near.a)


def _within(line: Line, near: Trial, far: Trial, *, stalled: bool) -> float:
    width = far.a - near.a
    if not isfinite(far.value):
        # Nothing says how far off the domain is, so each miss from the origin costs a decade.
        return near.a + width * (0.5 if near.a else 0.1)
    a = _model_minimum(line, near, far)
    if stalled or not near.a < a < far.a:
        return sqrt(near.a * far.a) if far.a > 10 * near.a > 0 else near.a + width / 2
    return max(a, near.a + 1e-4 * width)


def _model_minimum(line: Line, left: Trial, right: Trial) -> float:
    """Of the cubic through two trials, or from their slopes alone where rounding hides values."""
    width, rise = right.a - left.a, right.value - left.value
    scale = max(abs(left.slope), abs(right.slope))
    if not width * scale > _TRUSTED * line.rounding:
        return _secant(left, right)
    # In units of the larger slope, so that nothing overflows.
    first, second, mean = left.slope / scale, right.slope / scale, rise / width / scale
    if abs(2 * mean - first - second) * width * scale < _TRUSTED * line.rounding:
        return _secant(left, right)
    theta = first + second - 3 * mean
    square = theta * theta - first * second
    if not square >= 0:
        return nan
    below = second - first + 2 * sqrt(square)
    return left.a + width * (sqrt(square) + theta - first) / below if below else nan


def _secant(left: Trial, right: Trial) -> float:
    bend = right.slope - left.slope
    return left.a - left.slope / bend * (right.a - left.a) if bend > 0 else nan


def parabola_vertex(origin: Trial, trial: Trial) -> float:
    """The minimum of the parabola with the origin's value and slope and the trial's value."""
    fall = -origin.slope * trial.a
    bend = trial.value - origin.value + fall
    return trial.a * fall / (2 * bend) if 0 < bend < inf else nan
