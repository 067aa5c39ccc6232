"""Running a network in OpenCV, on the threads that the user allows."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import cv2
import numpy as np

_of_thread = threading.local()
_lock = threading.Lock()
_displaced: list[int] = []


class Network:
    """A copy of an ONNX file that a package holds. It keeps its buffers, and serves one thread."""

    def __init__(self, package: str, name: str) -> None:
        weights = files(package).joinpath(name).read_bytes()
        self._net = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))

    def __call__(self, inputs: np.ndarray | Mapping[str, np.ndarray], *outputs: str) -> Any:
        """Its only output, or the named ones."""
        for name, values in inputs.items() if isinstance(inputs, Mapping) else [("", inputs)]:
            self._net.setInput(values, name)
        with opencv_unthreaded():
            return self._net.forward(outputs) if outputs else self._net.forward()


def cached_network(package: str, name: str) -> Network:
    """This thread's copy of a network whose buffers are small enough to keep."""
    networks, key = vars(_of_thread), f"{package}/{name}"
    if key not in networks:
        networks[key] = Network(package, name)
    return networks[key]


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
