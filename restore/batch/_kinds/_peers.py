"""SciPy's minimisers as baselines, under the same stopping test as our rules."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers._cg import Stop

METHODS = {"scipy-cg": "CG", "scipy-l-bfgs-b": "L-BFGS-B"}

Finished = Callable[[float, float, np.ndarray], Stop | None]
"""Of the previous value, the value and the gradient."""


def minimize_by_scipy(
    name: str,
    fun: Callable[[np.ndarray], tuple[float, np.ndarray]],
    x0: np.ndarray,
    finished: Finished,
    maxiter: int,
) -> Any:
    """The result has `success`, `stop_reason`, `nfev` and `norms` by our measure."""
    from scipy.optimize import OptimizeResult, minimize

    latest = x0, *fun(x0)
    result = OptimizeResult(x=x0, fun=latest[1], jac=latest[2], nit=0, nfev=1)
    result.norms = [np.linalg.norm(result.jac)]
    reason = finished(np.inf, result.fun, result.jac)

    def evaluate(x: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal latest
        if not np.array_equal(x, latest[0]):
            result.nfev += 1
            latest = x.copy(), *fun(x)
        return latest[1], latest[2].copy()

    def observe(x: np.ndarray) -> None:
        nonlocal reason
        value, gradient = evaluate(x)
        reason = finished(result.fun, value, gradient)
        result.update(x=x, fun=value, jac=gradient, nit=result.nit + 1)
        result.norms.append(np.linalg.norm(gradient))
        if reason:
            raise StopIteration

    if not reason and maxiter:
        options = {"gtol": 0, "maxiter": maxiter}
        if METHODS[name] == "L-BFGS-B":
            options |= {"ftol": 0, "maxfun": 2**31 - 1}
        minimize(evaluate, x0, jac=True, method=METHODS[name], callback=observe, options=options)
    reason = reason or (Stop.ITERATION_LIMIT if result.nit >= maxiter else Stop.NO_STEP)
    result.update(success=reason.success, stop_reason=reason.value)
    return result
