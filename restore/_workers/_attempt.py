"""One call, whose failure is a value and whose time can be limited."""

import ctypes
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from solvers._runtime import limited

_LOADERS = ("importlib._bootstrap", "numba.core.")
_LOOK_SECONDS = 0.05
_GRACE_SECONDS = 0.5


class Failure(NamedTuple):
    reason: str
    """One line."""

    timed_out: bool = False
    stuck: bool = False
    """The call could not be stopped and still occupies its worker."""


class WorkerLost(Exception):
    """A worker died with a call in its hands."""


class _Overdue(BaseException):
    """Not an Exception, so that the interrupted code does not catch it."""


def attempt(call: Callable[[], Any]) -> tuple[Any, Failure | None]:
    try:
        return call(), None
    except (Exception, SystemExit) as error:
        return None, Failure(describe(error))


def describe(error: BaseException) -> str:
    """Our own messages stand alone; any other error needs its type to be understood."""
    text = " ".join(str(error).split())
    if text and isinstance(error, ValueError | OSError):
        return text
    return f"{type(error).__name__}: {text}".removesuffix(": ")


def overdue(timeout: float) -> Failure:
    return Failure(f"timed out after {timeout:g} s", timed_out=True)


def attempt_packed(packed: bytes, timeout: float | None) -> tuple[Any, Failure | None]:
    """What a worker does with a pickled call."""

    def call() -> Any:
        with limited(1):
            return pickle.loads(packed)()

    return attempt(call) if timeout is None else _attempt_within(call, timeout)


def _attempt_within(call: Callable[[], Any], timeout: float) -> tuple[Any, Failure | None]:
    outcome: list[tuple[Any, Failure | None]] = []

    def work() -> None:
        try:
            outcome.append(attempt(call))
        except _Overdue:
            return

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    assert thread.ident is not None
    used = 0.0
    while used < timeout:
        start = time.perf_counter()
        thread.join(min(_LOOK_SECONDS, timeout))
        if not thread.is_alive():
            return outcome[0] if outcome else (None, Failure("it was interrupted"))
        if not _is_loading(thread.ident):
            used += time.perf_counter() - start
    # Signals reach only the main thread, and Dask runs its tasks on others.
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident), ctypes.py_object(_Overdue)
    )
    thread.join(_GRACE_SECONDS)
    return None, overdue(timeout)._replace(stuck=thread.is_alive())


def _is_loading(thread: int) -> bool:
    """Importing and compiling are not the task's own time, and are not safe to interrupt."""
    frame = sys._current_frames().get(thread)
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(_LOADERS):
            return True
        frame = frame.f_back
    return False
