"""The pass over a whole plane that finds where a spot may have its highest sample."""

import numpy as np

from restore.detect._common._neighbours import BORDER, Mirrored, row_of, sides_of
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
    dtype, width = plane[0].dtype, len(plane[2]) - 2 * BORDER
    limit = dtype.type(min(least, float((np.finfo if dtype.kind == "f" else np.iinfo)(dtype).max)))
    lines = np.empty((3, len(plane[2])), dtype)
    flags = np.zeros((2, -(-width // 8) * 8), np.uint8)
    keys = np.empty(len(rows) * width, np.intp)
    words = flags[1].view(np.uint64)
    count = _scan(plane, rows.start, rows.stop, reaches, limit, kinds, lines, flags, words, keys)
    return keys[:count]


@kernel
def _scan(
    plane: Mirrored,
    top: int,
    bottom: int,
    reaches: np.ndarray,
    limit: float,
    kinds: int,
    lines: np.ndarray,
    flags: np.ndarray,
    words: np.ndarray,
    keys: np.ndarray,
) -> int:
    width, count = sides_of(plane)[1], 0
    extremes, found = flags[0, :width], flags[1, :width]
    for y in range(top - 2, bottom):
        _widen(row_of(plane, y + 1), plane[2], lines[(y + 1) % 3])
        if y < top:
            continue
        _flag_extremes(lines[(y - 1) % 3], lines[y % 3], lines[(y + 1) % 3], kinds, extremes)
        for word in range(len(words)):
            words[word] = 0
        for reach in reaches:
            _flag_high(plane, y, lines[y % 3], reach, limit, extremes, found)
        for word in range(len(words)):
            if words[word]:
                for x in range(8 * word, min(8 * word + 8, width)):
                    if found[x]:
                        keys[count] = 2 * (y * width + x) + (found[x] == BRIGHT)
                        count += 1
    return count


@helper
def _widen(row: np.ndarray, columns: np.ndarray, line: np.ndarray) -> None:
    inner = line[BORDER:]
    for x in range(len(row)):
        inner[x] = row[x]
    for x in range(BORDER):
        line[x], line[-1 - x] = row[columns[x]], row[columns[-1 - x]]


@helper
def _flag_extremes(
    above: np.ndarray, here: np.ndarray, below: np.ndarray, kinds: int, out: np.ndarray
) -> None:
    """Of equal neighbours the first counts. On the border a sample's mirror image may equal it."""
    nw, n, ne = above[BORDER - 1 :], above[BORDER:], above[BORDER + 1 :]
    w, centres, e = here[BORDER - 1 :], here[BORDER:], here[BORDER + 1 :]
    sw, s, se = below[BORDER - 1 :], below[BORDER:], below[BORDER + 1 :]
    for x in range(len(out)):
        c = centres[x]
        highest = max(nw[x], n[x], ne[x], w[x], e[x], sw[x], s[x], se[x])
        lowest = min(nw[x], n[x], ne[x], w[x], e[x], sw[x], s[x], se[x])
        is_inside = (c == w[x]) & (c == n[x]) & (x > 0)
        kind = (BRIGHT if c >= highest else 0) | (DARK if c <= lowest else 0)
        out[x] = 0 if is_inside else kind & kinds


@helper
def _flag_high(
    plane: Mirrored,
    y: int,
    line: np.ndarray,
    far: int,
    limit: float,
    extremes: np.ndarray,
    found: np.ndarray,
) -> None:
    near, mid, own = (far + 2) // 3, (2 * far + 2) // 3, line.dtype.type
    n1, n2, n3 = row_of(plane, y - near), row_of(plane, y - mid), row_of(plane, y - far)
    s1, s2, s3 = row_of(plane, y + near), row_of(plane, y + mid), row_of(plane, y + far)
    w1, w2, w3 = line[BORDER - near :], line[BORDER - mid :], line[BORDER - far :]
    e1, e2, e3 = line[BORDER + near :], line[BORDER + mid :], line[BORDER + far :]
    centres = line[BORDER:]
    for x in range(len(found)):
        c = centres[x]
        north, south = (n1[x], n2[x], n3[x]), (s1[x], s2[x], s3[x])
        west, east = (w1[x], w2[x], w3[x]), (e1[x], e2[x], e3[x])
        under = max(min(north), min(south), min(west), min(east))
        over = min(max(north), max(south), max(west), max(east))
        rise, fall = own(max(c, under) - under), own(max(c, over) - c)
        kind = (BRIGHT if rise > limit else 0) | (DARK if fall > limit else 0)
        found[x] |= kind & extremes[x]
