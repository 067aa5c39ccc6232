"""The objective along one direction, as a line search sees it."""

from collections.abc import Sequence
from math import inf, isfinite, nan
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from solvers._cg._embedding import Vectors
    from solvers._cg._objective import Objective


class Trial(NamedTuple):
    """The value and slope at step `a`. Outside the objective's domain the value is infinite."""

    a: float
    value: float
    slope: float


class Past(NamedTuple):
    """The run so far, for the searches that look back."""

    history: Sequence[tuple[float, float]]
    """The value and the gradient's norm at every iterate, up to the line's origin."""
    vectors: "Vectors"


class Line:
    """x + a d. Each probe leaves its gradient in `gradient`."""

    def __init__(
        self,
        objective: "Objective",
        x: np.ndarray,
        d: np.ndarray,
        gradient: np.ndarray,
        origin: Trial,
        *,
        longest: float,
        floor: float,
        rounding: float,
        past: Past | None = None,
        scaled: bool = False,
    ) -> None:
        self.objective, self.x, self.d, self.gradient = objective, x, d, gradient
        self.origin = origin
        self.longest = longest
        self.floor = floor
        """A value under this shows the objective to be unbounded."""
        self.rounding = rounding
        """Values nearer to each other than this cannot be told apart."""
        self.past = past
        self.scaled = scaled
        """Whether d is a quasi-Newton direction, along which the step 1 is expected."""
        self.lowest = origin
        self.evaluations = 0
        self.values_only = 0
        """Those of the `evaluations` whose gradient was not asked for."""

    def probe(self, a: float) -> Trial:
        return self._seen(a, *self.objective.probe(self.x, self.d, a, self.gradient))

    def probe_value(self, a: float) -> Trial:
        """A trial whose slope is NaN if it would have cost extra."""
        self.values_only += 1
        if not self.objective.cheap_value:
            return self.probe(a)
        return self._seen(a, self.objective.value_along(self.x, self.d, a), None)

    def completed(self, trial: Trial) -> Trial:
        """The last trial of `probe_value`, with its slope."""
        self.values_only -= 1
        if not self.objective.cheap_value:
            return trial
        self.evaluations -= 1
        return self.probe(trial.a)

    @property
    def noise(self) -> float:
        """As much as rounding may move a value whose terms are many, or cancel."""
        return 1e-6 * abs(self.origin.value)

    @property
    def bottomless(self) -> bool:
        return self.lowest.value < self.floor

    def _seen(self, a: float, value: float, slope: float | None) -> Trial:
        self.evaluations += 1
        if not isfinite(value) or not (slope is None or isfinite(slope)):
            return Trial(a, inf, nan)
        trial = Trial(a, value, nan if slope is None else slope)
        if value < self.lowest.value:
            self.lowest = trial
        return trial
