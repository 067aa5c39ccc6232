"""Workers on a Dask cluster."""

import asyncio
import logging
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from typing import Any

from restore._version import __version__
from restore._workers._attempt import Failure, WorkerLost, describe
from restore._workers._code import code_digest

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 1
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application")


@dataclass
class _Call:
    remote: Any
    """Dask's future."""
    worker: str | None
    """The only one that may run it."""
    is_stranded: bool = False
    """That worker has gone."""


class Cluster:
    def __init__(self, scheduler: Any, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("a scheduler needs Dask: pip install 'restore-cg[cluster]'") from None
        self._notify = notify
        self._borrowed = isinstance(scheduler, Client)
        self._client = scheduler if self._borrowed else _connect(scheduler)
        for log in () if self._borrowed else _CLIENT_LOGS:
            logging.getLogger(log).addFilter(_is_news)
        self._address = self._client.scheduler.address
        self._threads: dict[str, int] | None = None
        self._counted = 0.0
        self._flying: dict[Future, _Call] = {}
        try:
            for worker, code in self._client.run(_code_reader()).items():
                _check_code(worker, code)
        except BaseException:
            self.close()
            raise

    def capacity(self, alone: bool) -> int:
        if alone or time.monotonic() - self._counted > _RECOUNT_SECONDS or self._threads is None:
            self._recount()
        assert self._threads is not None
        if alone:
            return len(self._threads)
        # A second call for each thread hides the way over the network. A cluster that grows on
        # demand needs calls before it has workers.
        return 2 * max(sum(self._threads.values()), 1)

    def submit(self, call: Callable[[], Any], alone: bool) -> Future:
        self._require_scheduler()
        worker = None
        if alone:
            worker = min(set(self._threads or ()) - {sent.worker for sent in self._flying.values()})
        with warnings.catch_warnings():
            # Dask advises scattering large data, but scattered data dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            remote = self._client.submit(
                _checked_call(), pickle.dumps(call), pure=False, workers=worker and [worker]
            )

        # Dask's own executor waits for ever if a task fails after its result was lost.
        async def fetch() -> Any:
            return await self._client.gather(remote, asynchronous=True)

        future = asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)
        self._flying[future] = _Call(remote, worker)
        return future

    def collect(self, future: Future) -> tuple[Any, Failure | None]:
        from distributed import KilledWorker

        call = self._flying.pop(future)
        try:
            worker, code, outcome = future.result()
        except KilledWorker as error:
            raise WorkerLost from error
        except (CancelledError, OSError) as error:
            raise (WorkerLost if call.is_stranded else self._lost()) from error
        except Exception as error:
            return None, Failure(describe(error))
        _check_code(worker, code)
        return outcome

    def close(self) -> None:
        if self._client.status == "running":
            self._client.cancel([call.remote for call in self._flying.values()])
        if not self._borrowed:
            self._client.close()
            for log in _CLIENT_LOGS:
                logging.getLogger(log).removeFilter(_is_news)

    def _recount(self) -> None:
        self._require_scheduler()
        try:
            threads = self._client.nthreads()
        except OSError as error:
            raise self._lost() from error
        if not threads and self._threads != {}:
            self._notify(f"the scheduler at {self._address} has no workers; waiting for one")
        self._threads, self._counted = threads, time.monotonic()
        for call in self._flying.values():
            if call.worker and call.worker not in threads and not call.is_stranded:
                call.is_stranded = True
                call.remote.cancel()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> OSError:
        return OSError(f"lost the scheduler at {self._address}; run the command again to go on")


def _code_reader() -> Callable[[], tuple[str, str | None]]:
    """A nested function travels by value, and so runs where the package is missing."""

    def installed() -> tuple[str, str | None]:
        version = "none"
        try:
            from restore._version import __version__ as version
            from restore._workers._code import code_digest

            return version, code_digest()
        except Exception:
            return version, None

    return installed


def _checked_call() -> Callable[[bytes], Any]:
    """Each call checks its worker, which may have joined late."""
    installed, wanted = _code_reader(), (__version__, code_digest())

    def call(packed: bytes) -> Any:
        from distributed import get_worker

        code = installed()
        return get_worker().address, code, pickle.loads(packed)() if code == wanted else None

    return call


def _check_code(worker: str, code: tuple[str, str | None]) -> None:
    version, digest = code
    if version != __version__:
        raise ValueError(
            f"the Dask worker {worker} needs restore-cg {__version__}, and has {version}"
        )
    if digest != code_digest():
        raise ValueError(
            f"the Dask worker {worker} has restore-cg {version} with other code than this machine; "
            "install the same files there, and restart it"
        )


def _is_news(record: logging.LogRecord) -> bool:
    """A client logs pages on losing its scheduler or a result; we say in a line what matters."""
    return not record.exc_info and "Couldn't gather" not in str(record.msg)


def _connect(address: Any) -> Any:
    from distributed import Client

    if isinstance(address, str) and not address.strip():
        raise ValueError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(
            f"no Dask scheduler answered at {address} within {_CONNECT_SECONDS} s"
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(
            f"cannot use the scheduler {address!r} ({describe(error)}); "
            "an address looks like tcp://HOST:8786"
        ) from error
