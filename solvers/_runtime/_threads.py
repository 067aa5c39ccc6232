"""Sharing fixed bands of work among threads.

Numba's own pools abort when two Python threads enter them, or do not survive a fork. Kernels
that release the GIL, on bands that depend on the data alone, avoid both and give the same sums
on any number of threads.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache

from solvers._runtime import _clock


class _Limit(threading.local):
    count: int | None = None


_limit = _Limit()


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count(), thread_name_prefix="kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def share(work: Callable[..., object], bands: int, *args: object, least: int = 1) -> None:
    """Call `work(first, last, *args)` on ranges that together cover `range(bands)`.

    A band's result must not depend on the range that it came in. A thread gets at least `least`
    bands, since waking one costs about as much as 100 µs of work.
    """
    parts = min(thread_count(), bands // least) if bands >= 2 * least else 1
    if parts == 1:
        work(0, bands, *args)
        return

    def timed(first: int, last: int) -> float:
        start = _clock.cpu_seconds()
        with limited(1):
            work(first, last, *args)
        return _clock.cpu_seconds() - start

    edges = [bands * part // parts for part in range(parts + 1)]
    others = [_pool().submit(timed, edges[part], edges[part + 1]) for part in range(1, parts)]
    try:
        with limited(1):
            work(0, edges[1], *args)
    except BaseException:
        wait(others)
        raise
    _clock.borrowed.cpu += sum(other.result() for other in others)
