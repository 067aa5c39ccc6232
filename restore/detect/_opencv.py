"""Keeping OpenCV to the threads that the user allows."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import cv2

_lock = threading.Lock()
_displaced: list[int] = []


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
