"""YSD (Hemici 2026): a projection method for monotone equations that needs no derivative."""

from collections.abc import Callable
from math import inf, isfinite, sqrt

import numpy as np

from solvers._cg import Limits, Step, Stop, dot, move, rmilhs, turn

Equation = Callable[[np.ndarray, np.ndarray], float | None]
"""Given x, fills its second argument with F(x). It may return a merit to rank points by."""
Projection = Callable[[np.ndarray], np.ndarray]
"""May change its argument. What it returns becomes the loop's own."""

SHRINK = 0.6
_SEPARATION = 1e-4
_RELAXATION = 1.8
_RUNAWAY = 1e20


class Ysd:
    """Solves F(x) = 0 on a convex set, from a flat float array that it takes over.

    `x` is the current point, `g` is F there, `norm` its norm, and `merit` what the equation
    returned or else `norm`. After a run without success they are those of the least merit.
    """

    def __init__(self, equation: Equation, x: np.ndarray, project: Projection, tol: float) -> None:
        self._equation, self._project, self._tol = equation, project, tol
        self.x = project(x)
        self.g, self._p, self._d, self._z, self._best = (np.empty_like(x) for _ in range(5))
        self.norm = self.merit = self._best_merit = self._d_d = inf
        # Near the origin, x itself sets no scale for a step that is too short to matter.
        self._least_size = 1e-10 * sqrt(dot(self.x, self.x))
        self.first_step, self.last_step = 1.0, 0.0
        self.iterations = self.evaluations = self.restarts = 0
        self.history: list[tuple[float, float]] = []

    def run(self, limits: Limits, watch: Callable[[], Stop | None] = lambda: None) -> Stop:
        """`watch` may end the run after any iteration; F's last call was then at `x`."""
        # Trials overflow and leave the domain by design.
        with np.errstate(all="ignore"):
            self._start_afresh()
            self._record()
            if not isfinite(self.norm):
                return Stop.NOT_FINITE
            reason = self._iterate(limits, watch)
            if not reason.success and self._best_merit < self.merit:
                self._return_to_best()
        return reason

    def _iterate(self, limits: Limits, watch: Callable[[], Stop | None]) -> Stop:
        while self.norm > self._tol:
            if reason := limits.reached(self.iterations):
                return reason
            if self.norm > _RUNAWAY * self.history[0][1] or not self._advance():
                if not self._best_merit < self.merit:
                    return Stop.NO_STEP
                # It has run away, as it can where F is not monotone. Try again, more warily.
                self.first_step *= 0.1
                self.restarts += 1
                self._return_to_best()
                continue
            self.iterations += 1
            self._record()
            if reason := watch():
                return reason
        return Stop.SMALL_GRADIENT

    def _advance(self) -> bool:
        """One iteration. False if no step serves, down to one that rounding hides."""
        x, d, trial = self.x, self._d, self._p
        rounding = float(np.finfo(x.dtype).eps) * max(sqrt(dot(x, x)), self._least_size)
        unseen = max(1e-3 * rounding / sqrt(self._d_d), 1e-300)
        a = self.first_step / SHRINK
        while (a := a * SHRINK) > unseen:
            z = move(x, d, a, self._z)
            norm, merit = self._evaluate(z, trial)
            if not (norm <= self._tol and np.array_equal(self._project(z.copy()), z)):
                separation = -dot(trial, d)
                if not (0 < norm < inf and separation >= _SEPARATION * a * self._d_d):
                    continue
                # The plane through z normal to F(z) parts x from the roots; x goes beyond it.
                length = _RELAXATION * a * (separation / norm) / norm
                z = self._project(move(x, trial, -length, z))
                norm, merit = self._evaluate(z, trial)
                if not isfinite(norm):
                    continue
            self.x, self._z, self.g, self._p = z, x, trial, self.g
            previous_norm, self.norm, self.merit, self.last_step = self.norm, norm, merit, a
            self._turn(previous_norm)
            return True
        return False

    def _turn(self, previous_norm: float) -> None:
        """d = −g + β (s − (g·s / ‖g‖²) g), with RMILHS's β on a y that is shifted along d."""
        g, p, d, a = self.g, self._p, self._d, self.last_step
        g_g, g_p, g_d = self.norm * self.norm, dot(g, p), dot(g, d)
        p_p, p_d, d_d = previous_norm * previous_norm, dot(p, d), self._d_d
        shift = previous_norm + max(0.0, p_d - g_d) / d_d
        g_y, d_y = g_g - g_p + shift * g_d, g_d - p_d + shift * d_d
        y_y = g_g - 2 * g_p + p_p + shift * (2 * d_y - shift * d_d)
        step = Step(
            g_g=g_g, g_p=g_p, g_d=g_d, g_y=g_y, p_p=p_p, p_d=p_d, d_d=d_d, d_y=d_y, y_y=y_y, a=a
        )
        if g_g > 0 and d_y > 0:
            of_d = rmilhs(step) * a
            slope, self._d_d = turn(d, g, p, -1 - of_d * g_d / g_g, of_d, 0.0)
            if slope < 0 < self._d_d < inf:
                return
        self._point_against_residual()

    def _evaluate(self, x: np.ndarray, out: np.ndarray) -> tuple[float, float]:
        self.evaluations += 1
        merit = self._equation(x, out)
        norm = sqrt(dot(out, out))
        return norm, norm if merit is None else merit

    def _start_afresh(self) -> None:
        self.norm, self.merit = self._evaluate(self.x, self.g)
        self._point_against_residual()

    def _point_against_residual(self) -> None:
        np.negative(self.g, out=self._d)
        self._d_d = self.norm * self.norm

    def _return_to_best(self) -> None:
        self.x[:] = self._best
        self._start_afresh()
        # Else an F with noise in it could send the loop back here for ever.
        self._best_merit = self.merit

    def _record(self) -> None:
        self.history.append((self.merit, self.norm))
        if self.merit < self._best_merit:
            self._best[:], self._best_merit = self.x, self.merit
