"""Experiments on test functions: problems × solvers."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._kind import COSTS, EFFORT, Case, Kind, Measured, Solver, Start, curve
from restore.batch._kinds._common import LOOP_READERS, timed, warm_up
from restore.batch._kinds._peers import METHODS, minimize_by_scipy
from restore.batch._solver_list import Other, method_of, solver_list, stand_in_for
from restore.batch._values import Options
from solvers import problems
from solvers._cg import Stop

_RANGES = {"sizes": values.several(values.size), "starts": values.several(values.number_or_name)}


def _read_problems(value: Any) -> list[Options]:
    """Each is a name, or a table of a name with its own sizes and starts."""

    def read(item: Any) -> Options:
        if isinstance(item, problems.Problem):
            return {"name": item.name, "sizes": [item.n], "starts": [item.start]}
        table = item if isinstance(item, Mapping) else {"name": item}
        found = values.read_options(table, {"name": values.text, **_RANGES})
        if "name" not in found:
            raise ValueError(f"{item} has no name")
        return found

    return list(map(read, values.separated(value)))


class Functions(Kind):
    name = "functions"
    readers: ClassVar = {
        "test_set": values.several(values.text),
        "problems": _read_problems,
        **_RANGES,
        "max_size": values.size,
    }
    setting_readers: ClassVar = {
        "gtol": values.number,
        "norm": values.number_or_name,
        **LOOP_READERS,
    }
    defaults: ClassVar = {"solvers": ["RMILHS"], "gtol": 1e-6, "norm": 2.0, "maxiter": 4000}
    columns: ClassVar = {
        **{"problem": str, "n": int, "start": Start, "solver": str},
        **{"objective": float, "gradient_norm": float, **EFFORT},
    }
    down = ("problem", "n", "start")
    measures = COSTS
    curve_title = "gradient norm"

    def __init__(self, options: Options) -> None:
        from solvers._cg import Settings

        super().__init__(options)
        Settings.of("SD", **self.settings)
        self.solvers = solver_list(options["solvers"], {name: {} for name in METHODS})
        self._problems = list(dict.fromkeys(map(self._capped, self._asked_for())))
        if not self._problems:
            raise ValueError("name the problems, or a test set")

    def _asked_for(self) -> Iterator[problems.Problem]:
        """The experiment's sizes and starts replace those of a test set."""
        options = self.options
        for name in options.get("test_set", ()):
            for one in problems.test_set(name):
                yield from _spread(
                    {"name": one.name, "sizes": [one.n], "starts": [one.start]} | options
                )
        for table in options.get("problems", ()):
            yield from _spread(options | table)

    def _capped(self, problem: problems.Problem) -> problems.Problem:
        size = min(problem.n, self.options.get("max_size", problem.n))
        return problems.get(problem.name, size, problem.start)

    def cases(self) -> Iterator[Case]:
        for problem in self._problems:
            start = Start.of(problem.start)
            yield Case({"problem": problem.name, "n": problem.n, "start": start}, problem)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _spread(table: Options) -> Iterator[problems.Problem]:
    for size in table.get("sizes", [None]):
        for start in table.get("starts", [None]):
            yield problems.get(table["name"], size, start)


def _run(problem: problems.Problem, solver: Solver, settings: Options) -> Measured:
    from solvers import minimize

    def finished(_: float, __: float, gradient: np.ndarray) -> Stop | None:
        is_small = np.linalg.norm(gradient, settings["norm"]) <= settings["gtol"]
        return Stop.SMALL_GRADIENT if is_small else None

    def solve(problem: problems.Problem, method: Any) -> Any:
        if isinstance(solver.method, Other):
            return minimize_by_scipy(method, problem.fun, problem.x0, finished, settings["maxiter"])
        result = minimize(problem.fun, problem.x0, jac=True, method=method, **settings)
        result.norms = result.history.gradient_norm
        return result

    stand_in = stand_in_for(solver)
    warm_up((Functions, stand_in), partial(solve, problems.get("Booth"), stand_in))
    result, fields = timed(partial(solve, problem, method_of(solver)))
    fields["objective"] = result.fun
    fields["gradient_norm"] = np.linalg.norm(result.jac, settings["norm"])
    return Measured(fields, curve(result.norms))
