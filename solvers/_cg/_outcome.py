"""How a run ended."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from solvers._cg._replaced import Replaced


class Stop(StrEnum):
    """Why a solver stopped. The values are public."""

    SMALL_GRADIENT = "small-gradient"
    SMALL_CHANGE = "small-change"
    ITERATION_LIMIT = "iteration-limit"
    TIME_LIMIT = "time-limit"
    CALLBACK = "callback"
    NO_STEP = "no-step"
    ROUNDING = "rounding"
    UNBOUNDED = "unbounded"
    WRONG_GRADIENT = "wrong-gradient"
    NOT_FINITE = "not-finite"

    @property
    def success(self) -> bool:
        return self in (Stop.SMALL_GRADIENT, Stop.SMALL_CHANGE)

    @property
    def status(self) -> int:
        """The number that SciPy's CG gives for the nearest of its own reasons."""
        return _MEANINGS[self][0]

    @property
    def message(self) -> str:
        return _MEANINGS[self][1]


_MEANINGS = {
    Stop.SMALL_GRADIENT: (0, "The gradient is within the tolerance."),
    Stop.SMALL_CHANGE: (0, "The objective's relative change is within the tolerance."),
    Stop.ITERATION_LIMIT: (1, "The iteration limit was reached."),
    Stop.TIME_LIMIT: (1, "The time limit was reached."),
    Stop.CALLBACK: (99, "`callback` raised `StopIteration`."),
    Stop.NO_STEP: (2, "The line search found no acceptable step, even along the gradient."),
    Stop.ROUNDING: (2, "Rounding hides any further progress before the tolerance is met."),
    Stop.UNBOUNDED: (4, "The objective looks unbounded below."),
    Stop.WRONG_GRADIENT: (5, "The gradient looks wrong: it disagrees with the objective's slope."),
    Stop.NOT_FINITE: (3, "The objective or its gradient is not finite at the start."),
}

_HISTORY = np.dtype([("objective", float), ("gradient_norm", float)])


def history_of(rows: Sequence[tuple[float, float]]) -> np.recarray:
    """A record for the start and for each iteration, with `objective` and `gradient_norm`."""
    return np.array(rows, dtype=_HISTORY).view(np.recarray)


@dataclass(frozen=True)
class Outcome:
    """The point that met the stopping test or, failing that, the lowest one seen."""

    x: np.ndarray
    value: float
    gradient: np.ndarray
    iterations: int
    evaluations: int
    restarts: int
    reason: Stop
    history: np.recarray
    replaced: Replaced = field(default_factory=Replaced)
    """The `restarts` by kind."""
    subspace_steps: int = 0
    """The iterations along a quasi-Newton direction."""
    values_only: int = 0
    """Those of the `evaluations` whose gradient was not asked for."""
    gradients_only: int = 0
    """Those whose value was not: the products with the Hessian."""

    @property
    def function_evaluations(self) -> int:
        return self.evaluations - self.gradients_only

    @property
    def gradient_evaluations(self) -> int:
        return self.evaluations - self.values_only
