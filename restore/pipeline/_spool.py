"""An array in a temporary file, for data that comes in one order and is needed in another."""

import math
import tempfile
import threading
from collections.abc import Iterator, Sequence

import numpy as np

from restore.pipeline._tiles import Shape


class Spool:
    """Boxes have a slice with a start and a stop for each axis.

    It is not mapped: mapped pages count as resident memory, and a full disk would be a crash.
    """

    def __init__(self, shape: Shape, dtype: np.dtype) -> None:
        self._shape, self._dtype, self._lock = shape, np.dtype(dtype), threading.Lock()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def read(self, box: Sequence[slice]) -> np.ndarray:
        values = np.empty([span.stop - span.start for span in box], self._dtype)
        with self._lock:
            for run in self._runs(box, values):
                self._file.readinto(run)
        return values

    def write(self, box: Sequence[slice], values: np.ndarray) -> None:
        with self._lock:
            try:
                for run in self._runs(box, np.ascontiguousarray(values, self._dtype)):
                    self._file.write(run)
                self._file.flush()
            except OSError as error:
                raise OSError(
                    f"cannot write a temporary file in {tempfile.gettempdir()}: {error.strerror}; "
                    "set TMPDIR to another folder, or raise the memory budget"
                ) from None

    def _runs(self, box: Sequence[slice], values: np.ndarray) -> Iterator[memoryview]:
        """The bytes of each unbroken part of the box, with the file at its place."""
        cut = max((a for a, side in enumerate(self._shape) if values.shape[a] < side), default=0)
        steps = [self._dtype.itemsize * math.prod(self._shape[a + 1 :]) for a in range(cut + 1)]
        for index in np.ndindex(values.shape[:cut]):
            corner = zip(box, (*index, 0), steps, strict=False)
            self._file.seek(sum((span.start + at) * step for span, at, step in corner))
            yield values[index].reshape(-1).view(np.uint8).data
