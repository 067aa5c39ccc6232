"""A user's function, in any of SciPy's forms, as an objective."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers._cg._differences import SCHEMES, Differences
from solvers._cg._objective import Objective
from solvers._cg._vectors import dot, move


class Function(Objective):
    """Every call gets an array of its own, and what it returns is copied."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        jac: Callable[..., Any] | bool | str | None,
        hessp: Callable[..., Any] | None = None,
        relative_step: ArrayLike | None = None,
    ) -> None:
        if not callable(fun):
            raise ValueError(f"fun must be a function, not {fun!r}")
        if jac is None or jac is False:
            # Forward differences are too coarse for the default tolerance.
            jac = "3-point"
        if not (callable(jac) or jac is True or (isinstance(jac, str) and jac in SCHEMES)):
            raise ValueError("jac must be a function, True, None, '2-point', '3-point' or 'cs'")
        self._fun, self._args, self._jac, self._hessp = fun, args, jac, hessp
        self._differences = (
            Differences(jac, self._call, self._value, relative_step)
            if isinstance(jac, str)
            else None
        )
        self.cheap_value = jac is not True
        self.exact_gradient = jac not in ("2-point", "3-point")
        self.nfev = self.njev = self.nhev = 0
        # The last value_along, which a probe of the same step need not repeat.
        self._glanced: tuple[float, float] | None = None

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        return self._both(x.copy, gradient, None)

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        glanced, self._glanced = self._glanced, None
        known = glanced[1] if glanced is not None and glanced[0] == a else None
        try:
            value = self._both(lambda: move(x, d, a, np.empty_like(x)), gradient, known)
        except ArithmeticError:
            return inf, inf
        return value, dot(gradient, d)

    def value_along(self, x: np.ndarray, d: np.ndarray, a: float) -> float:
        try:
            value = self._value(move(x, d, a, np.empty_like(x)))
        except ArithmeticError:
            value = inf
        self._glanced = (a, value)
        return value

    def hessian_times(self, x: np.ndarray, gradient: np.ndarray, v: np.ndarray) -> np.ndarray:
        if self._hessp is None:
            return super().hessian_times(x, gradient, v)
        self.nhev += 1
        return as_vector(self._hessp(x.copy(), v.copy(), *self._args), x.size, "hessp")

    def gradient_resolution(self, x: np.ndarray, value: float) -> float:
        return 0.0 if self._differences is None else self._differences.resolution(x, value)

    def _both(
        self, point: Callable[[], np.ndarray], gradient: np.ndarray, value: float | None
    ) -> float:
        if self._jac is True:
            self.nfev += 1
            self.njev += 1
            answer = self._fun(point(), *self._args)
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise ValueError("with jac=True, fun must return (value, gradient)")
            gradient[:] = as_vector(answer[1], gradient.size, "the gradient")
            return _scalar(answer[0])
        if value is None:
            value = self._value(point())
        if not -inf < value < inf:
            gradient[:] = np.nan
            return value
        self.njev += 1
        if callable(self._jac):
            gradient[:] = as_vector(self._jac(point(), *self._args), gradient.size, "the gradient")
        elif self._differences is not None:
            self._differences.fill(gradient, point(), value)
        return value

    def _value(self, point: np.ndarray) -> float:
        return _scalar(self._call(point))

    def _call(self, point: np.ndarray) -> Any:
        self.nfev += 1
        return self._fun(point, *self._args)


def _scalar(value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, tuple):
        raise ValueError("fun returned a tuple; if that is (value, gradient), pass jac=True")
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "fiub":
        found = f"an array of shape {array.shape}" if array.size != 1 else repr(value)
        raise ValueError(f"fun must return one real number, not {found}")
    return float(array.item())


def as_vector(value: Any, size: int, what: str) -> np.ndarray:
    array = np.asarray(value)
    if array.size != size or array.dtype.kind not in "fiu":
        raise ValueError(
            f"{what} must hold {size} real numbers, as x does; it has shape {array.shape} "
            f"and type {array.dtype}"
        )
    return array.reshape(-1)
