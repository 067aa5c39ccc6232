"""Experiments on monotone equations: problems × sizes × starts × solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product, starmap
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._custom_code import CustomCode, unpacked
from restore.batch._kind import (
    COSTS,
    EFFORT,
    RESTARTS,
    Case,
    Kind,
    Measure,
    Measured,
    Recorded,
    Solver,
    Start,
    curve,
)
from restore.batch._kinds._common import method_with_setup, timed, warm_up
from restore.batch._solver_list import distinct, method_of, solver_list
from restore.batch._values import Options
from solvers._monotone import METHODS, solve_monotone
from solvers.problems import MonotoneProblem, monotone

# df-sane has no limit on iterations, only on evaluations.
_EVALUATIONS_AN_ITERATION = 10
_FEASIBLE_WITHIN = 1e-6


def _read_problems(given: Any) -> list[str | MonotoneProblem]:
    return [
        one if isinstance(one, MonotoneProblem) else str(one) for one in values.separated(given)
    ]


class Monotone(Kind):
    name = "monotone"
    readers: ClassVar = {
        "problems": _read_problems,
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
    side_by_side = (*Kind.side_by_side, "residual")
    curve_title = "residual norm"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        constants = {key: options[key] for key in METHODS["YSD"].constants if key in options}
        listed = solver_list(
            options["solvers"],
            {"df-sane": {}},
            rules=False,
            monotone=True,
            sweep=options.get("sweep"),
        )
        self.solvers = [method_with_setup(s, **constants) if s.is_monotone else s for s in listed]
        self._cases = list(_cases(options))

    def cases(self) -> Iterator[Case]:
        return iter(self._cases)

    def described(self) -> Options:
        names = dict.fromkeys(case.labels["problem"] for case in self._cases)
        return super().described() | {"problems": list(names)}

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _cases(options: Options) -> Iterator[Case]:
    """A published equation has nine starts, and a user's has its own."""
    found = [(item, monotone(item)) for item in options["problems"]]
    named = distinct(
        CustomCode.of(problem, "problem", item)
        if _is_custom(problem)
        else Recorded(problem.name, "")
        for item, problem in found
    )
    for one in named:
        problem = monotone(one.unpack() if isinstance(one, CustomCode) else one.name)
        usual = [None] if _is_custom(problem) else MonotoneProblem.STARTS
        asked = product(options.get("sizes", [None]), options.get("starts", usual))
        for varied in {
            (p.n, p.start): p for p in starmap(partial(monotone, problem), asked)
        }.values():
            labels = {"problem": one.name, "n": varied.n, "start": varied.start}
            carried = one if isinstance(one, CustomCode) else one.name
            yield Case(labels, (carried, varied.n, varied.start), one.identity)


def _is_custom(problem: MonotoneProblem) -> bool:
    return type(problem) is not MonotoneProblem


def _run(asked: tuple[Any, int, str | None], solver: Solver, settings: Options) -> Measured:
    problem = monotone(unpacked(asked[0]), *asked[1:])
    solve = _by_projection if solver.is_monotone else _by_df_sane
    warm_up((Monotone, solve), partial(solve, monotone("6", 10), **settings))
    method = {"method": method_of(solver)} if solver.is_monotone else {}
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
