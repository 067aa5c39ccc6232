"""The time of one piece of work, whatever else the process is doing."""

import threading
import time

from solvers._runtime._compiling import spent as _compiling
from solvers._runtime._thread_clock import thread_seconds


class _Borrowed(threading.local):
    """CPU seconds that pool threads have worked for this thread."""

    cpu = 0.0


borrowed = _Borrowed()


def cpu_seconds() -> float:
    """A clock of this thread's work and of the work it handed out, less compiling."""
    return thread_seconds() + borrowed.cpu - _compiling.cpu


def wall_seconds() -> float:
    """A clock that stands still while this thread compiles."""
    return time.perf_counter() - _compiling.wall


class Stopwatch:
    """Starts when it is made. Read it on the same thread."""

    def __init__(self) -> None:
        self._cpu, self._wall = cpu_seconds(), wall_seconds()

    @property
    def cpu(self) -> float:
        return cpu_seconds() - self._cpu

    @property
    def wall(self) -> float:
        return wall_seconds() - self._wall
