"""Phase two by a projection method, such as YSD: gradient = 0 as a monotone equation."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from restore.functionals.edge._sum import EdgeSum
from solvers._cg import (
    Limits,
    Objective,
    Observer,
    Outcome,
    Settings,
    Stop,
    descend,
    dot,
    history_of,
)
from solvers._monotone import METHODS, SHRINK, Method, Ysd

# Not every step descends, so the change in the objective is taken over this many.
_WINDOW = 10


def solve_gradient(
    objective: Objective,
    x: np.ndarray,
    box: tuple[float, float] | None,
    settings: Settings,
    observe: Observer | None = None,
    method: Method = METHODS["YSD"],
) -> Outcome:
    """As `descend`, for a convex objective. Of `settings`, only the stopping tests apply.

    The box must hold a minimiser, as the picture's range does for F_α; else pass None. It is
    widened to hold `x`, so that no kept sample is clipped. A sharp potential's kink cuts the steps
    short, so up to half of the iterations go to a rounder one, whose values open the history.
    """
    smoother = objective.rounder() if isinstance(objective, EdgeSum) else None
    if smoother is None or settings.maxiter < 2:
        return _solve(objective, x, box, settings, observe, 0, method)
    half = replace(settings, maxiter=settings.maxiter // 2, max_time=settings.max_time / 2)
    first = _solve(smoother, x, box, half, observe, 0, method)
    left = 0 if first.reason is Stop.CALLBACK else settings.maxiter - first.iterations
    last = _solve(
        objective, first.x, box, replace(half, maxiter=left), observe, first.iterations, method
    )
    return replace(
        last,
        iterations=first.iterations + last.iterations,
        evaluations=first.evaluations + last.evaluations,
        replaced=first.replaced + last.replaced,
        reason=last.reason if left else first.reason,
        history=history_of(first.history[:-1].tolist() + last.history.tolist()),
    )


def _solve(
    objective: Objective,
    x: np.ndarray,
    box: tuple[float, float] | None,
    settings: Settings,
    observe: Observer | None,
    done: int,
    method: Method,
) -> Outcome:
    limits = Limits(settings.maxiter, settings.max_time)
    scale, sounding_cost = _natural_step(objective, x)
    low, high = (-inf, inf) if box is None else (min(box[0], x.min()), max(box[1], x.max()))
    low, high = float(low), float(high)

    def equation(point: np.ndarray, out: np.ndarray) -> float:
        value = objective.evaluate(point, out)
        out *= scale
        return float(value)

    ysd = Ysd(
        equation, x, lambda point: point.clip(low, high, out=point), settings.gtol * scale, method
    )
    stall = _Stall(ysd, settings)

    def watch() -> Stop | None:
        try:
            if observe is not None:
                observe(ysd.x, ysd.merit, ysd.g / scale, done + ysd.iterations)
        except StopIteration:
            return Stop.CALLBACK
        return Stop.SMALL_CHANGE if stall.is_final() else None

    reason = ysd.run(limits, watch)
    ysd.g /= scale
    return Outcome(
        x=ysd.x,
        value=ysd.merit,
        gradient=ysd.g,
        iterations=ysd.iterations,
        evaluations=ysd.evaluations + sounding_cost,
        restarts=ysd.restarts,
        replaced=ysd.replaced,
        reason=reason,
        history=history_of([(value, norm / scale) for value, norm in ysd.history]),
    )


def _natural_step(objective: Objective, x: np.ndarray) -> tuple[float, int]:
    """The step that a line search takes along the gradient, and its cost in evaluations.

    The method's steps only shrink from 1, so the equation is scaled to make this one 1.
    """
    sounding = descend(objective, x.copy(), Settings(maxiter=1))
    moved = np.subtract(sounding.x, x, out=sounding.x)
    distance = sqrt(dot(moved, moved))
    step = distance / float(sounding.history.gradient_norm[0]) if distance else 1.0
    return step, sounding.evaluations


class _Stall:
    """Tells convergence from a swing between two points, which also leaves the value unchanged."""

    def __init__(self, ysd: Ysd, settings: Settings) -> None:
        self._ysd, self._ftol, self._maxiter = ysd, settings.ftol, settings.maxiter
        self._lowest, self._damped = inf, False

    def is_final(self) -> bool:
        ysd = self._ysd
        if ysd.iterations % _WINDOW:
            return False
        before = min(self._lowest, ysd.history[0][0])
        self._lowest = min(before, *(value for value, _ in ysd.history[-_WINDOW:]))
        stalled = before - self._lowest <= self._ftol * abs(self._lowest)
        if stalled and self._damped and self._ftol:
            return True
        # Shorter steps end a swing, and the value then falls again. No run should end in one.
        ending = self._maxiter - ysd.iterations <= _WINDOW
        ysd.first_step = SHRINK * ysd.last_step if stalled or ending else 1.0
        self._damped = stalled
        return False
