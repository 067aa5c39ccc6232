"""What the rest of the project knows about compiling, without importing Numba."""

import threading
import time
from collections.abc import Callable

from solvers._runtime._thread_clock import thread_seconds


class _Spent(threading.local):
    """Seconds that this thread has spent compiling kernels or loading them."""

    cpu = 0.0
    wall = 0.0
    depth = 0


spent = _Spent()
_notices: list[Callable[[], None]] = []


def begin() -> None:
    spent.depth += 1
    if spent.depth == 1:
        spent.cpu -= thread_seconds()
        spent.wall -= time.perf_counter()


def end() -> None:
    if spent.depth == 1:
        spent.cpu += thread_seconds()
        spent.wall += time.perf_counter()
    spent.depth = max(spent.depth - 1, 0)


def on_first_compile(notice: Callable[[], None]) -> None:
    """Call `notice` once, when a kernel turns out not to be cached."""
    _notices[:] = [notice]


def announce() -> None:
    while _notices:
        _notices.pop()()
