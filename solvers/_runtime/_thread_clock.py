"""A thread's CPU time, fine enough for a run of a millisecond."""

import sys
import threading
import time
from collections.abc import Callable

_WINDOWS_TICK = 1 / 64


class Refined(threading.local):
    """A clock that counts in ticks, refined by the wall clock.

    Between two readings, the wall time counts if the thread can have been busy throughout, as far
    as the ticks tell. Otherwise the ticks count.
    """

    def __init__(self, coarse: Callable[[], float], wall: Callable[[], float], tick: float) -> None:
        self._coarse, self._wall, self._tick = coarse, wall, tick
        self._last = coarse(), wall()
        self._total = 0.0

    def __call__(self) -> float:
        now = self._coarse(), self._wall()
        ticked, passed = now[0] - self._last[0], now[1] - self._last[1]
        self._last = now
        self._total += passed if passed <= ticked + self._tick else ticked
        return self._total


thread_seconds: Callable[[], float] = time.thread_time
if sys.platform == "win32":
    thread_seconds = Refined(time.thread_time, time.perf_counter, _WINDOWS_TICK)
