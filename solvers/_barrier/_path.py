"""Following the barrier's centres as its weights fall."""

from math import isfinite
from typing import Any

import numpy as np

from solvers._barrier import _steps as steps
from solvers._barrier._newton import Constraints, real_matrix
from solvers._cg import Function, Limits, Line, Stop, Trial, diagnose

_ROUNDING = float(np.finfo(float).eps)


class Hessian:
    """The user's `hess`, called once a point."""

    def __init__(self, hess: Any, args: tuple[Any, ...], n: int) -> None:
        self._hess, self._args, self._n, self.calls = hess, args, n, 0
        self._point: np.ndarray | None = None
        self._matrix = None if callable(hess) else self._checked(hess)

    def at(self, x: np.ndarray) -> Any:
        if callable(self._hess) and x is not self._point:
            self.calls += 1
            self._point, self._matrix = x, self._checked(self._hess(x.copy(), *self._args))
        return self._matrix

    def _checked(self, given: Any) -> Any:
        matrix = real_matrix(given, "hess", self._n)
        if matrix.shape[0] != self._n:
            raise ValueError(f"hess must be {self._n} × {self._n}, not of shape {matrix.shape}")
        return matrix


class CentralPath:
    """Newton steps to the centre for each ρ in turn."""

    def __init__(
        self,
        function: Function,
        hessian: Hessian,
        constraints: Constraints,
        x: np.ndarray,
        rho: np.ndarray | None,
    ) -> None:
        self.hessian, self._constraints = hessian, constraints
        self.barrier = steps.Barrier(function, x)
        self.barrier.exact_gradient = function.exact_gradient
        self.point = self.lowest = (x, self.barrier.h, self.barrier.h_gradient.copy())
        self._first_scale, self._farthest = self._scale() or 1.0, 1e12 * max(x.max(), 1)
        self.barrier.rho = np.full(x.size, self._first_scale / x.size) if rho is None else rho
        self.multipliers = np.zeros(constraints.c.size)
        self._reach = np.inf
        self.history = [self.barrier.h]
        self.minorant_steps = self.factorizations = 0

    def follow(self, step: str, factors: np.ndarray, tol: float, limits: Limits) -> Stop:
        if not (isfinite(self.barrier.h) and isfinite(self._first_scale)):
            return Stop.NOT_FINITE
        start, rho = self.point, self.barrier.rho
        reason = self._follow(step, factors, tol, limits)
        if reason is Stop.UNBOUNDED:
            # Along a ray on which h is level, the barrier alone has no bottom. A slight upward
            # slope, which vanishes with ρ, gives it one.
            self.point, self.barrier.rho, self._reach = start, rho, 100 * max(start[0].max(), 1)
            self.multipliers[:] = 0
            self.barrier.h, self.barrier.h_gradient[:] = start[1:]
            reason = self._follow(step, factors, tol, limits)
        return reason

    def _follow(self, step: str, factors: np.ndarray, tol: float, limits: Limits) -> Stop:
        while True:
            line = self._newton_line()
            # Tighter for a tiny objective; looser for a huge one, whose rounding ρ must outweigh.
            enough = max(tol * min(self._first_scale, 1), 1e-11 * self._scale())
            gap, centred = self.barrier.rho.sum(), np.linalg.norm(line.d / line.x) <= steps.EPSILON
            if centred and gap > enough:
                self.barrier.rho = self.barrier.rho * np.maximum(factors, 0.5 * enough / gap)
                if limits.seconds_left < 0:
                    return Stop.TIME_LIMIT
            elif centred and abs(line.origin.slope) <= enough:
                return Stop.SMALL_GRADIENT if self._constraints.holds(line.x) else Stop.ROUNDING
            elif reason := limits.reached(len(self.history) - 1) or self._advance(line, step):
                return reason

    def _scale(self) -> float:
        x, _, gradient = self.point
        return float(x @ np.abs(gradient))

    def _reweigh(self, gradient: np.ndarray) -> float:
        barrier = self.barrier
        barrier.pull = self._constraints.transposed @ self.multipliers + barrier.rho / self._reach
        return barrier.reweighed(self.point[0], gradient)

    def _newton_line(self) -> Line:
        barrier, x = self.barrier, self.point[0]
        gradient = np.empty(x.size)
        self._reweigh(gradient)
        d, change = self._constraints.newton(self.hessian.at(x), barrier.rho / x**2, gradient)
        self.factorizations += 1
        self.multipliers += change
        value = self._reweigh(gradient)
        return Line(
            barrier,
            x,
            d,
            gradient,
            Trial(0.0, value, float(gradient @ d)),
            longest=steps.longest_step(d / x),
            floor=-1e20 * max(abs(self.history[0]), self._first_scale, 1),
            rounding=_ROUNDING
            * (abs(barrier.h) + self._scale() + np.abs(barrier.pull) @ x + barrier.rho.sum()),
        )

    def _advance(self, line: Line, step: str) -> Stop | None:
        if not line.origin.slope < 0:
            return Stop.NO_STEP
        if step == "wolfe":
            trial = steps.wolfe_step(line)
        else:
            trial = steps.minorant_step(line, self.barrier)
            self.minorant_steps += trial is not None
            trial = trial or steps.bisected_step(line)
        if trial is None:
            return diagnose(line)
        x = line.x + trial.a * line.d
        if x.max() > self._farthest:
            return Stop.UNBOUNDED
        self.point = (x, self.barrier.h, self.barrier.h_gradient.copy())
        self.history.append(self.barrier.h)
        if self.barrier.h < self.lowest[1]:
            self.lowest = self.point
        return None
