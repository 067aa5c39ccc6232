"""Linear constraints: Newton's system under them, and a point strictly inside them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

# Where the zero block was, so that dependent constraints leave the system solvable. Refinement
# takes its effect out again.
_REGULARISATION = 1e-13
_DENSE_FROM = 0.05
_WIDEST_BAND = 40
_START_TOLERANCE = 1e-6


def real_matrix(matrix: Any, name: str, columns: int | None = None) -> Any:
    """A dense or sparse matrix as float triplets, checked."""
    matrix = matrix if sparse.issparse(matrix) else np.atleast_2d(matrix)
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be a dense or sparse matrix of real numbers")
    if columns is not None and matrix.shape[1] != columns:
        raise ValueError(f"{name} has shape {matrix.shape}, but x has {columns} entries")
    triplets = matrix.tocoo() if sparse.issparse(matrix) else sparse.coo_array(matrix)
    triplets = triplets.astype(float, copy=False)
    if not np.isfinite(triplets.data).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return triplets


class Constraints:
    """Ax = c."""

    def __init__(self, A: Any, c: Any, n: int | None) -> None:
        if (A is None) != (c is None):
            raise ValueError("give both A and c, or neither")
        if A is None and n is None:
            raise ValueError("without x0 or A, the number of variables is unknown")
        self.A = sparse.coo_array((0, n)) if A is None else real_matrix(A, "A", n)
        self.c = np.zeros(0) if c is None else np.atleast_1d(c)
        if self.c.shape != self.A.shape[:1]:
            raise ValueError(f"A has shape {self.A.shape}, but c has {self.c.shape}")
        if self.c.dtype.kind not in "fiub" or not np.isfinite(self.c).all():
            raise ValueError("c must hold finite real numbers")
        self.transposed = self.A.T.tocsr()
        self._factorise = _Factoriser()

    def violation(self, x: np.ndarray) -> float:
        return float(np.abs(self.A @ x - self.c).max(initial=0))

    def holds(self, x: np.ndarray, fraction: float = _START_TOLERANCE) -> bool:
        return bool((np.abs(self.A @ x - self.c) <= fraction * (abs(self.A) @ x)).all())

    def start(self, x0: np.ndarray | None) -> np.ndarray:
        """`x0`, or a point that we find, with Ax = c to rounding and x > 0."""
        hint = "pass x0=None to have a start found"
        if x0 is None:
            x = self._innermost()
        elif x0.min() <= 0:
            i = x0.argmin()
            raise ValueError(f"x0 is not strictly feasible: x0[{i}] = {x0[i]:g} is not > 0; {hint}")
        elif not self.holds(x := x0):
            raise ValueError(f"x0 is not feasible: A x0 is {self.violation(x):.3g} off c; {hint}")
        if not self.holds(x, 1e-14):
            nothing = sparse.coo_array((x.size, x.size))
            x = x + self.newton(nothing, x**-2, np.zeros(x.size), self.c - self.A @ x)[0]
        if not (x.min() > 0 and self.holds(x, 1e-9)):
            raise ValueError("Ax = c has no solution with x > 0, though it comes close")
        return x

    def _innermost(self) -> np.ndarray:
        """Maximise t, up to the data's own scale, with x = u + t and u ≥ 0."""
        from scipy.optimize import linprog

        m, n = self.A.shape
        # linprog's tolerances are absolute.
        weights = _inverse(np.bincount(self.A.row, np.abs(self.A.data), m))
        rows, right = sparse.diags_array(weights) @ self.A, weights * self.c
        unit = np.abs(right).max(initial=0) or 1.0
        found = linprog(
            np.r_[np.zeros(n), -1],
            A_eq=sparse.hstack([rows, (rows @ np.ones(n))[:, None]]),
            b_eq=right / unit,
            bounds=np.c_[np.zeros(n + 1), np.r_[np.full(n, np.inf), 1]],
        )
        if found.status == 2:
            raise ValueError("the constraints are infeasible: Ax = c has no solution with x ≥ 0")
        if not found.success:
            raise ValueError(f"linprog found no feasible start, so pass x0: {found.message}")
        if found.x[-1] < 1e-12:
            raise ValueError(
                "no strictly feasible point: Ax = c forces some variable to 0; leave it out"
            )
        return (found.x[:-1] + found.x[-1]) * unit

    def newton(
        self, hessian: Any, diagonal: np.ndarray, gradient: np.ndarray, shortfall: Any = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """d and λ with (hessian + diagonal) d + Aᵀλ = −gradient and A d = shortfall."""
        A, (m, n) = self.A, self.A.shape
        # Scaled to a unit diagonal and unit rows of A: near a bound, entries span twenty decades.
        curvature = np.bincount(hessian.row, hessian.data * (hessian.row == hessian.col), n)
        by_column = 1 / np.sqrt(np.abs(curvature) + diagonal)
        entries = A.data * by_column[A.col]
        by_row = _inverse(np.sqrt(np.bincount(A.row, entries * entries, m)))
        entries *= by_row[A.row]
        curvatures = hessian.data * by_column[hessian.row] * by_column[hessian.col]
        shift = np.r_[np.zeros(n), np.full(m, _REGULARISATION)]
        added = np.r_[diagonal * by_column * by_column, np.zeros(m)] - shift
        every = np.arange(n + m)
        system = sparse.coo_array(
            (
                np.concatenate([curvatures, entries, entries, added]),
                (
                    np.concatenate([hessian.row, A.row + n, A.col, every]),
                    np.concatenate([hessian.col, A.col, A.row + n, every]),
                ),
            ),
            shape=(n + m, n + m),
        )
        right = np.concatenate([-gradient * by_column, shortfall * by_row])
        solve = self._factorise(system)
        answer = solve(right)
        answer += solve(right - system @ answer - shift * answer)
        return answer[:n] * by_column, answer[n:] * by_row


def _inverse(sizes: np.ndarray) -> np.ndarray:
    return 1 / np.where(sizes > 0, sizes, 1.0)


class _Factoriser:
    """LU as a band, as a dense matrix or as a general sparse one, whichever suits the pattern."""

    def __init__(self) -> None:
        self._entries, self._order, self._place = -1, np.zeros(0, int), np.zeros(0, int)

    def __call__(self, system: Any) -> Callable[[np.ndarray], np.ndarray]:
        size = system.shape[0]
        if system.nnz > _DENSE_FROM * size**2:
            factors, pivots, _ = lapack.dgetrf(system.toarray(order="F"), overwrite_a=True)
            return lambda right: lapack.dgetrs(factors, pivots, right)[0]
        # Any order is valid, so it is renewed only when the pattern has evidently changed.
        if system.nnz != self._entries:
            self._entries = system.nnz
            self._order = reverse_cuthill_mckee(system.tocsr(), symmetric_mode=True)
            self._place = np.argsort(self._order)
        order, place = self._order, self._place
        rows, columns = place[system.row], place[system.col]
        width = int(np.abs(rows - columns).max())
        if width > _WIDEST_BAND:
            try:
                return splu(system.tocsc(), diag_pivot_thresh=0.01).solve
            except RuntimeError:
                # Singular. The other two factorisations also answer that with no finite direction.
                return lambda right: right * np.nan
        depth = 3 * width + 1
        band = np.bincount(columns * depth + 2 * width + rows - columns, system.data, size * depth)
        factors, pivots, _ = lapack.dgbtrf(
            band.reshape(size, depth).T, width, width, overwrite_ab=True
        )
        return lambda right: lapack.dgbtrs(factors, width, width, right[order], pivots)[0][place]
