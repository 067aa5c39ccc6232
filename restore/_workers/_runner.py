"""Calling a function on many tasks: here, in worker processes or on a Dask cluster.

with Runner(jobs=2) as runner:
    for task, value, failure in runner.map(function, tasks):
        ...
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol, Self

from restore._workers._attempt import Failure, WorkerLost, attempt, attempt_packed
from solvers._runtime import core_count

# Waits are cut short to let a cluster change, and Ctrl-C through on Windows.
_LOOK_SECONDS = 0.5
_KILLS_WORKERS = Failure("its worker died again and again (a crash, or out of memory)")


class Ended(NamedTuple):
    task: Any
    value: Any
    """What the function returned; None after a failure."""

    failure: Failure | None


class _Workers(Protocol):
    def capacity(self, alone: bool) -> int:
        """How many calls to keep in flight. Calls that are `alone` each have a whole worker."""

    def submit(self, call: Callable[[], Any], alone: bool) -> Future: ...

    def collect(self, future: Future) -> Any:
        """The result of a finished call. Raises WorkerLost, or ValueError for other code."""

    def close(self) -> None: ...


class Runner:
    """Owns the workers, from `with` to its end.

    `jobs` is a number of processes, 0 for one a core. One job without a `timeout` runs in this
    process. `scheduler` is the address of a Dask scheduler, or a Dask client. `timeout` is in
    seconds a task, without importing and compiling. `notify` receives news worth a line.
    """

    def __init__(
        self,
        *,
        jobs: int = 1,
        scheduler: Any = None,
        timeout: float | None = None,
        notify: Callable[[str], None] = lambda _: None,
    ) -> None:
        if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 0:
            raise ValueError(f"jobs must be a whole number, or 0 for every core, not {jobs!r}")
        if timeout is not None and not 0 < timeout < math.inf:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        if scheduler is not None and jobs != 1:
            raise ValueError("give jobs or a scheduler, not both: a cluster has its own workers")
        self._jobs = jobs or core_count()
        self._scheduler, self._timeout, self._notify = scheduler, timeout, notify
        self._workers: _Workers | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            from restore._workers._cluster import Cluster

            self._workers = Cluster(self._scheduler, self._notify)
        elif self._jobs > 1 or self._timeout is not None:
            from restore._workers._processes import Processes

            self._workers = Processes(self._jobs)
        return self

    def __exit__(self, *_: object) -> None:
        if self._workers is not None:
            self._workers.close()

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Ended]:
        """Each task's end, once, in the order of ending. Tasks are drawn as workers fall free."""
        if self._workers is None:
            return (Ended(task, *attempt(partial(function, task))) for task in tasks)
        return self._spread(self._workers, function, iter(tasks))

    def _spread(
        self, workers: _Workers, function: Callable[[Any], Any], tasks: Iterator[Any]
    ) -> Iterator[Ended]:
        """A worker may die by accident, or of another task. Only one that dies alone is blamed."""
        while True:
            suspects: list[Any] = []
            # Suspects hold their data, so they are tried once there are enough to fill the workers.
            fresh = _until(tasks, suspects, workers.capacity(alone=False))
            for ended in self._round(workers, function, fresh, alone=False):
                if ended.failure is _KILLS_WORKERS:
                    suspects.append(ended.task)
                else:
                    yield ended
            if not suspects:
                return
            yield from self._round(workers, function, iter(suspects), alone=True)

    def _round(
        self, workers: _Workers, function: Callable[[Any], Any], tasks: Iterator[Any], alone: bool
    ) -> Iterator[Ended]:
        import cloudpickle

        flying: dict[Future, Any] = {}
        ended: list[Ended] = []
        upcoming = list(islice(tasks, 1))
        while upcoming or flying or ended:
            # Refill first: the workers go on while the caller stores what has ended.
            for _ in range(workers.capacity(alone) - len(flying)):
                if not upcoming:
                    break
                task = upcoming.pop()
                # As bytes, so that a task that cannot be unpacked spares its worker.
                packed, failure = attempt(partial(cloudpickle.dumps, partial(function, task)))
                if failure:
                    ended.append(Ended(task, None, failure))
                else:
                    call = partial(attempt_packed, packed, self._timeout)
                    flying[workers.submit(call, alone)] = task
                upcoming.extend(islice(tasks, 1))
            if upcoming and not flying and not ended:
                time.sleep(_LOOK_SECONDS)  # There is no worker.
            yield from ended
            ended.clear()
            for future in wait(flying, _LOOK_SECONDS, FIRST_COMPLETED).done:
                task = flying.pop(future)
                try:
                    ended.append(Ended(task, *workers.collect(future)))
                except WorkerLost:
                    ended.append(Ended(task, None, _KILLS_WORKERS))


def _until(tasks: Iterator[Any], suspects: list[Any], enough: int) -> Iterator[Any]:
    for task in tasks:
        yield task
        if len(suspects) >= enough:
            return
