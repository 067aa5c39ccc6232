"""The protocol's conjugate gradient loop and line search, which have no safeguards."""

from math import inf, isfinite, sqrt

import numpy as np

from solvers._cg import Objective, Settings, Step, Stop, Turner, Vectors, dot, move

SEARCH: dict = {"delta": 0.01, "sigma": 0.1}
MOST_TRIALS = 11
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 301


class Descent:
    """Minimises from `x`, which it changes where `free` is true.

    Of `settings`, only the rule and its restart apply.
    """

    def __init__(
        self, objective: Objective, x: np.ndarray, free: np.ndarray, settings: Settings
    ) -> None:
        self._free = free
        self._objective, self._turner = objective, Turner(settings, x.size)
        self.x, self._g, self._p = x, np.empty_like(x), np.empty_like(x)
        self._value = objective.evaluate(x, self._g)
        self._d = -self._g
        self._g_g = dot(self._g, self._g)
        self._slope, self._d_d, self._restarted = -self._g_g, self._g_g, True
        self.iterations, self.norms = 0, [sqrt(self._g_g)]
        self.evaluations = self.function_evaluations = self.gradient_evaluations = 1

    @property
    def restarts(self) -> int:
        return self._turner.replaced.by_test

    def run(self) -> Stop:
        if self._g_g == 0:
            return Stop.SMALL_GRADIENT
        a = 1 / sqrt(self._g_g)
        while True:
            a, value, slope = self._search(a)
            if not isfinite(value + slope):
                return Stop.NOT_FINITE
            step = self._advance(a, value, slope)
            if abs(value - step.f_previous) < _TOLERANCE * value:
                return Stop.SMALL_CHANGE
            if self.iterations == _MOST_ITERATIONS:
                return Stop.ITERATION_LIMIT
            if not self._turn(step):
                return Stop.NOT_FINITE
            a *= step.p_d / self._slope

    def _search(self, a: float) -> tuple[float, float, float]:
        """The step, and the value and slope there. Along an uphill direction it is negative."""
        short, long = 0.0, inf
        for trial in range(1, MOST_TRIALS + 1):
            value, slope = self._objective.probe(self.x, self._d, a, self._p)
            self.evaluations += 1
            self.function_evaluations += 1
            is_too_long = value > self._value + SEARCH["delta"] * a * self._slope
            self.gradient_evaluations += not is_too_long or trial == MOST_TRIALS
            if trial == MOST_TRIALS or not (is_too_long or slope < SEARCH["sigma"] * self._slope):
                break
            short, long = (short, a) if is_too_long else (a, long)
            a = 2 * a if long == inf else (short + long) / 2
        return a, value, slope

    def _advance(self, a: float, value: float, slope: float) -> Step:
        move(self.x, self._d, a, self.x)
        self._g, self._p = g, p = self._p, self._g
        g_g, g_p, p_p = dot(g, g), dot(g, p), self._g_g
        self.iterations += 1
        step = Step(
            g_g=g_g,
            g_p=g_p,
            g_d=slope,
            g_y=g_g - g_p,
            p_p=p_p,
            p_d=self._slope,
            d_d=self._d_d,
            d_y=slope - self._slope,
            y_y=max(g_g - 2 * g_p + p_p, 0.0),
            a=a,
            f=value,
            f_previous=self._value,
            iteration=self.iterations,
            restarted=self._restarted,
            _vectors=Vectors(self.x, g, p, self._d, self._hessian_times),
            _search=SEARCH,
        )
        self._value, self._g_g = value, g_g
        self.norms.append(sqrt(g_g))
        return step

    def _turn(self, step: Step) -> bool:
        """Only the rule's own restart test replaces a direction. False if there is none."""
        replaced = self._turner.replaced
        restarts, not_finite = replaced.by_test, replaced.not_finite
        turned = self._turner.turn(step)
        self._restarted = replaced.by_test > restarts
        if turned is None and self._restarted:
            np.negative(self._g, out=self._d)
        self._d *= self._free  # A rule may return any vector.
        self._slope, self._d_d = dot(self._g, self._d), dot(self._d, self._d)
        return replaced.not_finite == not_finite and self._slope != 0

    def _hessian_times(self, vector: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        self.gradient_evaluations += 1
        return self._objective.hessian_times(self.x, self._g, np.array(vector, float))
