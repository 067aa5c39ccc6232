"""What the solver spent on a picture."""

from dataclasses import dataclass, field

import numpy as np

from solvers._cg import Outcome, Replaced, Stop, broken_rule, history_of

NO_NOISE = "no-noise"


@dataclass
class Effort:
    solver: str = ""
    iterations: int = 0
    evaluations: int = 0
    function_evaluations: int = 0
    gradient_evaluations: int = 0
    reason: Stop | None = None
    history: np.recarray = field(default_factory=lambda: history_of([]))
    replaced: Replaced = field(default_factory=Replaced)
    unmarked: float | None = None
    """The value of samples that were taken for no data, though nothing marked them so."""
    coupling: float = 0.0
    """The largest weight with which channels were joined."""

    @property
    def stop_reason(self) -> str:
        return NO_NOISE if self.reason is None else self.reason.value

    @property
    def warnings(self) -> list[str]:
        lines = [broken_rule(self.solver, self.replaced)]
        if self.unmarked is not None:
            lines.append(
                f"samples of {self.unmarked:.8g}, the end of their type's range, were taken for no "
                f"data and left as they are; to fill them in, set missing to {self.unmarked!r}"
            )
        return [line for line in lines if line]

    def record(self, outcome: Outcome, *, decisive: bool = True) -> None:
        """Count a solve. One that is cut short by design says nothing of why the work stopped."""
        self._count(outcome)
        # A later solve's start is no iteration.
        later = outcome.history[1:] if len(self.history) else outcome.history
        self.history = np.concatenate([self.history, later]).view(np.recarray)
        if decisive:
            self._stopped(outcome.reason)

    def absorb(self, part: "Effort") -> None:
        """Count a frame or a tile. The history kept is the longest."""
        self._count(part)
        if len(part.history) > len(self.history):
            self.history = part.history
        self.solver = part.solver
        self.unmarked = self.unmarked or part.unmarked
        self.coupling = max(self.coupling, part.coupling)
        if part.reason is not None:
            self._stopped(part.reason)

    def _count(self, work: "Outcome | Effort") -> None:
        self.iterations += work.iterations
        self.evaluations += work.evaluations
        self.function_evaluations += work.function_evaluations
        self.gradient_evaluations += work.gradient_evaluations
        self.replaced += work.replaced

    def _stopped(self, reason: Stop) -> None:
        is_worse = reason is Stop.NOT_FINITE or (
            self.reason is not None and self.reason.success and reason is not Stop.SMALL_GRADIENT
        )
        if self.reason is None or is_worse:
            self.reason = reason
