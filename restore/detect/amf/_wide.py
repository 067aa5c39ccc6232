"""The adaptive median's windows beyond 3×3, a band of rows at a time.

Counts of low and high samples show without sorting that a median is a level, so that the window
must grow. The other windows are sorted many at once, one to each vector lane, and only their
samples between the levels. Queues grow by writing always and counting only what belongs: at these
densities a branch would be mispredicted half the time.
"""

from typing import Any

import numpy as np

from solvers._cg import aligned
from solvers._runtime import inline, kernel

# The published widest window, of 39×39.
RADIUS = 19
# A place in a queue holds its row within the band in its lowest bits.
_ROW_BITS = 6
BAND = 1 << _ROW_BITS
# Windows that are sorted at once, and the multiple of them that leaves no vector half empty.
_LANES, _LANE_STEP = 256, 128
# A window's lows, and its highs, can be counted in half a word.
_COUNT_BITS = 16
_COUNT_MASK = (1 << _COUNT_BITS) - 1


class WideWindows:
    """The working space of one thread."""

    def __init__(self, height: int, width: int, low: Any, high: Any) -> None:
        rows = min(BAND, height)
        self._levels = low, high
        # Beyond the picture lies `high`, which is never gathered.
        self._padded = np.full((rows + 2 * RADIUS, width + 2 * RADIUS), high)
        self._table = np.zeros((rows + 2 * RADIUS + 1, width + 1), np.uint32)
        self._queues = np.empty((3, rows * width + 1), np.int64)
        self._lanes = aligned((2 * RADIUS + 1) ** 2 + 1, _LANES, high.dtype)
        self._cursors = np.empty((2, _LANES), np.uint64)

    def settle(
        self, plane: np.ndarray, rows: slice, waiting: np.ndarray, start: np.ndarray
    ) -> None:
        """Give the band's `waiting` samples their medians in `start`. Spoils `waiting`."""
        above, below = min(rows.start, RADIUS), min(len(plane) - rows.stop, RADIUS)
        around = plane[rows.start - above : rows.stop + below]
        end = RADIUS - above + len(around)
        self._padded[RADIUS - above : end, RADIUS:-RADIUS] = around
        self._padded[: RADIUS - above] = self._padded[end:] = self._levels[1]
        _count_levels(around, *self._levels, self._table)
        _settle(
            (above, len(around), plane.shape[1]),
            self._levels,
            self._padded.reshape(-1),
            self._table,
            self._queues,
            self._lanes,
            self._cursors,
            waiting,
            start,
        )


@kernel
def _count_levels(around: np.ndarray, low: Any, high: Any, table: np.ndarray) -> None:
    """A summed-area table: the lows in 16 bits, and the highs above them.

    The sums may wrap around; those of a window, which fit, still come out right.
    """
    for row in range(len(around)):
        samples, before, sums = around[row], table[row, 1:], table[row + 1, 1:]
        running = np.uint32(0)
        for j in range(samples.size):
            running = np.uint32(
                running + (samples[j] <= low) + ((samples[j] >= high) << _COUNT_BITS)
            )
            sums[j] = running + before[j]


@inline
def _position(place: int) -> Any:
    """The row within the band, and the column."""
    return np.uint64(place & (BAND - 1)), np.uint64(place >> _ROW_BITS)


@inline
def _census(table: np.ndarray, extent: Any, place: int, radius: int) -> Any:
    """How many samples the window has in all, at the low level and at the high one."""
    above, height, width = extent
    row, column = above + (place & (BAND - 1)), place >> _ROW_BITS
    upper, lower = np.uint64(max(row - radius, 0)), np.uint64(min(row + radius + 1, height))
    left, right = np.uint64(max(column - radius, 0)), np.uint64(min(column + radius + 1, width))
    both = np.int64(
        table[lower, right] - table[lower, left] - table[upper, right] + table[upper, left]
    )
    return (
        np.int64((lower - upper) * (right - left)),
        both & _COUNT_MASK,
        (both >> _COUNT_BITS) & _COUNT_MASK,
    )


@kernel
def _sort_lanes(lanes: np.ndarray, count: int, used: int) -> None:
    """Sort the first `count` rows of every column, by Batcher's merge exchange."""
    half = 1
    while 2 * half < count:
        half *= 2
    p = half
    while p > 0:
        q, r, gap = half, 0, p
        while gap > 0:
            # Through the rows with i & p == r. Over a plain range, LLVM would test once whether
            # any two rows overlap, find that they do, and use no vector instructions.
            i = r
            while i < count - gap:
                upper, lower = lanes[i], lanes[i + gap]
                for lane in range(used):
                    a, b = upper[lane], lower[lane]
                    upper[lane], lower[lane] = min(a, b), max(a, b)
                i = (((i | p) + 1) & ~p) | r
            gap, q, r = q - p, q // 2, p
        p //= 2


