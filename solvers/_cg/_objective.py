"""What the loop minimises."""

from abc import ABC, abstractmethod
from functools import cached_property
from math import sqrt

import numpy as np

from solvers._cg._embedding import Embedding
from solvers._cg._vectors import dot, move


class Objective(ABC):
    """A smooth function of a flat float32 or float64 vector. Only `evaluate` is required."""

    quadratic = False
    """Whether `curvature` is given. The loop then takes exact steps, and searches no line."""

    cheap_value = False
    """Whether `value_along` is given, and costs much less than a gradient."""

    keep_conjugate = True
    """Whether a nearly exact step is worth a second evaluation. It is on long runs."""

    exact_gradient = True
    """False if the gradient comes from differences of values."""

    embedding: Embedding | None = None
    """Given if the variables are a few entries of a longer vector, which users' code then sees."""

    @abstractmethod
    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        """The value at `x`; fills `gradient`."""

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        """The value at x + a d and the slope along d there; fills `gradient`."""
        if not self._trial:
            self._trial.append(np.empty_like(x))
        value = self.evaluate(move(x, d, a, self._trial[0]), gradient)
        return float(value), dot(gradient, d)

    def value_along(self, x: np.ndarray, d: np.ndarray, a: float) -> float:
        """The value at x + a d."""
        raise NotImplementedError

    def curvature(self, d: np.ndarray, out: np.ndarray) -> float:
        """d·Hd; fills `out` with Hd."""
        raise NotImplementedError

    def hessian_times(self, x: np.ndarray, gradient: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Hv at `x`, where the gradient is `gradient`."""
        product = np.empty_like(x)
        if self.quadratic:
            self.curvature(v, product)
            return product
        h = sqrt(np.finfo(x.dtype).eps) * (1 + largest(x)) / largest(v)
        self.probe(x, v, h, product)
        product -= gradient
        product /= h
        return product

    def gradient_resolution(self, x: np.ndarray, value: float) -> float:
        """The size under which a component of the gradient at `x` cannot be told from 0."""
        return 0.0

    @cached_property
    def _trial(self) -> list[np.ndarray]:
        return []


def largest(vector: np.ndarray) -> float:
    """The maximum norm, without a temporary vector."""
    return float(max(vector.max(), -vector.min()))
