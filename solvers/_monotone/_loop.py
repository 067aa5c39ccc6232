"""YSD's loop (Hemici 2026), which needs no derivative. The other projection methods share it."""

from collections.abc import Callable
from math import inf, isfinite, sqrt

import numpy as np

from solvers._cg import Direction, Limits, Replaced, Stop, Vectors, ask, cause_of, dot, move, turn
from solvers._monotone._methods import METHODS, Method, ProjectedStep

Equation = Callable[[np.ndarray, np.ndarray], float | None]
"""Given x, fills its second argument with F(x). It may return a merit to rank points by."""
Projection = Callable[[np.ndarray], np.ndarray]
"""May change its argument. What it returns becomes the loop's own."""

_RUNAWAY = 1e20


class Ysd:
    """Solves F(x) = 0 on a convex set, from a flat float array that it takes over.

    `x` is the current point, `g` is F there, `norm` its norm, and `merit` what the equation
    returned or else `norm`. After a run without success they are those of the least merit.
    `replaced` counts the method's directions, and those that were not finite or not downhill.
    """

    def __init__(
        self,
        equation: Equation,
        x: np.ndarray,
        project: Projection,
        tol: float,
        method: Method = METHODS["YSD"],
    ) -> None:
        self._equation, self._project, self._tol, self._method = equation, project, tol, method
        self.x = project(x)
        self.g, self._p, self._d, self._z, self._best = (np.empty_like(x) for _ in range(5))
        self.norm = self.merit = self._best_merit = self._d_d = inf
        # Near the origin, x itself sets no scale for a step that is too short to matter.
        self._least_size = 1e-10 * sqrt(dot(self.x, self.x))
        self.first_step, self.last_step = 1.0, 0.0
        self.iterations = self.evaluations = self.restarts = 0
        self.replaced = Replaced()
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
        x, d, trial, method = self.x, self._d, self._p, self._method
        rounding = float(np.finfo(x.dtype).eps) * max(sqrt(dot(x, x)), self._least_size)
        unseen = max(1e-3 * rounding / sqrt(self._d_d), 1e-300)
        a = self.first_step / method.rho
        while (a := a * method.rho) > unseen:
            z = move(x, d, a, self._z)
            norm, merit = self._evaluate(z, trial)
            if not (norm <= self._tol and np.array_equal(self._project(z.copy()), z)):
                separation = -dot(trial, d)
                if not (0 < norm < inf and separation >= method.sigma * a * self._d_d):
                    continue
                # The plane through z normal to F(z) parts x from the roots; x goes to or past it.
                length = method.relaxation * a * (separation / norm) / norm
                z = self._project(move(x, trial, -length, z))
                norm, merit = self._evaluate(z, trial)
                if not isfinite(norm):
                    continue
            self.x, self._z, self.g, self._p = z, x, trial, self.g
            previous_norm, self.norm, self.merit, self.last_step = self.norm, norm, merit, a
            if norm > self._tol:
                self._turn(previous_norm)
            return True
        return False

    def _turn(self, previous_norm: float) -> None:
        """Set d to the method's direction, or to −g if that is not finite or not downhill."""
        g, p, d = self.g, self._p, self._d
        g_g, g_p, g_d = self.norm * self.norm, dot(g, p), dot(g, d)
        p_p, p_d = previous_norm * previous_norm, dot(p, d)
        step = ProjectedStep(
            g_g=g_g,
            g_p=g_p,
            g_d=g_d,
            g_y=g_g - g_p,
            p_p=p_p,
            p_d=p_d,
            d_d=self._d_d,
            d_y=g_d - p_d,
            y_y=g_g - 2 * g_p + p_p,
            a=self.last_step,
            iteration=self.iterations + 1,
            _vectors=Vectors(self.x, g, p, d, _no_derivative),
            _search={"sigma": self._method.sigma},
            _previous_x=self._z,
        )
        answer = ask(self._method.direction, step, d.size)
        self.replaced.directions += 1
        if isinstance(answer, ArithmeticError):
            slope = inf
        elif isinstance(answer, Direction):
            slope, self._d_d = turn(d, g, p, *answer)
        else:
            d[:] = answer
            slope, self._d_d = dot(g, d), dot(d, d)
        if not slope < 0 < self._d_d < inf:
            if isfinite(slope) and isfinite(self._d_d):
                self.replaced.not_downhill += 1
            else:
                self.replaced.not_finite += 1
                self.replaced.cause = self.replaced.cause or cause_of(
                    answer, self._method.direction
                )
            self.restarts += 1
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


def _no_derivative(_: np.ndarray) -> np.ndarray:
    raise ValueError("a monotone equation has no Hessian")
