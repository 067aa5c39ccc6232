"""Experiments on monotone equations: problems × sizes × starts × solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._custom_code import is_custom
from restore.batch._kind import (
    COSTS,
    EFFORT,
    RESTARTS,
    Case,
    Kind,
    Measure,
    Measured,
    Solver,
    Start,
    curve,
)
from restore.batch._kinds._common import timed, warm_up
from restore.batch._solver_list import Other, method_of, solver_list
from restore.batch._values import Options
from solvers._input import parse_spec, spelling
from solvers._monotone import METHODS, method_for, solve_monotone
from solvers.problems import MonotoneProblem, monotone

# df-sane has no limit on iterations, only on evaluations.
_EVALUATIONS_AN_ITERATION = 10
_FEASIBLE_WITHIN = 1e-6


class Monotone(Kind):
    name = "monotone"
    readers: ClassVar = {
        "problems": values.several(str),
        "sizes": values.several(values.size),
        "starts": values.several(values.number_or_name),
    }
    setting_readers: ClassVar = {
        "tol": values.positive,
        "maxiter": values.whole,
        "rho": values.positive,
        "sigma": values.positive,
        "relaxation": values.positive,
    }
    defaults: ClassVar = {
        "problems": list(MonotoneProblem.NAMES),
        "sizes": [1000],
        "starts": list(MonotoneProblem.STARTS),
        "solvers": ["YSD"],
        "tol": 1e-6,
        "maxiter": 2000,
    }
    columns: ClassVar = {
        "problem": str,
        "n": int,
        "start": Start,
        "solver": str,
        "residual": float,
        **EFFORT,
        **RESTARTS,
    }
    down = ("problem", "n", "start")
    measures = (*COSTS, Measure("residual", "Residual norm", ".2e"))
    curve_title = "residual norm"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        named = {name: method.constants for name, method in METHODS.items()}
        named["df-sane"] = {}
        for given in options["solvers"]:
            if not is_custom(given):
                # A rule for gradients is no method here, though a custom direction may call one.
                spelling(parse_spec(given)[0], named, "solver")
        self.solvers = solver_list(options["solvers"], named)
        constants = {key: options[key] for key in named["YSD"] if key in options}
        for solver in self.solvers:
            if solver.name != "df-sane":
                method_for(_method(solver), **constants)
        asked = product(options["problems"], options["sizes"], options["starts"])
        self._problems = list(dict.fromkeys(monotone(*each) for each in asked))

    def cases(self) -> Iterator[Case]:
        for problem in self._problems:
            yield Case({"problem": problem.name, "n": problem.n, "start": problem.start}, problem)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _method(solver: Solver) -> Any:
    """What `method=` takes. A built-in's name holds the constants that were written after it."""
    return solver.name if isinstance(solver.method, Other) else method_of(solver)


def _run(problem: MonotoneProblem, solver: Solver, settings: Options) -> Measured:
    solve = _by_df_sane if solver.name == "df-sane" else _by_projection
    warm_up((Monotone, solve), partial(solve, monotone("6", 10), **settings))
    method = {"method": _method(solver)} if solve is _by_projection else {}
    result, fields = timed(solver, partial(solve, problem, **method, **settings))
    return Measured(fields | {"residual": np.linalg.norm(result.fun)}, curve(result.history))


def _by_projection(problem: MonotoneProblem, **settings: Any) -> Any:
    return solve_monotone(problem.fun, problem.x0, problem.project, **settings)


def _by_df_sane(problem: MonotoneProblem, tol: float, maxiter: int, **_: float) -> Any:
    """It knows nothing of the set, so a root outside it is no solution."""
    from scipy.optimize import root

    norms: list[Any] = []
    result = root(
        problem.fun,
        problem.project(problem.x0),
        method="df-sane",
        callback=lambda _, residual: norms.append(np.linalg.norm(residual)),
        options={"ftol": 0, "fatol": tol, "maxfev": _EVALUATIONS_AN_ITERATION * maxiter},
    )
    reason = "small-residual" if result.success else "evaluation-limit"
    if result.success and np.abs(problem.project(result.x) - result.x).max() > _FEASIBLE_WITHIN:
        reason = "outside-the-set"
    result.update(history=norms, stop_reason=reason, success=reason == "small-residual")
    return result
