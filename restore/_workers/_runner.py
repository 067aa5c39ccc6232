"""Calling a function on many tasks: here, in worker processes or on a Dask cluster.

with Runner(jobs=2) as runner:
    for task, value, failure in runner.map(function, tasks):
        ...
"""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol, Self

from restore._workers._attempt import Failure, WorkerLost, attempt, attempt_packed
from solvers._runtime import core_count

# A worker may die by accident once. A task that loses two has probably killed them.
_TRIES = 2


class Ended(NamedTuple):
    task: Any
    value: Any
    """What the function returned; None after a failure."""

    failure: Failure | None


class _Workers(Protocol):
    def capacity(self) -> int:
        """How many calls to keep in flight."""

    def submit(self, call: Callable[[], Any]) -> Future: ...

    def collect(self, future: Future) -> Any:
        """The result of a finished call. Raises WorkerLost."""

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
        import cloudpickle

        flying: dict[Future, tuple[Any, int]] = {}
        ended: list[Ended] = []

        def send(task: Any, tries: int) -> None:
            # As bytes, so that a task that cannot be unpacked fails alone and spares its worker.
            packed, failure = attempt(lambda: cloudpickle.dumps(partial(function, task)))
            if failure:
                ended.append(Ended(task, None, failure))
            else:
                flying[workers.submit(partial(attempt_packed, packed, self._timeout))] = task, tries

        while True:
            # Refill first: the workers go on while the caller stores what has ended.
            for task in islice(tasks, max(workers.capacity() - len(flying), 0)):
                send(task, 1)
            if not flying and not ended:
                return
            yield from ended
            ended.clear()
            # The wait is cut short to let a cluster grow, and Ctrl-C through on Windows.
            for future in wait(flying, timeout=1, return_when=FIRST_COMPLETED).done:
                task, tries = flying.pop(future)
                try:
                    ended.append(Ended(task, *workers.collect(future)))
                except WorkerLost:
                    if tries < _TRIES:
                        send(task, tries + 1)
                    else:
                        reason = "its worker died again and again (a crash, or out of memory)"
                        ended.append(Ended(task, None, Failure(reason)))
