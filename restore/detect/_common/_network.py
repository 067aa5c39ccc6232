"""Running a network in OpenCV, on the threads that the user allows."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import cv2
import numpy as np

_lock = threading.Lock()
_displaced: list[int] = []


def loaded(package: str, name: str) -> Any:
    """A new copy of a network that a package holds. It serves one thread."""
    weights = files(package).joinpath(name).read_bytes()
    return cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))


@contextmanager
def opencv_unthreaded() -> Iterator[None]:
    """Keep OpenCV's own pool idle, so that only our threads count, and then put its setting back.

    The setting is the whole process's: the first to enter saves it, and the last to leave restores.
    """
    with _lock:
        _displaced.append(cv2.getNumThreads())
        if len(_displaced) == 1:
            cv2.setNumThreads(1)
    try:
        yield
    finally:
        with _lock:
            before = _displaced.pop()
            if not _displaced:
                cv2.setNumThreads(before)
