"""The adaptive median's mask, from counts alone.

A sample at a level is the least or the greatest of its window, so a median that lies strictly
between those differs from it. It stays only if its level fills over half of the widest window,
which in ordinary noise none does.
"""

from typing import Any

import numpy as np

from restore.detect.amf._wide import RADIUS
from solvers._runtime import kernel

_SIDE = 2 * RADIUS + 1
# A window's columns are summed in three steps: by fives, by twenties, and two of those less one.
_FIVE, _TWENTY = 5, 20


def adaptive_median_mask(planes: np.ndarray, low: float, high: float) -> np.ndarray:
    """The mask of `adaptive_median`."""
    mask = np.empty(planes.shape, np.bool_)
    level, width = planes.dtype.type, planes.shape[2]
    columns = np.arange(width)
    widths = np.minimum(columns + RADIUS + 1, width) - np.maximum(columns - RADIUS, 0)
    for plane, flags in zip(planes, mask, strict=True):
        sums = np.zeros((5, width + _SIDE), np.int16)
        _count_windows(plane, level(low), level(high), widths.astype(np.int16), sums, flags)
    return mask


@kernel
def _count_windows(
    plane: np.ndarray, low: Any, high: Any, widths: np.ndarray, sums: np.ndarray, flags: np.ndarray
) -> None:
    """`sums` holds each column's lows and highs, and three rows to work in."""
    height, width = plane.shape
    fives, twenties, leads = sums[2], sums[3], sums[4]
    next_look = 0, 0
    for row in range(-RADIUS, height):
        for other, sign in ((row + RADIUS, np.int16(1)), (row - RADIUS - 1, np.int16(-1))):
            if 0 <= other < height:
                line, lows, highs = plane[other], sums[0, RADIUS:], sums[1, RADIUS:]
                for j in range(width):
                    lows[j] += sign * (line[j] <= low)
                for j in range(width):
                    highs[j] += sign * (line[j] >= high)
        if row < 0:
            continue
        here, out = plane[row], flags[row]
        rows = np.int16(min(row + RADIUS + 1, height) - max(row - RADIUS, 0))
        for j in range(width):
            out[j] = (here[j] <= low) | (here[j] >= high)
        for side in range(2):
            if row < next_look[side]:
                continue
            c, most = sums[side], np.int16(-_SIDE * _SIDE)
            for j in range(width + _SIDE - _FIVE):
                fives[j] = c[j] + c[j + 1] + c[j + 2] + c[j + 3] + c[j + 4]
            for j in range(width + _SIDE - _TWENTY):
                twenties[j] = fives[j] + fives[j + 5] + fives[j + 10] + fives[j + 15]
            for j in range(width):
                count = twenties[j] + twenties[j + RADIUS] - c[j + RADIUS]
                leads[j] = 2 * count - rows * widths[j]
            for j in range(width):
                most = max(most, leads[j])
            # From one row to the next, no lead grows by more than twice a window's side.
            safe = row - int(most) // (2 * _SIDE)
            next_look = (next_look[0], safe) if side else (safe, next_look[1])
            for j in range(width if most >= 0 else 0):
                # Of an even number, the median is the upper of the middle two.
                if leads[j] + side > 0 and (here[j] >= high if side else here[j] <= low):
                    out[j] = _any_window_stops(plane, row, j, low, high)


@kernel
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
