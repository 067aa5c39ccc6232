"""Workers on a Dask cluster."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from restore._version import __version__
from restore._workers._attempt import Failure, WorkerLost, describe

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 2
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application")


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
            logging.getLogger(log).addFilter(_has_no_traceback)
        self._address = self._client.scheduler.address
        self._executor = self._client.get_executor(pure=False)
        self._threads: int | None = None
        self._counted = 0.0
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        if self._threads is None or time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._require_scheduler()
            threads = sum(self._client.nthreads().values())
            if threads == 0 and self._threads != 0:
                self._notify(f"the scheduler at {self._address} has no workers; waiting for one")
            self._threads, self._counted = threads, time.monotonic()
        # A second call for each thread hides the way over the network.
        return 2 * max(self._threads, 1)

    def submit(self, call: Callable[[], Any]) -> Future:
        self._require_scheduler()
        with warnings.catch_warnings():
            # Dask advises scattering large data, but scattered data dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            # A lambda travels by value, so the scheduler needs no copy of this package.
            return self._executor.submit(lambda packed: pickle.loads(packed)(), pickle.dumps(call))

    def collect(self, future: Future) -> tuple[Any, Failure | None]:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise WorkerLost from error
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            return None, Failure(describe(error))

    def close(self) -> None:
        if self._client.status == "running":
            self._executor.shutdown(wait=False)
        if not self._borrowed:
            self._client.close()
            for log in _CLIENT_LOGS:
                logging.getLogger(log).removeFilter(_has_no_traceback)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> OSError:
        return OSError(f"lost the scheduler at {self._address}; run the command again to go on")

    def _check_workers(self) -> None:
        def installed() -> str:
            try:
                from restore._version import __version__ as version
            except ImportError:
                return "none"
            return version

        for worker, version in self._client.run(installed).items():
            if version != __version__:
                raise ValueError(
                    f"the Dask worker {worker} needs restore-cg {__version__}, and has {version}"
                )


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """A client that loses its scheduler logs pages of them; our error says it in a line."""
    return not record.exc_info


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
