"""The projection methods behind an interface like SciPy's."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from solvers._cg import Limits, Stop, as_vector, start_vector, verdict
from solvers._input import not_negative
from solvers._monotone._loop import Ysd
from solvers._monotone._methods import MethodLike, method_for

_WORDS = {
    Stop.SMALL_GRADIENT: ("small-residual", "The residual is within the tolerance."),
    Stop.NOT_FINITE: ("not-finite", "F overflows or is not finite at the start."),
    Stop.NO_STEP: (
        "no-step",
        "No step makes progress: F is not continuous here, or rounding hides the step.",
    ),
}


def solve_monotone(
    F: Callable[..., ArrayLike],
    x0: ArrayLike,
    project: Callable[[np.ndarray], ArrayLike] | None = None,
    tol: float = 1e-6,
    *,
    method: MethodLike = "YSD",
    rho: float | None = None,
    sigma: float | None = None,
    relaxation: float | None = None,
    args: Any = (),
    maxiter: int = 2000,
    max_time: float | None = None,
    callback: Callable[[np.ndarray, np.ndarray], object] | None = None,
) -> OptimizeResult:
    """Solve F(x, *args) = 0 on a convex set, for a continuous monotone F.

    Parameters
    ----------
    F : callable
        Gives a vector as long as x. It is also tried outside the set, where it may return NaN.
    x0 : array_like, shape (n,)
        The start, which is projected first.
    project : callable, optional
        Gives the set's nearest point; see `solvers.projections`. By default there is no constraint.
    tol : float, default 1e-6
        Succeed when ‖F(x)‖₂ is at most this.
    method : str or callable, default "YSD"
        "YSD" (Hemici 2026), "CGD", "PCG", "PDY", or a custom direction: a function of a `Step`, as
        `minimize` takes it, in which g is F(x).
    rho, sigma, relaxation : float, optional
        The constants of the step, in place of the method's. A custom direction has YSD's.
    args : tuple, optional
        Further arguments of `F`.
    maxiter : int, default 2000
        Give up after this many iterations.
    max_time : float, optional
        Give up after this many seconds.
    callback : callable, optional
        ``callback(x, residual)`` follows each iteration, and may raise StopIteration.

    Returns
    -------
    OptimizeResult
        With `x`, `fun` (the vector F(x)), `residual_norm`, `nit`, `nfev`, `restarts`, `success`,
        `status`, `message`, `stop_reason` and `history` (‖F‖ at the start and after each
        iteration). Without success, `x` is the iterate with the least residual.

    Raises
    ------
    ValueError
        For a bad argument, or if `F` or `project` gives a vector of another length.

    Examples
    --------
    >>> from solvers.projections import non_negative
    >>> solve_monotone(lambda x: np.exp(x) - 2, [3.0], non_negative).x.round(4)
    array([0.6931])
    """
    if not callable(F):
        raise ValueError(f"F must be a function, not {F!r}")
    if not (project is None or callable(project)):
        raise ValueError(f"project must be a function (see solvers.projections), not {project!r}")
    chosen = method_for(method, rho=rho, sigma=sigma, relaxation=relaxation)
    args = args if isinstance(args, tuple) else (args,)

    def equation(x: np.ndarray, out: np.ndarray) -> None:
        try:
            out[:] = as_vector(F(x.copy(), *args), x.size, "F(x)")
        except ArithmeticError:
            out[:] = np.nan

    def projected(x: np.ndarray) -> np.ndarray:
        if project is not None:
            x[:] = as_vector(project(x), x.size, "the projection")
        return x

    def watch() -> Stop | None:
        try:
            if callback is not None:
                callback(ysd.x.copy(), ysd.g.copy())
        except StopIteration:
            return Stop.CALLBACK
        return None

    ysd = Ysd(equation, start_vector(x0), projected, not_negative(tol, "tol"), chosen)
    reason = ysd.run(Limits(maxiter, max_time), watch)
    if 2 * ysd.replaced.total > ysd.replaced.directions:
        warnings.warn(
            f"{chosen.direction.name}: {ysd.replaced.total} of {ysd.replaced.directions} "
            "directions were not finite or not downhill, and were replaced by −F(x)",
            RuntimeWarning,
            stacklevel=2,
        )
    return OptimizeResult(
        x=ysd.x,
        fun=ysd.g,
        residual_norm=ysd.norm,
        nit=ysd.iterations,
        nfev=ysd.evaluations,
        restarts=ysd.restarts,
        history=np.array([norm for _, norm in ysd.history]),
        **verdict(reason, _WORDS),
    )
