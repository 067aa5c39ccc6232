"""The adaptive median's mask, from counts alone.

A sample at a level is the least or the greatest of its window, so a median that lies strictly
between those differs from it. It stays only if its level fills over half of the widest window,
which in ordinary noise none does.
"""

from typing import Any

import numpy as np

from restore.detect.amf._median import adaptive_median
from restore.detect.amf._wide import RADIUS
from solvers._runtime import kernel

_SIDE = 2 * RADIUS + 1
# A window's columns are summed in three steps: by fives, by twenties, and two of those less one.
_FIVE, _TWENTY = 5, 20


def adaptive_median_mask(planes: np.ndarray, low: float, high: float) -> np.ndarray:
    """The mask of `adaptive_median`, which runs only on rows where a level fills half a window."""
    mask = np.empty(planes.shape, np.bool_)
    _, height, width = planes.shape
    level = planes.dtype.type
    columns = np.arange(width)
    widths = np.minimum(columns + RADIUS + 1, width) - np.maximum(columns - RADIUS, 0)
    for plane, flags in zip(planes, mask, strict=True):
        filled = np.empty(height, np.bool_)
        sums = np.zeros((4, width + _SIDE), np.int16)
        _count_windows(plane, level(low), level(high), widths.astype(np.int16), sums, flags, filled)
        edges = np.flatnonzero(np.diff(filled, prepend=False, append=False))
        for top, bottom in edges.reshape(-1, 2).tolist():
            first = max(top - RADIUS, 0)
            exact = adaptive_median(plane[None, first : bottom + RADIUS].copy(), low, high).mask
            flags[top:bottom] = exact[0, top - first : bottom - first]
    return mask


@kernel
def _count_windows(
    plane: np.ndarray,
    low: Any,
    high: Any,
    widths: np.ndarray,
    sums: np.ndarray,
    flags: np.ndarray,
    filled: np.ndarray,
) -> None:
    """Flag the samples at a level, and the rows where one's level fills half its widest window."""
    height, width = plane.shape
    fives, twenties = sums[2], sums[3]
    for row in range(-RADIUS, height):
        for other, sign in ((row + RADIUS, 1), (row - RADIUS - 1, -1)):
            if 0 <= other < height:
                line, lows, highs = plane[other], sums[0, RADIUS:], sums[1, RADIUS:]
                for j in range(width):
                    lows[j] += sign * (line[j] <= low)
                    highs[j] += sign * (line[j] >= high)
        if row < 0:
            continue
        here, out, most = plane[row], flags[row], np.int16(0)
        rows = np.int16(min(row + RADIUS + 1, height) - max(row - RADIUS, 0))
        for j in range(width):
            out[j] = (here[j] <= low) | (here[j] >= high)
        for side in range(2):
            c = sums[side]
            for j in range(width + _SIDE - _FIVE):
                fives[j] = c[j] + c[j + 1] + c[j + 2] + c[j + 3] + c[j + 4]
            for j in range(width + _SIDE - _TWENTY):
                twenties[j] = fives[j] + fives[j + 5] + fives[j + 10] + fives[j + 15]
            for j in range(width):
                count = twenties[j] + twenties[j + RADIUS] - c[j + RADIUS]
                most = max(most, np.int16(2 * count + 1 - rows * widths[j]))
        filled[row] = most > 0
