"""The pass over a whole plane that finds where a spot may have its highest sample."""

import numpy as np

from restore.detect._common._neighbours import BORDER, Mirrored, flat_of, row_of, sides_of
from solvers._runtime import helper, kernel

BRIGHT, DARK = 1, 2
"""The bits of a summit's kind."""

# Up to this reach, three distances leave no gap that a spot's surroundings could hide in.
_FINE = 8


def reaches_for(size: int) -> np.ndarray:
    """Falling distances at which the ground is sought, each with a third and two thirds of it."""
    reaches = [size + 1]
    while reaches[-1] > _FINE:
        reaches.append(-(-reaches[-1] // 3))
    return np.array(reaches)


def summits(
    plane: Mirrored, rows: range, reaches: np.ndarray, least: float, kinds: int
) -> np.ndarray:
    """Of the extremes of 3 by 3 samples that are over `least` above the ground on all four sides:
    twice the place, plus 1 for a bright one.
    """
    flat, width = flat_of(plane), sides_of(plane)[1]
    most = float((np.finfo if flat.dtype.kind == "f" else np.iinfo)(flat.dtype).max)
    limit, lines = flat.dtype.type(min(least, most)), np.empty((3, len(plane[2])), flat.dtype)
    flags, keys = (
        np.zeros((2, -(-width // 8) * 8), np.uint8),
        np.empty(len(rows) * width + 1, np.intp),
    )
    room = lines, flags[0, :width], flags[1], flags[1].view(np.uint64), keys
    return keys[: _scan(flat, *plane[1:3], rows.start, rows.stop, reaches, limit, kinds, room)]


@kernel
def _scan(
    flat: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    top: int,
    bottom: int,
    reaches: np.ndarray,
    limit: float,
    kinds: int,
    room: tuple[np.ndarray, ...],
) -> int:
    (lines, extremes, found, words, keys), count = room, 0
    for y in range(top - 2, bottom):
        _widen(row_of(flat, starts, y + 1), columns, lines[(y + 1) % 3])
        if y < top:
            continue
        _flag_extremes(lines[(y - 1) % 3], lines[y % 3], lines[(y + 1) % 3], kinds, extremes)
        for reach in reaches:
            _flag_high(flat, starts, y, lines[y % 3], reach, limit, extremes, found)
        for word in range(len(words)):
            if words[word]:
                for x in range(8 * word, 8 * word + 8):
                    kind = found[np.uintp(x)]
                    keys[np.uintp(count)] = 2 * (y * len(extremes) + x) + (kind == BRIGHT)
                    count += kind > 0
                words[word] = 0
    return count


@helper
def _widen(row: np.ndarray, columns: np.ndarray, line: np.ndarray) -> None:
    for x in range(len(line) - 2 * BORDER):
        line[np.uintp(x + BORDER)] = row[x]
    for x in range(BORDER):
        line[x], line[-1 - x] = row[columns[x]], row[columns[-1 - x]]


@helper
def _flag_extremes(
    above: np.ndarray, here: np.ndarray, below: np.ndarray, kinds: int, out: np.ndarray
) -> None:
    """Inside a plateau none counts."""
    for x in range(len(out)):
        # Unsigned indices spare the test for negative ones, which stops vectorising.
        w, c, e = np.uintp(x + BORDER - 1), np.uintp(x + BORDER), np.uintp(x + BORDER + 1)
        ring = above[w], above[c], above[e], here[w], here[e], below[w], below[c], below[e]
        is_inside = (here[c] == here[w]) & (here[c] == above[c]) & (x > 0)
        kind = BRIGHT * (here[c] >= max(ring)) | DARK * (here[c] <= min(ring))
        out[x] = kind & kinds * (not is_inside)


@helper
def _flag_high(
    flat: np.ndarray,
    starts: np.ndarray,
    y: int,
    line: np.ndarray,
    far: int,
    limit: float,
    extremes: np.ndarray,
    found: np.ndarray,
) -> None:
    near, mid, own = (far + 2) // 3, (2 * far + 2) // 3, line.dtype.type
    row = y + BORDER
    n1, n2, n3 = starts[row - near], starts[row - mid], starts[row - far]
    s1, s2, s3 = starts[row + near], starts[row + mid], starts[row + far]
    for x in range(len(extremes)):
        at = x + BORDER
        north = flat[np.uintp(n1 + x)], flat[np.uintp(n2 + x)], flat[np.uintp(n3 + x)]
        south = flat[np.uintp(s1 + x)], flat[np.uintp(s2 + x)], flat[np.uintp(s3 + x)]
        west = line[np.uintp(at - near)], line[np.uintp(at - mid)], line[np.uintp(at - far)]
        east = line[np.uintp(at + near)], line[np.uintp(at + mid)], line[np.uintp(at + far)]
        under = max(min(north), min(south), min(west), min(east))
        over = min(max(north), max(south), max(west), max(east))
        centre = line[np.uintp(at)]
        rise, fall = own(max(centre, under) - under), own(max(centre, over) - centre)
        found[x] |= (BRIGHT * (rise > limit) | DARK * (fall > limit)) & extremes[x]
