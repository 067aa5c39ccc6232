"""The loop behind SciPy's interface."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from solvers._cg._function import Function
from solvers._cg._loop import Observer, descend
from solvers._cg._registry import DEFAULT_RULE, RuleLike, resolve, with_parameters
from solvers._cg._replaced import warn_if_broken
from solvers._cg._settings import Settings
from solvers._input import spelling

_LOOP_OPTIONS = (
    "gtol", "norm", "ftol", "maxiter", "max_time",
    "line_search", "delta", "sigma", "max_step", "restart", "accelerate",
)  # fmt: skip
_OTHER_OPTIONS = ("disp", "return_all", "finite_diff_rel_step")
_SCIPY_NAMES = {"c1": "delta", "c2": "sigma", "eps": "finite_diff_rel_step"}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: RuleLike | None = DEFAULT_RULE,
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Callable[..., Any] | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> OptimizeResult:
    """Minimise a smooth function by nonlinear conjugate gradients.

    The arguments are those of `scipy.optimize.minimize`.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives the value, or with ``jac=True`` the value and the gradient.
    x0 : array_like, shape (n,)
        The start.
    args : tuple, optional
        Further arguments of `fun` and its derivatives.
    method : str or callable, default "RMILHS"
        A rule's name, such as ``"CR"``, ``"DL:t=0.5"`` or ``"FR:restart=powell"``, or a function of
        a `Step`.
    jac : callable, bool or str, optional
        The gradient: a function, True, "2-point", "3-point" or "cs". By default, central
        differences.
    hess, hessp : callable, optional
        The Hessian, or its product with a vector, for rules that ask for it.
    bounds, constraints : None
        Refused: conjugate gradients take neither.
    tol : float, optional
        The same as `gtol`.
    callback : callable, optional
        Follows each iteration, with `x` or with `intermediate_result`. It may raise StopIteration.
    options : dict, optional
        Any of the keywords below.
    **keywords : float or str
        The rule's own parameters, and these. `gtol` and `norm`: succeed when the gradient's norm is
        at most `gtol` (1e-6; the maximum norm). `ftol`: also succeed when a step changes the value
        by at most this share of it (off). `maxiter` and `max_time`: give up after this many
        iterations (200 n, and at least 4000) or seconds. `line_search`: a name or a function
        ("strong-wolfe" but for HZ-LM), with its constants `delta` and `sigma`. `max_step`: a cap on
        the step. `accelerate`: rescale each accepted step, as Andrei does (off). `restart`:
        "powell", "none", "n" or a number of steps, in place of the rule's own.

    Returns
    -------
    OptimizeResult
        SciPy's fields, and `stop_reason`, `restarts`, `replaced`, `history`, `function_evaluations`
        and `gradient_evaluations`. Without success, `x` is the lowest point seen.

    Raises
    ------
    ValueError
        For a bad argument, or an error in a rule or line search of your own.

    Examples
    --------
    >>> from scipy.optimize import rosen, rosen_der
    >>> minimize(rosen, [-1.2, 1], jac=rosen_der, method="CR").x.round(4)
    array([1., 1.])
    """
    if bounds is not None or (constraints is not None and constraints not in ((), [])):
        raise ValueError("conjugate gradients take no bounds or constraints; see minimize_barrier")
    x = start_vector(x0)
    rule = resolve(DEFAULT_RULE if method is None else method)
    parameters = rule.parameters
    given = _known_options(options or {}, keywords, (*_LOOP_OPTIONS, *_OTHER_OPTIONS, *parameters))
    defaults: dict[str, Any] = {
        "gtol": 1e-6 if tol is None else tol,
        "norm": inf,
        "maxiter": max(4000, 200 * x.size),
    }
    settings = Settings.of(
        with_parameters(rule, {key: given[key] for key in parameters if key in given}),
        **defaults | {key: given[key] for key in _LOOP_OPTIONS if key in given},
    )
    if hessp is None and callable(hess):
        hessp = lambda x, v, *args: hess(x, *args) @ v  # noqa: E731
    args = args if isinstance(args, tuple) else (args,)
    function = Function(fun, args, jac, hessp, given.get("finite_diff_rel_step"))
    visited = [x.copy()] if given.get("return_all") else None

    outcome = descend(function, x, settings, _observer(callback, visited))
    warn_if_broken(settings.rule.name, outcome.replaced)

    result = OptimizeResult(
        x=outcome.x,
        fun=outcome.value,
        jac=outcome.gradient.copy(),
        nit=outcome.iterations,
        nfev=function.nfev,
        njev=function.njev,
        function_evaluations=outcome.function_evaluations,
        gradient_evaluations=outcome.gradient_evaluations - function.nhev,
        success=outcome.reason.success,
        status=outcome.reason.status,
        message=outcome.reason.message,
        stop_reason=outcome.reason.value,
        restarts=outcome.restarts,
        replaced=outcome.replaced,
        history=outcome.history,
    )
    if rule.remembering is not None:
        result.subspace_steps = outcome.subspace_steps
    if hessp is not None:
        result.nhev = function.nhev
    if visited is not None:
        result.allvecs = visited
    if given.get("disp"):
        print(f"{result.message} f = {result.fun:g}, nit = {result.nit}, nfev = {result.nfev}")
    return result


def scipy_method(method: RuleLike = DEFAULT_RULE, **defaults: Any) -> Callable[..., OptimizeResult]:
    """A rule as a `method` for `scipy.optimize.minimize`.

    Parameters
    ----------
    method : str or callable, default "RMILHS"
        The rule, as `minimize` takes it.
    **defaults : float or str
        Options of `minimize`, which SciPy's `options` override.

    Returns
    -------
    callable
        What SciPy takes as a custom method. It can be pickled.

    Raises
    ------
    ValueError
        For an unknown rule or option.

    Examples
    --------
    >>> import scipy.optimize as so
    >>> so.minimize(so.rosen, [0, 0], jac=so.rosen_der, method=scipy_method("CR")).success
    True
    """
    return _ScipyMethod(method, defaults)


class _ScipyMethod:
    def __init__(self, method: RuleLike, defaults: Mapping[str, Any]) -> None:
        self._method, self._rule = method, resolve(method)
        known = (*_LOOP_OPTIONS, *_OTHER_OPTIONS, *self._rule.parameters)
        self._preset = _known_options({}, defaults, known)

    def __call__(self, fun: Any, x0: ArrayLike, args: Any = (), **given: Any) -> OptimizeResult:
        names = ("jac", "hess", "hessp", "bounds", "constraints", "tol", "callback")
        arguments = {name: given.pop(name) for name in names if name in given}
        if type(fun).__name__ == "MemoizeJac":
            # SciPy has split a jac=True function in two; whole, its calls are counted truly.
            fun, arguments["jac"] = fun.fun, True
        if arguments.get("tol") is not None:
            given.setdefault("gtol", arguments["tol"])
        return minimize(fun, x0, args, self._rule, options=self._preset | given, **arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        # As it was named, since a function read from a file cannot be pickled.
        return _ScipyMethod, (self._method, self._preset)


def start_vector(x0: ArrayLike) -> np.ndarray:
    """A float64 copy of a user's starting point."""
    x = np.atleast_1d(np.asarray(x0))
    if x.dtype.kind not in "fiub" or x.ndim != 1 or x.size == 0:
        raise ValueError(f"x0 must be a flat list of real numbers, not {x.dtype} {x.shape}")
    if not np.isfinite(x).all():
        raise ValueError("x0 holds NaN or infinity")
    return np.array(x, dtype=float)


