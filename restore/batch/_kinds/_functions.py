"""Experiments on test functions: problems × solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._custom_code import CustomCode, all_unpacked, unpacked
from restore.batch._kind import (
    COSTS_APART,
    EFFORT,
    EFFORT_APART,
    RESTARTS,
    Case,
    Kind,
    Measured,
    Solver,
    Start,
    curve,
)
from restore.batch._kinds._common import (
    LOOP_READERS,
    rule_with_setup,
    timed,
    warm_up,
    with_custom_search,
)
from restore.batch._kinds._peers import PEERS, checked_peer, is_peer, minimize_by_peer
from restore.batch._kinds._problem_list import RANGES, problem_cases, read_problems
from restore.batch._solver_list import method_of, solver_list, stand_in_for
from restore.batch._values import Options
from solvers import problems
from solvers._cg import Settings, Stop


class Functions(Kind):
    name = "functions"
    readers: ClassVar = {
        "test_set": values.several(values.text),
        "problems": read_problems,
        **RANGES,
        "max_size": values.size,
    }
    setting_readers: ClassVar = {
        "gtol": values.number,
        "norm": values.number_or_name,
        "separate_gradient": values.switch,
        **LOOP_READERS,
    }
    defaults: ClassVar = {"solvers": ["RMILHS"], "gtol": 1e-6, "norm": 2.0, "maxiter": 4000}
    columns: ClassVar = {
        **{"problem": str, "n": int, "start": Start, "solver": str},
        **{"objective": float, "gradient_norm": float, **EFFORT, **RESTARTS},
        **EFFORT_APART,
    }
    down = ("problem", "n", "start")
    measures = COSTS_APART
    side_by_side = ("iterations", "function_evaluations", "gradient_evaluations", "cpu_time")
    curve_title = "gradient norm"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.settings = with_custom_search(self.settings)
        loop = _of_the_loop(self.settings)
        Settings.of("SD", **all_unpacked(loop))
        self.solvers = [
            checked_peer(solver) if is_peer(solver) else rule_with_setup(solver, loop)
            for solver in solver_list(options["solvers"], PEERS, sweep=options.get("sweep"))
        ]
        self._cases = problem_cases(options)

    def cases(self) -> Iterator[Case]:
        return iter(self._cases)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _of_the_loop(settings: Options) -> Options:
    return {key: value for key, value in settings.items() if key != "separate_gradient"}


class _InTwo:
    """A function that gives the value with the gradient, as one function for each."""

    def __init__(self, fun: Callable[[np.ndarray], tuple[float, np.ndarray]]) -> None:
        self._fun, self._x, self._gradient = fun, np.empty(0), np.empty(0)

    def value(self, x: np.ndarray) -> float:
        value, self._gradient = self._fun(x)
        self._x = x
        return value

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return self._gradient if np.array_equal(x, self._x) else self._fun(x)[1]


def _run(carried: problems.Problem | CustomCode, solver: Solver, settings: Options) -> Measured:
    from solvers import minimize

    def finished(_: float, __: float, gradient: np.ndarray) -> Stop | None:
        is_small = np.linalg.norm(gradient, settings["norm"]) <= settings["gtol"]
        return Stop.SMALL_GRADIENT if is_small else None

    def solve(fun: Any, x0: np.ndarray, method: Any, **loop: Any) -> Any:
        if is_peer(solver):
            return minimize_by_peer(solver.method, fun, x0, finished, settings["maxiter"])
        if settings.get("separate_gradient"):
            parts = _InTwo(fun)
            result = minimize(parts.value, x0, jac=parts.gradient, method=method, **loop)
        else:
            result = minimize(fun, x0, jac=True, method=method, **loop)
        result.norms = result.history.gradient_norm
        return result

    stand_in, small = stand_in_for(solver), problems.get("Raydan 1", 20)
    warm_up((Functions, stand_in), partial(solve, small.fun, small.x0, stand_in))
    problem, loop = unpacked(carried), all_unpacked(_of_the_loop(settings))
    # Asking for x0 loads a file or a CUTEst problem, which is then not timed.
    result, fields = timed(
        solver, partial(solve, problem.fun, problem.x0, method_of(solver), **loop)
    )
    fields["objective"] = result.fun
    fields["gradient_norm"] = np.linalg.norm(result.jac, settings["norm"])
    return Measured(fields, curve(result.norms))
