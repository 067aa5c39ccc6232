"""The rows and columns that may be bad: abruptly higher or lower than both sides, for long."""

import numpy as np

from restore.detect._common._neighbours import Mirrored, position_of, sides_of, value_at
from restore.detect._profile import Noise
from restore.detect._profile._noise import sigma_at
from solvers._runtime import helper, kernel

WIDEST = 3
# Every so many rows are searched, and a line must cross this many of them in a row.
ROWS_SEARCHED, _STRIDES, CROSSINGS = 64, (4, 16), 3
# In σ of the noise, and in steps between the columns beside it.
STEP, OVER_SLOPE = 4.0, 3.0
# A stuck line repeats its value exactly, which is evidence sooner than an offset is.
SHORTEST_STUCK, SHORTEST = 16, 64
# Other lines and spots interrupt a line for no longer than this.
BREAK = 4
# A line with a wrong gain may be plain along no more than this fraction of its length.
LEAST_PLAIN = 0.1


def line_limits(height: int, width: int, gap: int, noise: Noise) -> tuple[int, int, float]:
    """How far apart the searched rows lie, and the columns; and the least step."""
    down, across = (
        gap * min(max(length // gap // ROWS_SEARCHED, _STRIDES[0]), _STRIDES[1])
        for length in (height, width)
    )
    return down, across, STEP * float(noise.at(noise.usual))


@kernel
def note_crossings(
    plane: Mirrored, steps: np.ndarray, limits: tuple[int, int, float], crossed: np.ndarray
) -> None:
    """Mark the lines that begin with these steps, and show in three searches in a row.

    A step is twice its flat index, plus 1 if it is from one column to the next.
    """
    (down, across, least), (height, width), gap = limits, sides_of(plane), crossed.shape[1]
    for step in steps:
        (y, x), upright = position_of(plane, step >> 1), step & 1
        along, position, stride, length = (y, x, down, height) if upright else (x, y, across, width)
        shared = _crossing(plane, upright, along, position, gap, least)
        found = last = second_last = 0
        for search in range((2 * CROSSINGS - 1) * (shared > 0)):
            at = along + (search - CROSSINGS + 1) * stride
            now = _crossing(plane, upright, at, position, gap, least) if 0 <= at < length else 0
            found, last, second_last = found | now & last & second_last, now, last
        for wider in range(WIDEST):
            if found >> 2 * wider & 3:
                crossed[upright, along % gap, wider, position] = True


@helper
def _at(plane: Mirrored, upright: int, along: int, position: int) -> float:
    return value_at(plane, along if upright else position, position if upright else along)


@helper
def _crossing(plane: Mirrored, upright: int, along: int, first: int, gap: int, least: float) -> int:
    """Two bits for each width: whether a dark line starts here, and whether a bright one."""
    beside, inner = _at(plane, upright, along, first - gap), _at(plane, upright, along, first)
    entry, slope = inner - beside, abs(beside - _at(plane, upright, along, first - 2 * gap))
    found, after = 0, _at(plane, upright, along, first + gap)
    for wider in range(WIDEST):
        beyond = _at(plane, upright, along, first + (wider + 2) * gap)
        step = min(abs(entry), (inner - after) * np.sign(entry))
        if step > max(least, OVER_SLOPE * min(slope, abs(beyond - after))):
            found |= 1 << 2 * wider + (entry > 0)
        inner, after = after, beyond
    return found


def suspects(plane: Mirrored, crossed: np.ndarray, noise: Noise) -> list[list[int]]:
    """The indices into `crossed` of the lines that repeat or stand out for long enough."""
    if not len(flat := np.flatnonzero(crossed)):
        return []
    found = np.column_stack(np.unravel_index(flat, crossed.shape))
    is_long = np.empty(len(found), np.bool_)
    _are_long(plane, found, crossed.shape[1], noise[:2], is_long)
    return found[is_long].tolist()


@kernel
def _are_long(
    plane: Mirrored,
    lines: np.ndarray,
    gap: int,
    noise: tuple[np.ndarray, np.ndarray],
    is_long: np.ndarray,
) -> None:
    for line in range(len(lines)):
        upright, start, wider, first = lines[line]
        length, is_long[line] = sides_of(plane)[1 - upright], False
        for position in range(first, first + gap * wider + 1, gap):
            plain, before = 0, np.nan
            # Where the present stretch of each kind began, and where it was last seen.
            repeats = stands = (-length, -length - 2 * BREAK)
            for step, along in enumerate(range(start, length, gap)):
                value = _at(plane, upright, along, position)
                if value == before:
                    repeats = step - 1 if step - repeats[1] > BREAK + 2 else repeats[0], step
                before = value
                if not wider and _stands_out(plane, upright, along, position, gap, noise):
                    stands, plain = (
                        (step if step - stands[1] > BREAK + 1 else stands[0], step),
                        plain + 1,
                    )
                if (
                    repeats[1] - repeats[0] + 1 >= SHORTEST_STUCK
                    or stands[1] - stands[0] + 1 >= SHORTEST
                    or plain > LEAST_PLAIN * max(length // gap, SHORTEST)
                ):
                    is_long[line] = True
                    break


@helper
def _stands_out(
    plane: Mirrored,
    upright: int,
    along: int,
    position: int,
    gap: int,
    noise: tuple[np.ndarray, np.ndarray],
) -> bool:
    value, slope, low, high = _at(plane, upright, along, position), 0.0, np.inf, -np.inf
    for step in (-gap, gap):
        beside = _at(plane, upright, along, position + step)
        slope = max(slope, abs(beside - _at(plane, upright, along, position + 2 * step)))
        low, high = min(low, beside), max(high, beside)
    nearest = min(max(value, low), high)
    height = abs(value - nearest)
    return height > OVER_SLOPE * slope and height > STEP * sigma_at(noise, nearest)
