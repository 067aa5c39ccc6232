"""Experiments on the barrier method: examples × sizes × ways to choose the step."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import ClassVar

from restore.batch import _values as values
from restore.batch._kind import COSTS, EFFORT, Case, Kind, Measure, Measured, Solver, curve
from restore.batch._kinds._common import timed, warm_up
from restore.batch._solver_list import solver_list
from restore.batch._values import Options
from solvers.problems import BarrierProblem, barrier

_STEPS = ("minorant", "wolfe")


class Barrier(Kind):
    name = "barrier"
    readers: ClassVar = {
        "problems": values.several(values.one_of(BarrierProblem.NAMES, "barrier example")),
        "sizes": values.several(values.size),
    }
    setting_readers: ClassVar = {"tol": values.positive, "maxiter": values.whole}
    defaults: ClassVar = {"problems": list(BarrierProblem.NAMES), "solvers": list(_STEPS)}
    columns: ClassVar = {
        "problem": str,
        "n": int,
        "solver": str,
        "objective": float,
        "violation": float,
        "minorant_steps": int,
        **EFFORT,
    }
    down = ("problem", "n")
    measures = (*COSTS, Measure("objective", "Objective", ".6f"))
    curve_title = "objective above its last value"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.solvers = solver_list(options["solvers"], {step: {} for step in _STEPS}, rules=False)
        asked = (
            barrier(name, size)
            for name in options["problems"]
            for size in options.get("sizes", BarrierProblem.SIZES[name])
        )
        self._problems = list(dict.fromkeys(asked))

    def cases(self) -> Iterator[Case]:
        for problem in self._problems:
            yield Case({"problem": problem.name, "n": problem.n}, problem)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _run(problem: BarrierProblem, solver: Solver, settings: Options) -> Measured:
    from solvers import minimize_barrier

    step = solver.name
    solve = partial(minimize_barrier, step=step, **settings)
    warm_up((Barrier, step, problem.name), lambda: solve(**barrier(problem.name, 30).arguments()))
    result, fields = timed(solver, partial(solve, **problem.arguments()))
    fields |= {
        "objective": result.fun,
        "violation": result.constr_violation,
        "minorant_steps": result.minorant_steps,
    }
    return Measured(fields, curve((result.history - result.fun)[:-1]))