@kernel
def _gather(
    padded: np.ndarray,
    stride: int,
    places: np.ndarray,
    radius: int,
    levels: Any,
    lanes: np.ndarray,
    cursors: np.ndarray,
) -> None:
    """Put each window's samples between the levels at the top of its lane."""
    low, high = levels
    corners, depths = cursors[0], cursors[1]
    for lane in range(places.size):
        row, column = _position(places[lane])
        corners[lane] = row * np.uint64(stride) + column
        depths[lane] = 0
    # The lanes are the inner loop: a window's own rows are too short to loop over cheaply.
    for down in range(RADIUS - radius, RADIUS + radius + 1):
        for across in range(RADIUS - radius, RADIUS + radius + 1):
            shifted = padded[down * stride + across :]
            for lane in range(places.size):
                sample, depth = shifted[corners[lane]], depths[lane]
                lanes[depth, lane] = sample
                depths[lane] = depth + np.uint64((sample > low) & (sample < high))
    for lane in range(places.size):
        lanes[depths[lane], lane] = high


@inline
def _enqueue(waiting: np.ndarray, extent: Any, radius: int, queue: np.ndarray, count: int) -> int:
    """The picture's rim starts at radius 1. The rest has been through that, and starts at 2."""
    above, height, width = extent
    for row in range(len(waiting)):
        flags = waiting[row]
        if radius == 1:
            whole = above + row == 0 or above + row == height - 1
            for j in range(0, width, 1 if whole else max(width - 1, 1)):
                queue[count] = (j << _ROW_BITS) + row
                count += flags[j]
                flags[j] = False
        else:
            for j in range(width):
                queue[np.uint64(count)] = (j << _ROW_BITS) + row
                count += flags[j]
    return count


@kernel
def _settle(
    extent: tuple[int, int, int],
    levels: Any,
    padded: np.ndarray,
    table: np.ndarray,
    queues: np.ndarray,
    lanes: np.ndarray,
    cursors: np.ndarray,
    waiting: np.ndarray,
    start: np.ndarray,
) -> None:
    """`extent` is the rows above the band, the rows in all, and the width."""
    low, high = levels
    stride = extent[2] + 2 * RADIUS
    queue, growing, sortable = queues[0], queues[1], queues[2]
    count = np.int64(0)
    for radius in range(1, RADIUS + 1):
        if radius <= 2:
            count = _enqueue(waiting, extent, radius, queue, count)
        grown = sorts = deepest = np.int64(0)
        for k in range(count):
            size, lows, highs = _census(table, extent, queue[k], radius)
            half = size >> 1
            at_level = np.int64(max(lows - half - 1, highs - size + half) >= 0)
            growing[np.uint64(grown)] = sortable[np.uint64(sorts)] = queue[k]
            grown += at_level
            sorts += 1 - at_level
            deepest = max(deepest, size - lows - highs)
        if radius == RADIUS:
            for k in range(grown):
                size, lows, _ = _census(table, extent, growing[k], radius)
                row, column = _position(growing[k])
                centre = padded[(np.int64(row) + RADIUS) * stride + np.int64(column) + RADIUS]
                dark = lows > size >> 1
                start[row, column] = centre if (centre <= low) == dark else low if dark else high

        for batch in range(0, sorts, _LANES):
            places = sortable[batch : min(batch + _LANES, sorts)]
            used = -(-places.size // _LANE_STEP) * _LANE_STEP
            # Shorter lanes are padded with what sorts last.
            for i in range(deepest):
                for lane in range(used):
                    lanes[i, lane] = high
            _gather(padded, stride, places, radius, levels, lanes, cursors)
            _sort_lanes(lanes, deepest, used)
            for lane in range(places.size):
                size, lows, highs = _census(table, extent, places[lane], radius)
                median = lanes[np.uint64((size >> 1) - lows), lane]
                start[_position(places[lane])] = median
                if (lows == 0 and median == lanes[0, lane]) or (
                    highs == 0 and median == lanes[size - lows - 1, lane]
                ):
                    growing[grown] = places[lane]
                    grown += 1
        queue, growing, count = growing, queue, grown
