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


def sorting_network(count: int) -> np.ndarray:
    """The pairs that Batcher's merge exchange compares, to sort so many values."""
    pairs, top = [], 1 << (count - 1).bit_length() - 1
    for bit in (top >> shift for shift in range(top.bit_length())):
        half, wanted, apart = top, 0, bit
        while apart:
            pairs += [(i, i + apart) for i in range(count - apart) if i & bit == wanted]
            half, wanted, apart = half // 2, bit, half - bit
    return np.array(pairs)


@helper
def sort_lanes(table: np.ndarray, pairs: np.ndarray) -> None:
    """Sort each column, by the `sorting_network` for the number of rows."""
    for pair in range(len(pairs)):
        low, high = table[pairs[pair, 0]], table[pairs[pair, 1]]
        for lane in range(len(low)):
            low[lane], high[lane] = min(low[lane], high[lane]), max(low[lane], high[lane])