def _known_options(
    options: Mapping[str, Any], keywords: Mapping[str, Any], known: tuple[str, ...]
) -> dict[str, Any]:
    """An unknown keyword is an error; an unknown key in `options` a warning, as in SciPy."""
    given = {}
    for key, value in {**options, **keywords}.items():
        try:
            name = key if key in known else spelling(_SCIPY_NAMES.get(key, key), known, "option")
        except ValueError as error:
            if key in keywords:
                raise
            warnings.warn(str(error), OptimizeWarning, stacklevel=3)
            continue
        if value is not None:
            given[name] = value
    return given


def _observer(
    callback: Callable[..., Any] | None, visited: list[np.ndarray] | None
) -> Observer | None:
    if callback is None and visited is None:
        return None
    try:
        names = set(inspect.signature(callback).parameters) if callback is not None else set()
    except (TypeError, ValueError):
        names = set()

    def observe(x: np.ndarray, value: float, gradient: np.ndarray, iteration: int) -> None:
        if visited is not None:
            visited.append(x.copy())
        if callback is None:
            return
        if names == {"intermediate_result"}:
            state = OptimizeResult(x=x.copy(), fun=value, jac=gradient.copy(), nit=iteration)
            callback(intermediate_result=state)
        else:
            callback(x.copy())

    return observe
