"""What several kinds share."""

from collections.abc import Callable, Hashable
from typing import Any

from restore.batch import _values as values
from restore.batch._kind import Row
from solvers._runtime import Stopwatch

LOOP_READERS: dict[str, values.Reader] = {
    "maxiter": values.whole,
    "line_search": values.keyword,
    "delta": values.number,
    "sigma": values.number,
    "max_step": values.positive,
    "restart": lambda value: (
        values.keyword(value) if isinstance(value, str) else values.size(value)
    ),
}


_warm: set[Hashable] = set()


def warm_up(what: Hashable, rehearsal: Callable[[], object]) -> None:
    """Once a process, so that imports and first calls are not timed as the first solver's work."""
    if what not in _warm:
        rehearsal()
        _warm.add(what)


def timed(solve: Callable[[], Any]) -> tuple[Any, Row]:
    """An OptimizeResult, and what it says for a row."""
    watch = Stopwatch()
    result = solve()
    return result, {
        "cpu_time": watch.cpu,
        "wall_time": watch.wall,
        "iterations": result.nit,
        "evaluations": result.nfev,
        "status": "ok" if result.success else "unsolved",
        "stop_reason": str(result.stop_reason),
    }
