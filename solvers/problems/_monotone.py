"""The ten monotone equations and nine starts that YSD was published with (Hemici 2026)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers import projections
from solvers._input import spelling
from solvers.problems._definition import Vector, grid, index, whole_size


def _first(x: Vector) -> Vector:
    residual = np.expm1(x)
    residual[1:] += x[1:]
    return residual


def _fifth(x: Vector) -> Vector:
    around = x.copy()
    around[1:] += x[:-1]
    around[:-1] += x[1:]
    return x - np.exp(np.cos(around / (x.size + 1)))


def _seventh(x: Vector) -> Vector:
    shifted = x + grid(x.size)
    residual = 2 * x + shifted * shifted * shifted * (0.5 / (x.size + 1) ** 2)
    residual[1:] -= x[:-1]
    residual[1:-1] += x[2:]
    residual[0] -= x[1]
    return residual


_EQUATIONS: dict[str, Callable[[Vector], Vector]] = {
    "1": _first,
    "2": lambda x: np.log1p(x) - x / x.size,
    "3": lambda x: 2 * x - np.sin(np.abs(x)),
    "4": np.expm1,
    "5": _fifth,
    "6": lambda x: x - np.sin(np.abs(x - 1)),
    "7": _seventh,
    "8": lambda x: 2e-5 * (x - 1) + 4 * (x @ x - 0.25) * x,
    "9": lambda x: 8**0.5 * x - 1,
    "10": lambda x: np.expm1(x * x) + 1.5 * np.sin(2 * x),
}
# These two live on Σx ≤ n above a bound; the logarithm keeps the first off −1 itself.
_LOWER_BOUNDS = {"2": -1 + 1e-9, "6": -1.0}

_STARTS: dict[str, Callable[[int], Vector]] = {
    "1": np.ones,
    "0.1": lambda n: np.full(n, 0.1),
    "1/(2i)": lambda n: 0.5 / index(n),
    "i-i/n": lambda n: index(n) - index(n) / n,
    "(i-1)/n": lambda n: (index(n) - 1) / n,
    "1/i": lambda n: 1 / index(n),
    "(n-i)/n": lambda n: (n - index(n)) / n,
    "i/n": lambda n: index(n) / n,
    "random": lambda n: np.random.default_rng(0).random(n),
}


@dataclass(frozen=True)
class MonotoneProblem:
    """A monotone equation, made by `monotone` or `define_monotone`.

    `solve_monotone` takes its `fun`, `x0` and `project`.

    Attributes
    ----------
    name : str
        "1" to "10", or the name that you gave it.
    n : int
        The number of variables.
    start : str or None
        One of `STARTS`. None stands for the `x0` of a problem of your own.
    x0 : ndarray, shape (n,)
        The start, as a new array.
    NAMES, STARTS : tuple of str
        The published equations, and the published starts.

    Examples
    --------
    >>> from solvers import problems, solve_monotone
    >>> problem = problems.monotone(9, n=2)
    >>> solve_monotone(problem.fun, problem.x0, problem.project).x.round(4)
    array([0.3536, 0.3536])
    """

    NAMES: ClassVar[tuple[str, ...]] = tuple(_EQUATIONS)
    STARTS: ClassVar[tuple[str, ...]] = tuple(_STARTS)

    name: str
    n: int
    start: str | None

    @property
    def x0(self) -> Vector:
        return _STARTS[str(self.start)](self.n)

    def fun(self, x: ArrayLike) -> Vector:
        """F(x). Overflow gives inf or NaN, without a warning."""
        with np.errstate(all="ignore"):
            return _EQUATIONS[self.name](np.asarray(x, float))

    def project(self, x: ArrayLike) -> Vector:
        if self.name in _LOWER_BOUNDS:
            return projections.bounded_sum(self.n, _LOWER_BOUNDS[self.name])(x)
        return projections.non_negative(x)


def built_in_monotone(name: int | str, n: int, start: float | str) -> MonotoneProblem:
    name = spelling(name, _EQUATIONS, "monotone problem")
    return MonotoneProblem(name, max(whole_size(n), 2), start_named(start))


def start_named(start: float | str) -> str:
    written = f"{start:g}" if isinstance(start, float) else str(start).replace(" ", "")
    return spelling(written, _STARTS, "start")
