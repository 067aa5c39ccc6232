"""½‖Ax − b‖² + τ‖x‖₁ in units where ‖A‖ = 1, and the forms in which the methods see it."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import norm
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from solvers._cg import Objective, largest, move


class Fit(NamedTuple):
    """A point with its residual Ax − b and its gradient Aᵀ(Ax − b)."""

    x: np.ndarray
    residual: np.ndarray
    gradient: np.ndarray


class Lasso:
    """The user's x is `x_unit` times ours, and their objective `b_unit`² times ours.

    The units make ‖A‖ = 1, which YSD's equation needs, and the largest entry of Aᵀb 1, so that
    no method's constants depend on the data's scale.
    """

    def __init__(self, operator: Any, b: np.ndarray, tau: float) -> None:
        self._operator, self._gain, self.products = operator, 1.0, 0
        size = largest(b) or 1.0
        correlation = self.transposed(b / size)
        peak = largest(correlation)
        if not peak < inf:
            raise ValueError("A holds NaN or infinity")
        self.zero_is_optimal = tau / size >= peak
        if self.zero_is_optimal:
            self.x_unit, self.b_unit, self.tau = 1.0, 1.0, tau
        else:
            self._gain = norm(correlation) / norm(b / size)
            self._gain *= self._norm()
            self.b_unit = size * (peak / self._gain)
            self.x_unit, self.tau = self.b_unit / self._gain, tau / size / peak
        self.b = b / self.b_unit
        self.start = correlation / (peak or 1.0)

    def times(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return np.asarray(self._operator.matvec(x), float) / self._gain

    def transposed(self, y: np.ndarray) -> np.ndarray:
        self.products += 1
        return np.asarray(self._operator.rmatvec(y), float) / self._gain

    def fit(self, x: np.ndarray) -> Fit:
        residual = self.times(x) - self.b
        return Fit(x, residual, self.transposed(residual))

    def value(self, fit: Fit, tau: float | None = None) -> float:
        weight = self.tau if tau is None else tau
        return float(0.5 * (fit.residual @ fit.residual) + weight * np.abs(fit.x).sum())

    def bound(self, fit: Fit, tau: float) -> float:
        """A value that the objective at `tau` cannot go under: the dual's, at a scaled residual."""
        dual = fit.residual * (tau / max(largest(fit.gradient), tau))
        return float(-dual @ (0.5 * dual + self.b))

    def thresholded(self, fit: Fit) -> Fit:
        """One proximal step. It gives exact zeros, and cannot raise the objective."""
        moved = fit.x - fit.gradient
        return self.fit(moved - np.clip(moved, -self.tau, self.tau))

    def _norm(self) -> float:
        """‖A‖ to three digits, by Lanczos."""
        n = self._operator.shape[1]
        if n == 1:
            return float(norm(self.times(np.ones(1))))
        gram = LinearOperator((n, n), lambda x: self.transposed(self.times(x)), dtype=float)
        start = np.random.default_rng(0).standard_normal(n)
        try:
            top = eigsh(gram, 1, v0=start, ncv=min(n, 8), tol=1e-2, maxiter=50)[0][0]
        except ArpackNoConvergence:
            raise ValueError("cannot find the norm of A; is rmatvec its transpose?") from None
        return float(abs(top)) ** 0.5


class Products:
    """Fits along a line from two products, however many steps are tried on it."""

    def __init__(self, lasso: Lasso, fit: Fit) -> None:
        self._lasso, self._origin, self.last = lasso, fit, fit
        self._line: Fit | None = None

    def at(self, x: np.ndarray) -> Fit:
        if not np.array_equal(x, self._origin.x):
            self._origin = (
                self.last if np.array_equal(x, self.last.x) else self._lasso.fit(x.copy())
            )
        self.last = self._origin
        return self.last

    def along(self, x: np.ndarray, d: np.ndarray, a: float) -> Fit:
        if self._line is None or not np.array_equal(d, self._line.x):
            image = self._lasso.times(d)
            self._line = Fit(d.copy(), image, self._lasso.transposed(image))
        parts = zip(self.at(x), self._line, strict=True)
        self.last = Fit(*(move(start, rate, a, np.empty_like(start)) for start, rate in parts))
        return self.last


class Smoothed(Objective):
    """The objective with √(x² + ε²) for |x|."""

    def __init__(self, products: Products, tau: float, epsilon: float) -> None:
        self._products, self._tau, self._epsilon = products, tau, epsilon

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        return self._value(self._products.at(x), gradient)

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        return self._value(self._products.along(x, d, a), gradient), float(gradient @ d)

    def _value(self, fit: Fit, gradient: np.ndarray) -> float:
        size = np.sqrt(fit.x * fit.x + self._epsilon**2)
        gradient[:] = fit.gradient + self._tau * fit.x / size
        return float(0.5 * (fit.residual @ fit.residual) + self._tau * size.sum())
