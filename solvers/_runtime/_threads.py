"""Sharing fixed bands of work among threads.

Numba's own pools abort when two Python threads enter them, or do not survive a fork. Kernels
that release the GIL, on bands that depend on the data alone, avoid both and give the same sums
on any number of threads.
"""

import contextvars
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import SimpleQueue

from solvers._runtime import _clock
from solvers._runtime._cores import core_count


class _Limit(threading.local):
    count: int | None = None


_limit = _Limit()


def thread_count() -> int:
    return _limit.count or core_count()


@contextmanager
def limited(count: int | None) -> Iterator[None]:
    """Let this thread's kernels use at most `count` threads. None keeps the limit in force."""
    previous = _limit.count
    _limit.count = count or previous
    try:
        yield
    finally:
        _limit.count = previous


class _Pool:
    """Daemon threads. A ThreadPoolExecutor refuses work once the main thread has ended."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._calls: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._size = 0
        self._growing = threading.Lock()

    def grow(self, size: int) -> bool:
        """Whether there is a thread to work with. The system may refuse to start one."""
        if self._size < size:
            with self._growing, suppress(RuntimeError):
                while self._size < size:
                    threading.Thread(target=self._serve, name="kernel", daemon=True).start()
                    self._size += 1
        return self._size > 0

    def submit(self, call: Callable[..., None], *args: object) -> None:
        # The context carries NumPy's error state.
        self._calls.put(partial(contextvars.copy_context().run, call, *args))

    def _serve(self) -> None:
        _limit.count = 1
        while True:
            self._calls.get()()


_pool = _Pool()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)


def parallel_for(work: Callable[..., object], bands: int, *args: object, least: int = 1) -> None:
    """Call `work(first, last, *args)` on ranges that together cover `range(bands)`.

    A band's result must not depend on the range that it came in. A thread gets at least `least`
    bands, since waking one costs about as much as 100 µs of work.
    """
    parts = min(thread_count(), bands // least) if bands >= 2 * least else 1
    if parts == 1 or not _pool.grow(core_count()):
        work(0, bands, *args)
        return
    ends: SimpleQueue[float | BaseException] = SimpleQueue()

    def timed(first: int, last: int) -> None:
        start = _clock.cpu_seconds()
        try:
            work(first, last, *args)
        except BaseException as error:
            ends.put(error)
        else:
            ends.put(_clock.cpu_seconds() - start)

    edges = [bands * part // parts for part in range(parts + 1)]
    for part in range(1, parts):
        _pool.submit(timed, edges[part], edges[part + 1])
    try:
        with limited(1):
            work(0, edges[1], *args)
    finally:
        others = [ends.get() for _ in range(1, parts)]
    for other in others:
        if isinstance(other, BaseException):
            raise other
        _clock.borrowed.cpu += other
