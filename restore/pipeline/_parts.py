"""From the user's samples to what a detector is shown."""

import math
from typing import NamedTuple

import numpy as np

from restore._arrays import as_planes
from restore.detect import Storage, Tile
from restore.functionals import first_guess
from restore.pipeline._options import Options

# Programs that have no NaN mark no data by the largest float32 or float64, at times rounded.
# Infinity is left by a division, and is no measurement either.
_ENDS = ((3.4e38, 3.41e38), (1.79e308, math.inf))
# Sums of larger values could overflow in single precision.
_LARGEST_SINGLE = 1e30


BAD, PROTECTED, ABSENT = 1, 2, 4
"""The bits by which the user marks a sample: to repair, never to change, and as holding no data."""


class Part(NamedTuple):
    """A rectangle of a frame, as (channels, rows, columns)."""

    samples: np.ndarray
    marks: np.ndarray | None = None
    top: int = 0
    left: int = 0

    def cut(self, rows: slice, columns: slice = slice(0, None)) -> "Part":
        marks = None if self.marks is None else self.marks[:, rows, columns]
        samples = self.samples[:, rows, columns]
        return Part(samples, marks, self.top + rows.start, self.left + columns.start)

    def marked(self, bit: int) -> np.ndarray | None:
        return None if self.marks is None else _if_any(self.marks & np.uint8(bit) != 0)

    def as_grey(self) -> "Part":
        marks = None if self.marks is None else np.bitwise_or.reduce(self.marks, keepdims=True)
        return self._replace(samples=self.samples[:1], marks=marks)


class Prepared(NamedTuple):
    tile: Tile
    declared: np.ndarray | None
    """The samples to repair whatever the detector finds."""
    absent: np.ndarray | None
    """The cells without data, which stay as they are."""
    unmarked: float | None
    """The value of such cells, if nothing but its size tells them."""


def prepared(part: Part, options: Options, mosaic: bool, storage: Storage) -> Prepared:
    """With a guess in place of every sample that is declared bad or holds no data."""
    part = part.as_grey() if storage.grey else part
    planes, protected = as_planes(part.samples), part.marked(PROTECTED)
    missing, absent, unmarked = _equal(planes, options.missing), part.marked(ABSENT), None
    declared = _either(part.marked(BAD), missing)
    for value in (options.no_data, *storage.no_data):
        absent = _either(absent, _equal(planes, value))
    if declared is not None and protected is not None:
        declared, absent = _if_any(declared & ~protected), _either(absent, missing)
    if planes.dtype.kind == "f" and not _is_moderate(planes):
        beyond = ~((planes >= -_LARGEST_SINGLE) & (planes <= _LARGEST_SINGLE))
        if (excused := _either(declared, absent)) is not None:
            beyond &= ~excused
        values = planes[beyond]
        if np.isnan(values).any():
            raise ValueError("the picture holds NaN; to fill it in, set missing to nan")
        size = np.abs(values, dtype=np.float64)
        at_end = np.any([(low <= size) & (size <= high) for low, high in _ENDS], axis=0)
        if at_end.any():
            beyond[beyond] = at_end
            absent, unmarked = _either(absent, beyond), float(values[at_end][0])
        if not at_end.all():
            planes = planes.astype(np.float64, copy=False)
    if absent is not None and declared is not None:
        absent = absent & ~declared
    if (guessed := _either(declared, absent)) is not None:
        guessed = np.ascontiguousarray(guessed)
        planes = first_guess(planes, guessed, mosaic=mosaic)
    elif not planes.flags.writeable:
        # Every kernel would be compiled a second time for a read-only array.
        planes = planes.copy()
    tile = Tile(planes, part.samples, part.top, part.left, guessed, protected=protected)
    return Prepared(tile, declared, absent, unmarked)


def _is_moderate(planes: np.ndarray) -> bool:
    """False for NaN too."""
    return bool(planes.min() >= -_LARGEST_SINGLE and planes.max() <= _LARGEST_SINGLE)


def _equal(planes: np.ndarray, value: float | None) -> np.ndarray | None:
    if value is None:
        return None
    with np.errstate(over="ignore"):
        found = np.isnan(planes) if math.isnan(value) else planes == value
    return _if_any(found)


def _if_any(flags: np.ndarray) -> np.ndarray | None:
    return flags if flags.any() else None


def _either(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray | None:
    return second if first is None else first if second is None else first | second
