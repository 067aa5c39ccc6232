"""Sparse recovery, by any method for monotone equations or any conjugate gradient rule."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from solvers._cg import Limits, RuleLike, Settings, Stop, verdict, warn_if_broken
from solvers._input import not_negative, spelling
from solvers._monotone import Method, method_or_rule
from solvers._sparse._lasso import Lasso
from solvers._sparse._stages import Recovery

_WORDS = {Stop.SMALL_GRADIENT: ("small-gap", "The duality gap is within the tolerance.")}


def recover_sparse(
    A: Any,
    b: ArrayLike,
    tau: float,
    method: RuleLike = "YSD",
    *,
    tol: float = 1e-3,
    ftol: float = 0.0,
    continuation: bool = True,
    maxiter: int = 10_000,
    max_time: float | None = None,
    callback: Callable[[np.ndarray], object] | None = None,
    **search: Any,
) -> OptimizeResult:
    """Minimise ½‖Ax − b‖² + τ‖x‖₁, using only products with A and its transpose.

    Parameters
    ----------
    A : array, sparse matrix or LinearOperator, shape (m, n)
        At any scale. An operator needs `rmatvec`.
    b : array_like, shape (m,)
        The measurements.
    tau : float
        τ, 0 or more.
    method : str or callable, default "YSD"
        "YSD", "CGD", "PCG", "PDY", a `monotone_method`, or a rule as `minimize` takes it.
    tol : float, default 1e-3
        Succeed when the duality gap proves the objective to be within this share of its minimum.
    ftol : float, default 0
        Also stop when an iteration changes the objective by at most this share, as published. That
        can be far too early.
    continuation : bool, default True
        Lower τ to its value in stages.
    maxiter : int, default 10000
        Give up after this many iterations.
    max_time : float, optional
        Give up after this many seconds.
    callback : callable, optional
        ``callback(x)`` follows each iteration, and may raise StopIteration.
    **search : float or str
        For a rule: `line_search`, `delta`, `sigma`, `max_step`, `accelerate` and `restart`.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `gap`, `nit`, `nfev` (products with A or Aᵀ), `success`, `status`,
        `message`, `stop_reason`, `restarts`, `replaced` and `history` (the objective at the start
        and after each iteration).

    Raises
    ------
    ValueError
        If the shapes disagree, the data are not real and finite, or an option is bad.

    Examples
    --------
    >>> recover_sparse(np.eye(3), [2.0, 0.1, -1.0], 0.5).x
    array([ 1.5,  0. , -0.5])
    """
    limits = Limits(maxiter, max_time)
    tau, tol, ftol = not_negative(tau, "tau"), not_negative(tol, "tol"), not_negative(ftol, "ftol")
    solver = _solver(method, search)
    operator, measured = _checked(A, b)
    try:
        lasso = Lasso(operator, measured, tau)
    except NotImplementedError:
        raise ValueError("A needs rmatvec, the product with its transpose") from None

    recovery = Recovery(lasso, limits, tol, ftol, continuation, callback)
    reason = recovery.run(solver)
    warn_if_broken((solver if isinstance(solver, Method) else solver.rule).name, recovery.replaced)
    return OptimizeResult(
        x=recovery.best.x * lasso.x_unit,
        fun=recovery.best_value * lasso.b_unit * lasso.b_unit,
        gap=recovery.gap,
        nit=recovery.iterations,
        nfev=lasso.products,
        restarts=recovery.replaced.total,
        replaced=recovery.replaced,
        history=np.array(recovery.history) * lasso.b_unit * lasso.b_unit,
        **verdict(reason, _WORDS),
    )


def _solver(method: RuleLike, search: dict[str, Any]) -> Settings | Method:
    found = method_or_rule(method)
    if not isinstance(found, Method):
        known = ("line_search", "delta", "sigma", "max_step", "restart", "accelerate")
        return Settings.of(found, **{spelling(key, known, "option"): search[key] for key in search})
    if search:
        raise ValueError(f"{found.name} has its own line search, and takes no {', '.join(search)}")
    return found


def _checked(A: Any, b: ArrayLike) -> tuple[LinearOperator, np.ndarray]:
    matrix: Any = A if hasattr(A, "matvec") or issparse(A) else np.asarray(A)
    measured = np.asarray(b)
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise ValueError(f"A must be a matrix with some entries, not of shape {matrix.shape}")
    if measured.shape != matrix.shape[:1]:
        raise ValueError(
            f"b must be flat and of length {matrix.shape[0]}, as A has that many rows, "
            f"not of shape {measured.shape}"
        )
    if {np.dtype(matrix.dtype).kind, measured.dtype.kind} - set("fiub"):
        raise ValueError(f"A and b must hold real numbers, not {matrix.dtype} and {measured.dtype}")
    if not np.isfinite(measured).all():
        raise ValueError("b holds NaN or infinity")
    if hasattr(matrix, "matvec"):
        return aslinearoperator(matrix), measured.astype(float)
    # Converted once, not at every product.
    matrix = (matrix.tocsr() if issparse(matrix) else matrix).astype(float, copy=False)
    return LinearOperator(matrix.shape, matrix.dot, matrix.T.dot, dtype=float), measured.astype(
        float
    )
