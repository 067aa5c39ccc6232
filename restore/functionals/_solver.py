"""The solvers of phase two, behind one call."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from solvers._cg import Objective, Outcome, RuleLike, Settings, descend
from solvers._monotone import Method, method_or_rule

Box = tuple[float, float] | None

# Single precision cannot resolve a smaller relative change of the objective.
_FINEST_SINGLE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solver:
    name: str
    settings: Settings
    run: Callable[[Objective, np.ndarray, Box, Settings], Outcome]


def solver_for(spec: RuleLike, **settings: Any) -> Solver:
    """A conjugate gradient rule, or a method for monotone equations, such as YSD.

    The keywords are those of `Settings.of`.
    """
    found = method_or_rule(spec)
    if isinstance(found, Method):
        from restore.functionals._equation import solve_gradient

        shared = Settings.of(Settings().rule, **settings)
        return Solver(found.name, shared, partial(solve_gradient, method=found))
    checked = Settings.of(found, **settings)
    return Solver(checked.rule.name, checked, _descend)


def _descend(objective: Objective, x: np.ndarray, _: Box, settings: Settings) -> Outcome:
    return descend(objective, x, settings)


class Ledger(Protocol):
    def record(self, outcome: Outcome, *, decisive: bool) -> None: ...


@dataclass(frozen=True)
class Minimiser:
    """A solver whose work is counted."""

    solver: Solver
    ledger: Ledger

    @property
    def real(self) -> type:
        """The precision that the tolerance needs."""
        return np.float64 if self.solver.settings.ftol < _FINEST_SINGLE_TOLERANCE else np.float32

    def __call__(self, objective: Objective, x: np.ndarray, box: Box = None) -> np.ndarray:
        """Until the user's tests stop it. It takes over `x`. A box must hold a minimiser."""
        outcome = self.solver.run(objective, x, box, self.solver.settings)
        self.ledger.record(outcome, decisive=True)
        return outcome.x

    def briefly(self, objective: Objective, x: np.ndarray, iterations: int) -> np.ndarray:
        """For a set number of iterations, or the user's limit if that is lower."""
        settings = self.solver.settings
        settings = replace(settings, ftol=0.0, maxiter=min(iterations, settings.maxiter))
        outcome = self.solver.run(objective, x, None, settings)
        self.ledger.record(outcome, decisive=False)
        return outcome.x
