"""How the solvers other than `minimize` limit a run and report its end."""

from collections.abc import Mapping
from math import inf
from typing import Any

from solvers._cg._outcome import Stop
from solvers._input import count, positive
from solvers._runtime import wall_seconds


class Limits:
    """A user's `maxiter` and `max_time`, checked. The time runs from here."""

    def __init__(self, maxiter: int, max_time: float | None) -> None:
        self.maxiter = count(maxiter, "maxiter")
        self._deadline = wall_seconds()
        self._deadline += inf if max_time is None else positive(max_time, "max_time")

    @property
    def seconds_left(self) -> float:
        return self._deadline - wall_seconds()

    def reached(self, iterations: int) -> Stop | None:
        if iterations >= self.maxiter:
            return Stop.ITERATION_LIMIT
        return Stop.TIME_LIMIT if self.seconds_left < 0 else None


def verdict(reason: Stop, wording: Mapping[Stop, tuple[str, str]]) -> dict[str, Any]:
    """A result's fields for `reason`. `wording` replaces some reasons' names and messages."""
    name, message = wording.get(reason, (reason.value, reason.message))
    return {
        "success": reason.success,
        "status": reason.status,
        "message": message,
        "stop_reason": name,
    }
