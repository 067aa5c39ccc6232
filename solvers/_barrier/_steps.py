"""Step lengths along the barrier's Newton direction."""

from math import inf, sqrt

import numpy as np

from solvers._cg import Function, Line, Objective, StrongWolfe, Trial, close_in

EPSILON = 1e-4
"""How small ‖d / x‖ is at a centre, and how far a step keeps from the boundary."""

# A minorant knows nothing of the objective's curvature, so its step can overshoot to where the
# barrier hardly falls. It must give this share of the fall that the slope promises.
_FALL = 0.25
_FLAT = 1e-3
_NOISE = 1e3
_MOST_TRIALS = 120


class Barrier(Objective):
    """h(x) − Σ ρᵢ ln xᵢ, for moves that keep Ax as it is.

    `pull`·x is added, where `pull` is Aᵀλ. That is constant along such a move, and it
    cancels the large part of ∇h that would drown the slope in rounding.
    """

    def __init__(self, function: Function, x: np.ndarray) -> None:
        self._function = function
        self.rho, self.pull = np.zeros(x.size), np.zeros(x.size)
        # h and ∇h at the last point evaluated.
        self.h_gradient = np.empty(x.size)
        self.h = function.evaluate(x, self.h_gradient)

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        if not x.min() > 0:
            return inf
        try:
            self.h = self._function.evaluate(x, self.h_gradient)
        except ArithmeticError:
            return inf
        return self.reweighed(x, gradient)

    def reweighed(self, x: np.ndarray, gradient: np.ndarray) -> float:
        """`evaluate` at the last point again, without calling h."""
        gradient[:] = self.h_gradient + self.pull - self.rho / x
        return float(self.h + self.pull @ x - self.rho @ np.log(x))


def longest_step(y: np.ndarray) -> float:
    """â − ε, where x + â d touches the boundary. Under 1, â loses only that share of itself."""
    feasible = -1 / y.min() if y.min() < 0 else inf
    return float(feasible - EPSILON * min(feasible, 1))


def minorant_step(line: Line, barrier: Barrier) -> Trial | None:
    """The minimiser of Souli's minorant, if it lowers the barrier. `barrier` was last at x."""
    y, rho, h = line.d / line.x, barrier.rho, barrier.h
    n = y.size
    if n == 1 or -line.origin.slope < _NOISE * line.rounding:
        return None
    mean, spread, root = y.mean(), y.std(), sqrt(n - 1)
    gamma, beta, tau = mean - spread / root, mean + spread * root, rho.mean() + rho.std() * root
    secant_step = min(1.0, line.longest) / 2
    while secant_step > EPSILON * min(1.0, line.longest):
        if line.probe(secant_step).value == inf:
            return None
        eta = ((barrier.h - h) / secant_step + barrier.pull @ line.d) / (n * tau)
        roots = _real_roots(eta * gamma * beta, eta * (gamma + beta) - gamma * beta, eta - mean)
        a = min((a for a in roots if 0 < a < line.longest), default=None)
        if a is None:
            return None
        # The secant lies under h only beyond its own end.
        if a >= secant_step:
            trial = line.probe(a)
            falls = trial.value < line.origin.value + _FALL * a * line.origin.slope
            return trial if falls else None
        secant_step /= 2
    return None


def _real_roots(square: float, linear: float, constant: float) -> list[float]:
    """Of a quadratic, in the form that stays exact as its leading coefficient vanishes."""
    half = -(linear + np.copysign(np.sqrt(linear * linear - 4 * square * constant), linear)) / 2
    return [float(a) for a in (half / square, constant / half) if np.isfinite(a)]


def bisected_step(line: Line) -> Trial | None:
    """A zero of the barrier's slope, bracketed by doubling from Newton's step."""
    near, far, a = 0.0, inf, min(1.0, line.longest)
    for _ in range(_MOST_TRIALS):
        trial = line.probe(a)
        if line.bottomless:
            return None
        low = trial.value <= line.origin.value + _NOISE * line.rounding
        flat = abs(trial.slope) <= -_FLAT * line.origin.slope
        if low and (flat or (trial.slope < 0 and a == line.longest)):
            return trial
        near, far = (a, far) if low and trial.slope < 0 else (near, a)
        if far - near < 1e-10 * near:
            break
        a = min(2 * a, line.longest) if far == inf else (near + far) / 2
    # Against the edge of h's own domain, the slope has no zero.
    trial = line.probe(near)
    return trial if trial.value < line.origin.value - _NOISE * line.rounding else None


def wolfe_step(line: Line) -> Trial | None:
    """Strong Wolfe with its usual constants, allowing for rounding in the values."""
    origin, wolfe = line.origin, StrongWolfe()
    ceiling = origin.value + _NOISE * line.rounding
    return close_in(
        line,
        1.0,
        lambda trial: trial.value <= ceiling + wolfe.delta * trial.a * origin.slope,
        lambda trial: abs(trial.slope) <= -wolfe.sigma * origin.slope,
    )
