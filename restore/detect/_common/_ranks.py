"""Medians and other order statistics, in a kernel."""

from typing import Any

import numpy as np

from solvers._runtime import helper

# Among so few values, counting with vector instructions is faster than moving them.
_COUNTED_UP_TO = 64


@helper
def ranked(values: np.ndarray, rank: int) -> Any:
    """The value that has this place in rising order. Many values are reordered on the way."""
    if len(values) > _COUNTED_UP_TO:
        return _selected(values, rank)
    value, low, high = values[0], -np.inf, np.inf
    for value in values:
        if low < value < high:
            below = same = 0
            for i in range(len(values)):
                below += values[i] < value
                same += values[i] == value
            if below > rank:
                high = value
            elif below + same <= rank:
                low = value
            else:
                break
    return value


@helper
def _selected(values: np.ndarray, rank: int) -> Any:
    """Hoare's selection."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, i, j = values[rank], first, last
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        first, last = (i if j < rank else first), (j if rank < i else last)
    return values[rank]
