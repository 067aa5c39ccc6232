"""The two examples that the barrier method was published with (Souli 2025)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers._input import spelling
from solvers.problems._definition import Vector, index, whole_size


@dataclass(frozen=True)
class BarrierProblem:
    """An example of the barrier method, made by `barrier`.

    Attributes
    ----------
    name : str
        "entropy" or "quadratic".
    n : int
        The number of variables.
    NAMES : tuple of str
        The examples' names.
    SIZES : dict
        The published sizes of each.

    Examples
    --------
    >>> from solvers import minimize_barrier
    >>> minimize_barrier(**barrier("entropy", 4).arguments()).x.round(3)
    array([2., 2., 2., 2.])
    """

    SIZES: ClassVar[dict[str, tuple[int, ...]]] = {
        "entropy": (60, 300, 600, 1000),
        "quadratic": (30, 400, 600, 1000),
    }
    NAMES: ClassVar[tuple[str, ...]] = tuple(SIZES)

    name: str
    n: int

    def arguments(self) -> dict[str, Any]:
        """`fun`, `x0`, `jac`, `hess`, `A` and `c`. The matrices are sparse."""
        return (_entropy if self.name == "entropy" else _quadratic)(self.n)


def _banded(diagonals: list[Any], offsets: list[int], shape: tuple[int, int]) -> Any:
    from scipy.sparse import diags_array

    return diags_array(diagonals, offsets=offsets, shape=shape, format="csr")


def _entropy(n: int) -> dict[str, Any]:
    m = n // 2
    # Pairs that all start alike would make it a problem in one variable.
    first: Vector = 0.5 + index(m) / m
    return {
        "fun": lambda x: x @ np.log(x / 2),
        "x0": np.concatenate([first, 4 - first]),
        "jac": lambda x: np.log(x / 2) + 1,
        "hess": lambda x: _banded([1 / x], [0], (n, n)),
        "A": _banded([1.0, 1.0], [0, m], (m, n)),
        "c": np.full(m, 4.0),
    }


def _quadratic(n: int) -> dict[str, Any]:
    hessian = _banded([2.0, np.r_[2, np.full(n - 2, 4.0), 2], 2.0], [-1, 0, 1], (n, n))
    return {
        "fun": lambda x: 0.5 * (x @ (hessian @ x)),
        "x0": np.full(n, 1 / 6),
        "jac": lambda x: hessian @ x,
        "hess": lambda x: hessian,
        "A": _banded([1.0, 2.0, 3.0], [0, 1, 2], (n - 2, n)),
        "c": np.ones(n - 2),
    }


def barrier(name: str, n: int = 1000) -> BarrierProblem:
    """One of the two examples that the barrier method was published with.

    Parameters
    ----------
    name : {"entropy", "quadratic"}
        The example.
    n : int, default 1000
        The number of variables, rounded up to even for "entropy". `BarrierProblem.SIZES` has the
        published sizes.

    Returns
    -------
    BarrierProblem
        Solve it by ``minimize_barrier(**problem.arguments())``.

    Raises
    ------
    ValueError
        For an unknown name, or a size that is no whole number above 0.

    Examples
    --------
    >>> barrier("entropy", 59)
    BarrierProblem(name='entropy', n=60)
    """
    name, n = spelling(name, BarrierProblem.SIZES, "barrier example"), whole_size(n)
    return BarrierProblem(name, n + n % 2 if name == "entropy" else max(n, 3))
