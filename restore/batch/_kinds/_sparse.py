"""Experiments on sparse recovery: published settings × seeds × solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._custom_code import all_unpacked
from restore.batch._kind import (
    COSTS,
    EFFORT,
    RESTARTS,
    Case,
    Kind,
    Measure,
    Measured,
    Solver,
    curve,
)
from restore.batch._kinds._common import (
    LOOP_READERS,
    method_with_setup,
    rule_with_setup,
    timed,
    warm_up,
    with_custom_search,
)
from restore.batch._solver_list import method_of, solver_list, stand_in_for
from restore.batch._values import Options
from solvers._runtime import Stopwatch
from solvers.problems import SparseProblem, sparse

# Beside spikes of ±1, a smaller entry is too thin to be drawn.
_VISIBLE = 1e-3
_OF_EVERY_METHOD = {
    "tol": values.positive,
    "ftol": values.positive,
    "maxiter": values.whole,
    "continuation": values.switch,
}


class Sparse(Kind):
    name = "sparse"
    readers: ClassVar = {
        "problems": values.several(values.one_of(SparseProblem.NAMES, "sparse setting")),
        "seeds": values.seeds,
    }
    setting_readers: ClassVar = {**LOOP_READERS, **_OF_EVERY_METHOD}
    defaults: ClassVar = {"problems": list(SparseProblem.NAMES), "seeds": [0], "solvers": ["YSD"]}
    columns: ClassVar = {
        "problem": str,
        "n": int,
        "spikes": int,
        "seed": int,
        "solver": str,
        "mse": float,
        "objective": float,
        **EFFORT,
        **RESTARTS,
    }
    down = ("problem", "n", "spikes")
    measures = (
        Measure("mse", "Mean squared error", ".2e", chance=(0, 0.1)),
        Measure("objective", "Objective", ".5f", chance=(0, 1e-3)),
        *COSTS,
    )
    side_by_side = ("iterations", "cpu_time", "mse")
    curve_title = "objective"
    figures = ("restore.batch._report._signals:errors", "restore.batch._report._signals:signals")

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.settings = with_custom_search(self.settings)
        loop = {key: value for key, value in self.settings.items() if key in LOOP_READERS}
        self.solvers = [
            method_with_setup(solver) if solver.is_monotone else rule_with_setup(solver, loop)
            for solver in solver_list(
                options["solvers"], {}, monotone=True, sweep=options.get("sweep")
            )
        ]

    def cases(self) -> Iterator[Case]:
        for name, seed in product(self.options["problems"], self.options["seeds"]):
            problem = sparse(name, seed)
            labels = {"problem": name, "n": problem.n, "spikes": problem.spikes, "seed": seed}
            yield Case(labels, problem)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        return partial(_run, case.data, solver, self.settings)


def _run(problem: SparseProblem, solver: Solver, settings: Options) -> Measured:
    from solvers import recover_sparse

    if solver.is_monotone:
        settings = {key: value for key, value in settings.items() if key in _OF_EVERY_METHOD}
    stand_in = stand_in_for(solver)
    warm_up((Sparse, stand_in), partial(recover_sparse, np.tri(3), np.arange(3), 0.1, stand_in))
    errors, seconds = [], []

    def note(x: np.ndarray) -> None:
        errors.append(problem.error(x))
        seconds.append(watch.cpu)

    solve = partial(recover_sparse, problem.A, problem.b, problem.tau, callback=note)
    watch = Stopwatch()
    result, fields = timed(solver, partial(solve, method_of(solver), **all_unpacked(settings)))
    fields |= {"mse": problem.error(result.x), "objective": result.fun}
    signals = {"true": _spikes(problem.signal), "recovered": _spikes(result.x)}
    return Measured(fields, {**curve(result.history), **signals, **_progress(errors, seconds)})


def _progress(errors: list[float], seconds: list[float]) -> dict[str, dict[str, list[float]]]:
    """The mean squared error after some of the iterations, and the time that they took."""
    if not (thinned := curve(errors)):
        return {}
    kept = [int(at) for at in thinned["iteration"]]
    return {
        "errors": {
            "iteration": [at + 1 for at in kept],
            "seconds": [round(seconds[at], 6) for at in kept],
            "mse": thinned["curve"],
        }
    }


def _spikes(signal: np.ndarray) -> tuple[list[int], list[float]]:
    places = np.flatnonzero(np.abs(signal) >= _VISIBLE)
    return places.tolist(), signal[places].round(3).tolist()
