"""A sparse recovery from its start to its end, through stages of falling τ and smoothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from solvers._cg import Limits, Replaced, Settings, Stop, descend, largest
from solvers._monotone import Method, Ysd
from solvers._sparse._lasso import Fit, Lasso, Products, Smoothed

# τ and ε fall by this factor at each stage, from the largest entry of Aᵀb.
_FALL = 0.3
# A projection method leaves a stage at this duality gap, and a rule at a gradient of at most
# this share of τ.
_STAGE_GAP, _STAGE_GRADIENT = 0.1, 0.2
# Smoothing adds about this share of τ ε to the gap, for each zero of x.
_BLUR = 0.04
_FINEST = 1e-14


class Recovery:
    """Both methods are judged alike: on the true objective, against the best bound seen."""

    def __init__(
        self,
        lasso: Lasso,
        limits: Limits,
        tol: float,
        ftol: float,
        continuation: bool,
        callback: Callable[[np.ndarray], object] | None,
    ) -> None:
        self._lasso, self._limits, self._tol, self._ftol = lasso, limits, tol, ftol
        self._continuation, self._callback = continuation, callback
        if lasso.zero_is_optimal:
            self._fit = Fit(np.zeros(lasso.start.size), -lasso.b, -lasso.start)
        else:
            self._fit = lasso.fit(lasso.start)
        self.best, self.best_value = self._fit, lasso.value(self._fit)
        self.iterations, self.history = 0, [self.best_value]
        self.gap, self._bound = inf, 0.0
        self.replaced = Replaced()
        self._reason: Stop | None = None

    def run(self, solver: Settings | Method) -> Stop:
        """By a conjugate gradient rule, or by a method for monotone equations."""
        if self._lasso.zero_is_optimal:
            self.gap = 0.0
            return Stop.SMALL_GRADIENT
        self._weigh(self._fit)
        self._reason = self._reason or self._limits.reached(0)
        if isinstance(solver, Method):
            self._by_projection(solver)
        else:
            self._by_rule(replace(solver, maxiter=self._limits.maxiter))
        self._weigh(self._lasso.thresholded(self.best))
        return self._reason or Stop.ROUNDING

    def _tau(self, stage: int) -> float:
        tau = _FALL ** (stage + 1)
        staged = self._continuation and tau > 2 * self._lasso.tau > 0
        return tau if staged else self._lasso.tau

    def _by_projection(self, method: Method) -> None:
        """Solve min(z, Hz + c) = 0 for z = (x⁺, x⁻) ≥ 0."""
        z = np.maximum(np.concatenate([self._fit.x, -self._fit.x]), 0)
        stage, tau = 0, inf
        while self._reason is None and tau > self._lasso.tau:
            stage, tau = stage + 1, self._tau(stage)
            ysd = Ysd(
                partial(self._equation, tau), z, lambda z: np.maximum(z, 0, out=z), _FINEST, method
            )
            ysd.run(self._limits, partial(self._after_ysd_step, tau))
            z, self.replaced = ysd.x, self.replaced + ysd.replaced

    def _equation(self, tau: float, z: np.ndarray, out: np.ndarray) -> float:
        n = z.size // 2
        self._fit = self._lasso.fit(z[:n] - z[n:])
        np.minimum(z[:n], tau + self._fit.gradient, out=out[:n])
        np.minimum(z[n:], tau - self._fit.gradient, out=out[n:])
        return self._lasso.value(self._fit, tau)

    def _after_ysd_step(self, tau: float) -> Stop | None:
        lasso, fit = self._lasso, self._fit
        self._count(fit, tau)
        if tau > lasso.tau and lasso.bound(fit, tau) > (1 - _STAGE_GAP) * lasso.value(fit, tau):
            return Stop.CALLBACK
        return self._reason

    def _by_rule(self, settings: Settings) -> None:
        products, x = Products(self._lasso, self._fit), self._fit.x.copy()
        stage, epsilon = 0, _FALL
        while self._reason is None and epsilon > _FINEST:
            tau = self._tau(stage)
            observe = partial(self._after_rule_step, products, tau, epsilon)
            outcome = descend(Smoothed(products, tau, epsilon), x, settings, observe)
            x, self.replaced = outcome.x, self.replaced + outcome.replaced
            if tau == self._lasso.tau:
                # Smoothing leaves every zero at about ε, which is most of the gap.
                self._weigh(self._lasso.thresholded(products.at(x)))
            stage, epsilon = stage + 1, epsilon * _FALL

    def _after_rule_step(
        self,
        products: Products,
        tau: float,
        epsilon: float,
        x: np.ndarray,
        value: float,
        gradient: np.ndarray,
        iteration: int,
    ) -> None:
        self._count(products.at(x), tau)
        # A stage is over once its own error is as small as that of the smoothing.
        blur = _BLUR * epsilon / np.abs(x).mean()
        if self._reason or largest(gradient) < tau * min(_STAGE_GRADIENT, blur):
            raise StopIteration

    def _count(self, fit: Fit, tau: float) -> None:
        value, previous = self._lasso.value(fit), self.history[-1]
        self.iterations += 1
        self.history.append(value)
        if self._ftol and tau == self._lasso.tau and abs(value - previous) <= self._ftol * value:
            self._reason = Stop.SMALL_CHANGE
        else:
            self._reason = self._limits.reached(self.iterations)
        self._weigh(fit)
        try:
            if self._callback is not None:
                self._callback(fit.x * self._lasso.x_unit)
        except StopIteration:
            self._reason = self._reason or Stop.CALLBACK

    def _weigh(self, fit: Fit) -> None:
        lasso, value = self._lasso, self._lasso.value(fit)
        if value <= self.best_value:
            self.best, self.best_value = fit, value
        if lasso.tau:
            self._bound = max(self._bound, lasso.bound(fit, lasso.tau))
            self.gap = max(1 - self._bound / self.best_value, 0.0)
        else:
            # Plain least squares has no such bound, and is judged by its gradient.
            self.gap = min(self.gap, largest(fit.gradient) ** 0.5)
        if self.gap <= self._tol:
            self._reason = Stop.SMALL_GRADIENT
