"""Working with the libraries of the extra `instruments`."""

import logging
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from restore.files._origin import copy_bytes

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def quiet(library: str) -> Iterator[list[str]]:
    """Keep its remarks on a file's oddities from the terminal. Gives the errors that it logs."""
    log, errors = logging.getLogger(library), _Errors(logging.ERROR)
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        before = log.handlers, log.propagate
        log.handlers, log.propagate = [errors], False
        try:
            yield errors.messages
        finally:
            log.handlers, log.propagate = before


class _Errors(logging.Handler):
    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(str(record.msg))


class Lent:
    """Our stream as fabio wants a file. The borrower cannot close it."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.lock, self.name = stream, threading.Lock(), "stream"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def close(self) -> None:
        pass


def write_by_name(stream: BinaryIO, write: Callable[[str], None]) -> None:
    """For a writer that takes only a file's name."""
    with tempfile.TemporaryDirectory() as folder:
        write(str(path := Path(folder, "image")))
        with path.open("rb") as written:
            copy_bytes(written, stream, 0)
