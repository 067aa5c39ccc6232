"""Other people's minimisers as baselines, under the same stopping test as our rules."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from restore.batch._kind import EFFORT_APART, Solver
from restore.batch._solver_list import Other, Parameters
from solvers._cg import Stop

Fun = Callable[[np.ndarray], tuple[float, np.ndarray]]
Finished = Callable[[float, float, np.ndarray], Stop | None]
"""Of the previous value, the value and the gradient."""

_VALUE, _GRADIENT = _BOTH = tuple(EFFORT_APART)
_NO_LIMIT = 2**31 - 1
_CG_DESCENT_MEMORIES = (0, *range(3, 1000))


class _Watch:
    """Counts the points that a minimiser evaluates, and judges each of its iterates."""

    def __init__(self, fun: Fun, x0: np.ndarray, finished: Finished, maxiter: int) -> None:
        from scipy.optimize import OptimizeResult

        self._fun, self._finished, self._maxiter = fun, finished, maxiter
        self._latest = x0, *fun(x0)
        self.result = OptimizeResult(x=x0, fun=np.inf, nit=-1, nfev=1, norms=[])
        self.result.update(dict.fromkeys(_BOTH, 1))
        self._asked = set(_BOTH)
        self.reason: Stop | None = None

    def evaluate(self, x: np.ndarray, asked: Iterable[str] = _BOTH) -> tuple[float, np.ndarray]:
        """`asked` names the counts that go up, once for each point."""
        if not np.array_equal(x, self._latest[0]):
            self.result.nfev += 1
            self._latest = x.copy(), *self._fun(x)
            self._asked.clear()
        for column in set(asked) - self._asked:
            self.result[column] += 1
            self._asked.add(column)
        return self._latest[1], self._latest[2].copy()

    def observe(self, x: np.ndarray) -> None:
        result, (value, gradient) = self.result, self.evaluate(x, ())
        self.reason = self._finished(result.fun, value, gradient)
        result.update(x=x.copy(), fun=value, jac=gradient, nit=result.nit + 1)
        result.norms.append(np.linalg.norm(gradient))
        if not self.reason and result.nit >= self._maxiter:
            self.reason = Stop.ITERATION_LIMIT
        if self.reason:
            raise StopIteration


def _by_scipy(method: str, watch: _Watch, x0: np.ndarray, **options: float) -> None:
    from scipy.optimize import minimize

    options |= {"gtol": 0, "maxiter": _NO_LIMIT}
    minimize(watch.evaluate, x0, jac=True, method=method, callback=watch.observe, options=options)


def _by_cg_descent(watch: _Watch, x0: np.ndarray, memory: int) -> None:
    import pycgdescent

    def both(gradient: np.ndarray, x: np.ndarray) -> float:
        value, gradient[:] = watch.evaluate(x)
        return value

    def gradient(out: np.ndarray, x: np.ndarray) -> None:
        out[:] = watch.evaluate(x, [_GRADIENT])[1]

    def goes_on(state: Any) -> int:
        with suppress(StopIteration):
            if state.it:  # It reports the start too.
                watch.observe(state.x)
        return int(watch.reason is None)

    ended = pycgdescent.minimize(
        lambda x: watch.evaluate(x, [_VALUE])[0],
        x0.copy(),
        jac=gradient,
        funjac=both,
        tol=0.0,
        options={"memory": memory, "PrintLevel": 0, "PrintFinal": False},
        callback=goes_on,
    )
    # It does not report a point at which it ends by itself.
    if watch.reason is None and not np.array_equal(ended.x, watch.result.x):
        watch.observe(ended.x)


class _Peer(NamedTuple):
    run: Callable[..., None]
    parameters: Parameters
    search: str


_PEERS = {
    "scipy-cg": _Peer(partial(_by_scipy, "CG"), {}, "SciPy's own strong Wolfe"),
    "scipy-l-bfgs-b": _Peer(
        partial(_by_scipy, "L-BFGS-B", ftol=0, maxfun=_NO_LIMIT), {}, "SciPy's own strong Wolfe"
    ),
    "cg-descent": _Peer(_by_cg_descent, {"memory": 11}, "CG_DESCENT's own approximate Wolfe"),
}
PEERS = {name: peer.parameters for name, peer in _PEERS.items()}


def is_peer(solver: Solver) -> bool:
    return isinstance(solver.method, Other) and solver.method.name in PEERS


def checked_peer(solver: Solver) -> Solver:
    """With its setup, and with its library's version in its identity."""
    name, parameters = solver.method
    if name == "cg-descent":
        try:
            import pycgdescent  # noqa: F401
        except ImportError:
            raise ValueError(
                "cg-descent needs the package pycgdescent: pip install pycgdescent"
            ) from None
        if parameters["memory"] not in _CG_DESCENT_MEMORIES:
            raise ValueError("the memory of cg-descent must be 0, or a whole number from 3 to 999")
    library = "pycgdescent" if name == "cg-descent" else "scipy"
    return replace(solver, identity=version(library), setup={"search": _PEERS[name].search})


def minimize_by_peer(
    peer: Other, fun: Fun, x0: np.ndarray, finished: Finished, maxiter: int
) -> Any:
    """The result has `success`, `stop_reason`, `nfev` and `norms` by our measure."""
    watch = _Watch(fun, x0, finished, maxiter)
    with suppress(StopIteration):
        watch.observe(x0)
        _PEERS[peer.name].run(watch, x0, **peer.parameters)
    reason = watch.reason or Stop.NO_STEP
    watch.result.update(success=reason.success, stop_reason=reason.value)
    return watch.result
