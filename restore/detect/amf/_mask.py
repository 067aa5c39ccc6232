"""The adaptive median's mask, from counts alone.

A sample at a level is the least or the greatest of its window, so a median that lies strictly
between those differs from it. It stays only if its level fills over half of the widest window,
which in ordinary noise none does.
"""

from typing import Any

import numpy as np

from restore.detect.amf._wide import RADIUS
from solvers._runtime import inline, kernel

_SIDE = 2 * RADIUS + 1
# A window's columns are summed in three steps: by fives, by twenties, and two of those less one.
_FIVE, _TWENTY = 5, 20


def adaptive_median_mask(planes: np.ndarray, low: float, high: float) -> np.ndarray:
    """The mask of `adaptive_median`."""
    low, high = planes.dtype.type(low), planes.dtype.type(high)
    mask, width = np.empty(planes.shape, np.bool_), planes.shape[2]
    columns = np.arange(width)
    widths = np.minimum(columns + RADIUS + 1, width) - np.maximum(columns - RADIUS, 0)
    widths = widths.astype(np.int16)
    # Flags in place of samples, so that one compiled kernel counts for every type.
    at = np.empty((2, *planes.shape[1:]), np.bool_)
    for plane, flags in zip(planes, mask, strict=True):
        np.logical_or(np.less_equal(plane, low, at[0]), np.greater_equal(plane, high, at[1]), flags)
        leading = np.zeros(plane.shape, np.bool_)
        sums = np.zeros((2, 4, width + _SIDE), np.int16)
        found = [_flag_leads(at[side], side, widths, sums[side], leading) for side in (0, 1)]
        if any(found):
            _look_closer(plane, low, high, leading, flags)
    return mask


@kernel
def _flag_leads(
    at: np.ndarray, side: int, widths: np.ndarray, sums: np.ndarray, leading: np.ndarray
) -> bool:
    """Flags the samples at a level that is the median of their widest window. True if any may be.

    `sums` holds the count in each column, and three rows to work in.
    """
    height, width = at.shape
    c, fives, twenties, leads = sums[0], sums[1], sums[2], sums[3]
    next_look, found = 0, False
    for row in range(-RADIUS, height):
        entering, leaving = row + RADIUS, row - RADIUS - 1
        added, dropped = at[min(entering, height - 1)], at[max(leaving, 0)]
        adds, drops = entering < height, leaving >= 0
        for j in range(width):
            c[j + RADIUS] += np.int16(added[j] & adds) - np.int16(dropped[j] & drops)
        if row < next_look:
            continue
        rows, most = (
            np.int16(min(entering + 1, height) - max(leaving + 1, 0)),
            np.int16(-_SIDE * _SIDE),
        )
        for j in range(width + _SIDE - _FIVE):
            fives[j] = c[j] + c[j + 1] + c[j + 2] + c[j + 3] + c[j + 4]
        for j in range(width + _SIDE - _TWENTY):
            twenties[j] = fives[j] + fives[j + 5] + fives[j + 10] + fives[j + 15]
        for j in range(width):
            count = twenties[j] + twenties[j + RADIUS] - c[j + RADIUS]
            leads[j] = 2 * count - rows * widths[j]
            most = max(most, leads[j])
        # From one row to the next, no lead grows by more than twice a window's side.
        next_look = row - int(most) // (2 * _SIDE)
        if most >= 0:
            found = True
            for j in range(width):
                # Of an even number, the median is the upper of the middle two.
                leading[row, j] |= at[row, j] & (leads[j] + side > 0)
    return found


@kernel
def _look_closer(
    plane: np.ndarray, low: Any, high: Any, leading: np.ndarray, flags: np.ndarray
) -> None:
    for row in range(plane.shape[0]):
        for j in range(plane.shape[1]):
            if leading[row, j]:
                flags[row, j] = _any_window_stops(plane, row, j, low, high)


@inline
def _any_window_stops(plane: np.ndarray, row: int, column: int, low: Any, high: Any) -> bool:
    """Whether in some window neither the least nor the greatest value is the median."""
    height, width = plane.shape
    least, most = high, low
    size = at_least = at_most = 0
    for radius in range(RADIUS + 1):
        for i in range(max(row - radius, 0), min(row + radius + 1, height)):
            step = 1 if abs(i - row) == radius else 2 * radius
            for j in range(column - radius, column + radius + 1, step):
                if 0 <= j < width:
                    value = min(max(plane[i, j], low), high)
                    if value < least:
                        least, at_least = value, 0
                    if value > most:
                        most, at_most = value, 0
                    size += 1
                    at_least += value == least
                    at_most += value == most
        if at_least <= size // 2 and at_most < size - size // 2:
            return True
    return False
