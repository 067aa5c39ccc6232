"""The adaptive median (Hwang and Haddad 1995; Chan, Ho and Nikolova 2005).

The 3×3 window, which settles most samples, is a sorting network run along whole rows.
"""

from typing import Any

import numpy as np

from restore.detect._detection import Detection
from restore.detect.amf._wide import BAND, WideWindows
from solvers._runtime import inline, kernel, parallel_for

# Waking a thread costs about as much as one band.
_BANDS_WORTH_A_THREAD = 2


def adaptive_median(planes: np.ndarray, low: float, high: float) -> Detection:
    """Detect among the samples at either level. One beyond a level counts as at it."""
    start = np.empty_like(planes)
    mask = np.empty(planes.shape, np.bool_)
    channels, height, _ = planes.shape
    level = planes.dtype.type
    if planes.dtype.kind == "u":
        # No sample can lie beyond its type's range.
        low, high = np.clip([low, high], 0, np.iinfo(planes.dtype).max)
    parallel_for(
        _filter_bands,
        channels * -(-height // BAND),
        planes,
        level(low),
        level(high),
        start,
        mask,
        least=_BANDS_WORTH_A_THREAD,
    )
    return Detection(mask, start)


def _filter_bands(
    first: int,
    last: int,
    planes: np.ndarray,
    low: Any,
    high: Any,
    start: np.ndarray,
    mask: np.ndarray,
) -> None:
    _, height, width = planes.shape
    wide = WideWindows(height, width, low, high)
    for band in range(first, last):
        channel, index = divmod(band, -(-height // BAND))
        rows = slice(index * BAND, min((index + 1) * BAND, height))
        # Numba compiles once more for a read-only array, so all are passed as such.
        plane = planes[channel]
        plane.flags.writeable = False
        _first_window(plane, rows.start, rows.stop, low, high, start[channel], mask[channel])
        wide.settle(plane, rows, mask[channel, rows], start[channel, rows])
        np.not_equal(plane[rows], start[channel, rows], out=mask[channel, rows])


@inline
def _middle(a: Any, b: Any, c: Any) -> Any:
    return max(min(a, b), min(max(a, b), c))


@kernel
def _first_window(
    plane: np.ndarray,
    top: int,
    bottom: int,
    low: Any,
    high: Any,
    start: np.ndarray,
    waiting: np.ndarray,
) -> None:
    """Settle what the 3×3 window can, and mark in `waiting` the candidates that it cannot."""
    height, width = plane.shape
    for row in range(top, bottom):
        here, out, flags = plane[row], start[row], waiting[row]
        for j in range(width):
            out[j] = here[j]
            flags[j] = (here[j] <= low) | (here[j] >= high)
        if row == 0 or row == height - 1:
            continue
        above, below = plane[row - 1], plane[row + 1]
        for j in range(width - 2):
            a, b, c = above[j], here[j], below[j]
            d, e, f = above[j + 1], here[j + 1], below[j + 1]
            g, h, i = above[j + 2], here[j + 2], below[j + 2]
            least = min(min(a, b), c), min(min(d, e), f), min(min(g, h), i)
            most = max(max(a, b), c), max(max(d, e), f), max(max(g, h), i)
            median = _middle(
                max(max(least[0], least[1]), least[2]),
                _middle(_middle(a, b, c), _middle(d, e, f), _middle(g, h, i)),
                min(min(most[0], most[1]), most[2]),
            )
            lowest = max(min(min(least[0], least[1]), least[2]), low)
            highest = min(max(max(most[0], most[1]), most[2]), high)
            inside = (lowest < median) & (median < highest)
            candidate = (e <= low) | (e >= high)
            out[j + 1] = median if candidate & inside else e
            flags[j + 1] = candidate & (not inside)
