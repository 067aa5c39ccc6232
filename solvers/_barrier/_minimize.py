"""The logarithmic barrier method with a minorant step (Souli 2025)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from solvers._barrier._newton import Constraints
from solvers._barrier._path import CentralPath, Hessian
from solvers._cg import Function, Limits, Stop, start_vector, verdict
from solvers._input import positive, spelling

_WORDS = {
    Stop.SMALL_GRADIENT: ("small-gap", "The barrier's gap is within the tolerance."),
    Stop.NO_STEP: ("no-step", "Newton's direction gives no step; is fun convex, and hess right?"),
}


def minimize_barrier(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    A: Any = None,
    c: ArrayLike | None = None,
    step: str = "minorant",
    tol: float = 1e-7,
    rho: ArrayLike | None = None,
    factor: ArrayLike = 1e-3,
    maxiter: int = 500,
    max_time: float | None = None,
) -> OptimizeResult:
    """Minimise a convex `fun` subject to Ax = c and x ≥ 0.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives the value, or with ``jac=True`` the value and the gradient.
    x0 : array_like, shape (n,), optional
        A strictly feasible start. By default one is found.
    args : tuple, optional
        Further arguments of `fun` and its derivatives.
    jac : callable, bool or str, optional
        The gradient: a function, True, "2-point", "3-point" or "cs". By default, central
        differences.
    hess : matrix or callable
        The Hessian, dense or sparse, or a function that returns it.
    A : matrix, shape (m, n), optional
        Dense or sparse. Its rows may be dependent.
    c : array_like, shape (m,), optional
        The right side.
    step : {"minorant", "wolfe"}
        How the step along Newton's direction is chosen.
    tol : float, default 1e-7
        Succeed at a centre where the weights' sum, which bounds the objective's error, is at most
        this.
    rho : float or array_like, optional
        The barrier's first weights. By default, the mean of abs(x ∇h) at the start.
    factor : float or array_like, default 1e-3
        The weights are multiplied by this at each centre.
    maxiter : int, default 500
        Give up after this many iterations.
    max_time : float, optional
        Give up after this many seconds.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `jac`, `gap`, `constr_violation`, `multipliers` (λ in ∇h + Aᵀλ ≥ 0), `nit`,
        `minorant_steps`, `nfev`, `njev`, `nhev`, `factorizations`, `success`, `status`, `message`,
        `stop_reason` and `history` (the objective at the start and after each step). Without
        success, `x` is the lowest iterate.

    Raises
    ------
    ValueError
        For a bad argument, or a start that is not strictly feasible.

    Examples
    --------
    >>> minimize_barrier(
    ...     lambda x: x @ x, jac=lambda x: 2 * x, hess=2 * np.eye(2), A=[[1, 2]], c=[5]
    ... ).x.round(5)
    array([1., 2.])
    """
    limits, tol = Limits(maxiter, max_time), positive(tol, "tol")
    step = spelling(step, ("minorant", "wolfe"), "step")
    if hess is None:
        raise ValueError("minimize_barrier needs hess: the Hessian, or a function that returns it")
    args = args if isinstance(args, tuple) else (args,)
    function = Function(fun, args, jac)
    x = None if x0 is None else start_vector(x0)
    constraints = Constraints(A, c, None if x is None else x.size)
    x = constraints.start(x)
    factors = _for_each_variable(factor, x.size, "factor", 1)
    weights = None if rho is None else _for_each_variable(rho, x.size, "rho", np.inf)

    # Trials stray outside the objective's domain by design.
    with np.errstate(all="ignore"):
        path = CentralPath(function, Hessian(hess, args, x.size), constraints, x, weights)
        reason = path.follow(step, factors, tol, limits)
    x, value, gradient = path.point if reason.success else path.lowest
    return OptimizeResult(
        x=x,
        fun=value,
        jac=gradient,
        gap=float(path.barrier.rho.sum()) if reason.success else np.inf,
        constr_violation=constraints.violation(x),
        multipliers=path.multipliers,
        nit=len(path.history) - 1,
        minorant_steps=path.minorant_steps,
        nfev=function.nfev,
        njev=function.njev,
        nhev=path.hessian.calls,
        factorizations=path.factorizations,
        history=np.array(path.history),
        **verdict(reason, _WORDS),
    )


def _for_each_variable(given: ArrayLike, n: int, name: str, below: float) -> np.ndarray:
    values = np.asarray(given)
    fits = values.shape in ((), (n,)) and values.dtype.kind in "fiu"
    if not (fits and np.all((values > 0) & (values < below))):
        raise ValueError(f"{name} must be one number, or {n}, between 0 and {below:g}")
    return np.full(n, values, float)
