"""Worker processes on this machine.

loky starts them without running the user's script again, so a notebook or a script with no
`__main__` guard can use them. Each has an executor to itself, because an executor that loses one
worker gives up on all.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from typing import Any

from loky import ProcessPoolExecutor

from restore._workers._attempt import Failure, WorkerLost, describe
from restore._workers._code import code_digest
from restore._workers._quiet import ignore_numpy_warnings

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _OtherCode(Exception):
    """A worker found other files than this process did."""


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future, ProcessPoolExecutor] = {}
        # Nothing is ever sent: the workers see the pipe close when this process ends, however.
        self._lifeline, self._held_end = Pipe(duplex=False)

    def capacity(self, alone: bool) -> int:
        return self._count

    def submit(self, call: Callable[[], Any], alone: bool) -> Future:
        executor = self._idle.pop() if self._idle else self._new_executor()
        try:
            with _interrupts_held():
                future = executor.submit(_with_code, code_digest(), call)
                self._busy[future] = executor
        except BrokenExecutor:  # It died while idle.
            executor.shutdown(kill_workers=True)
            return self.submit(call, alone)
        return future

    def collect(self, future: Future) -> tuple[Any, Failure | None]:
        executor = self._busy.pop(future)
        try:
            value, failure = future.result()
        except BrokenExecutor as error:
            executor.shutdown(kill_workers=True)
            raise WorkerLost from error
        except _OtherCode:
            self._idle.append(executor)
            raise ValueError(
                "restore-cg was edited or upgraded since this program started; start it again"
            ) from None
        except Exception as error:  # The result could not be pickled.
            value, failure = None, Failure(describe(error))
        if failure and failure.stuck:
            executor.shutdown(kill_workers=True)
        else:
            self._idle.append(executor)
        return value, failure

    def close(self) -> None:
        self._held_end.close()
        for executor in (*self._idle, *self._busy.values()):
            executor.shutdown()
        self._lifeline.close()

    def _new_executor(self) -> ProcessPoolExecutor:
        if os.name == "posix":
            resource_tracker.ensure_running()  # Starting it later would undo _interrupts_held.
        return ProcessPoolExecutor(
            max_workers=1, initializer=_serve, initargs=(self._lifeline,), env=_ONE_THREAD
        )


def _with_code(wanted: str, call: Callable[[], Any]) -> Any:
    if code_digest() != wanted:
        raise _OtherCode
    return call()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker started here is deaf to Ctrl-C from birth, and so prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(lifeline: Any) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ignore_numpy_warnings()
    threading.Thread(target=end_with_parent, daemon=True).start()
