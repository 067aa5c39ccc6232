"""The two published settings of sparse recovery (Hemici 2026)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers._input import spelling
from solvers.problems._definition import Vector

# n, m, spikes and τ, under the name of the method that each was published with.
_SETTINGS = {"ysd": (2048, 1024, 128, 0.00528971), "mdls": (4096, 1024, 32, 0.0029)}
_NOISE_VARIANCE = 1e-4


@dataclass(frozen=True)
class SparseProblem:
    """A sparse signal and its measurements, made by `sparse`.

    The arrays are drawn on first use, and are read-only.

    Attributes
    ----------
    name : str
        "ysd" or "mdls".
    n, m, spikes : int
        The signal's length, the number of measurements, and that of its entries which are not 0.
    tau : float
        The published weight of ‖x‖₁.
    seed : int
        The seed of the arrays.
    A, b, signal : ndarray
        The matrix, the noisy measurements and the true signal.
    NAMES : tuple of str
        The settings' names.

    Examples
    --------
    >>> from solvers import recover_sparse
    >>> problem = sparse("ysd")
    >>> problem.error(recover_sparse(problem.A, problem.b, problem.tau).x) < 1e-3
    True
    """

    NAMES: ClassVar[tuple[str, ...]] = tuple(_SETTINGS)

    name: str
    n: int
    m: int
    spikes: int
    tau: float
    seed: int

    @property
    def A(self) -> Vector:
        """m × n, Gaussian with its rows made orthonormal."""
        return _drawn(self)[0]

    @property
    def b(self) -> Vector:
        return _drawn(self)[1]

    @property
    def signal(self) -> Vector:
        """The true x: spikes of ±1."""
        return _drawn(self)[2]

    def error(self, x: ArrayLike) -> float:
        """The mean squared error of a recovered signal."""
        return float(np.mean((np.asarray(x) - self.signal) ** 2))


@lru_cache(maxsize=1)
def _drawn(problem: SparseProblem) -> tuple[Vector, Vector, Vector]:
    from scipy.linalg import cholesky, solve_triangular

    random = np.random.default_rng(problem.seed)
    gaussian = random.standard_normal((problem.m, problem.n))
    # Gram-Schmidt on the rows, by way of their well-conditioned Gram matrix.
    matrix = solve_triangular(cholesky(gaussian @ gaussian.T, lower=True), gaussian, lower=True)
    signal = np.zeros(problem.n)
    signal[random.permutation(problem.n)[: problem.spikes]] = random.choice([-1, 1], problem.spikes)
    b = matrix @ signal + random.normal(0, _NOISE_VARIANCE**0.5, problem.m)
    for array in matrix, b, signal:
        array.flags.writeable = False
    return matrix, b, signal


def sparse(name: str, seed: int = 0) -> SparseProblem:
    """One of the two published settings of sparse recovery.

    Parameters
    ----------
    name : {"ysd", "mdls"}
        128 spikes in 2048, or 32 in 4096. ESDB was published on "mdls" too.
    seed : int, default 0
        The seed of the matrix, the signal and the noise.

    Returns
    -------
    SparseProblem
        Solve it by ``recover_sparse(problem.A, problem.b, problem.tau)``.

    Raises
    ------
    ValueError
        For an unknown name, or a seed that is no whole number.

    Examples
    --------
    >>> sparse("mdls", seed=3).spikes
    32
    """
    name = spelling(name, _SETTINGS, "sparse setting")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed must be a whole number, 0 or more, not {seed!r}")
    return SparseProblem(name, *_SETTINGS[name], int(seed))
