"""The one pass over a whole plane, in its own type, for spots and lines together.

It finds the few samples, rows and columns that are worth a close look.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restore.detect._common._neighbours import (
    Mirrored,
    flat_of,
    position_of,
    row_of,
    sides_of,
    value_at,
)
from restore.detect._profile import Noise
from restore.detect.sensor._crossings import CROSSINGS, WIDEST, line_limits, note_crossings
from solvers._runtime import helper, kernel, parallel_for

# In σ of the noise: how far a candidate tops both its neighbours in some direction, and
# the smooth surface through its twelve nearest. Noise alone passes in 1 sample of 3000.
_RIDGE, _BULGE = 3.8, 2.0
# That surface: the directions of the samples, the nearest first, and the weight of each.
_WAYS, _NEAREST = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)]), 4
_SURFACE = np.array([0.4, 0.4, -0.1, -0.1, -0.05, -0.05])
# The bulge of a straight line one pixel wide is 0.3 of its height, that of a blurred one less.
_SHARPNESS = 0.22
# A candidate is this many times as high as the roughness of half the squares around it.
_OVER_ROUGHNESS = 7.0
_SQUARES = np.array([(-3, -1), (-2, 1), (-1, 2), (1, 1), (2, 0), (1, -2), (0, -3), (-2, -2)])
# The vector loop knows σ as a staircase, which rises at these quantiles of the brightness.
_STAIRS = (0.2, 0.45, 0.7)
_SAMPLES_IN_BAND = 1 << 17


class Scan(NamedTuple):
    keys: np.ndarray
    """Of the candidates, rising: twice the flat index, plus 1 for a bright one."""
    crossed: np.ndarray
    """Where a line may start: by upright, its first sample along it, its width less 1, position."""


def scan(plane: Mirrored, noise: Noise, gap: int) -> Scan:
    """Samples of one colour are `gap` apart."""
    (height, width), flat = sides_of(plane), flat_of(plane)
    variance, stairs = _limits(*(tuple(each.tolist()) for each in noise[:2]), flat.dtype)
    crossed = np.zeros((2, gap, WIDEST, max(height, width)), np.bool_)
    lines, rows = line_limits(height, width, gap, noise), min(_SAMPLES_IN_BAND // width + 1, height)
    found: dict[int, np.ndarray] = {}

    def search(first: int, last: int) -> None:
        # The vector loop leaves out the ends of a row, so that they are always looked at.
        flags = np.zeros(-(-width // 8) * 8, np.uint8)
        flags[:width] = 1
        ridges, steps = np.empty(rows * width + 1, np.intp), np.empty(2 * rows * width + 1, np.intp)
        room = flags, flags.view(np.uint64), ridges, steps
        for band in range(first, last):
            span = band * rows, min((band + 1) * rows, height)
            counts = _scan(flat, plane[1], span, width, gap, stairs, lines, room)
            found[band] = ridges[: _keep_sharp(plane, gap, variance, ridges[: counts[0]])].copy()
            note_crossings(plane, steps[: counts[1]], lines, crossed)

    parallel_for(search, -(-height // rows), least=4)
    return Scan(np.concatenate([found[band] for band in sorted(found)]), crossed)


@lru_cache(8)
def _limits(
    brightness: tuple[float, ...], sigmas: tuple[float, ...], dtype: np.dtype
) -> tuple[tuple[float, ...], np.ndarray]:
    """A straight line under the noise's variance, and a staircase under the least ridge.

    The line is a unit, an offset, a slope and the most that it reaches. The unit makes the least
    variance 1, so that values of any size can be squared.
    """
    unit = 1 / min(sigmas)
    levels, variances = np.multiply(brightness, unit), np.multiply(sigmas, unit) ** 2
    calmest = variances.argmin()
    above = slice(calmest + 1, None)
    rises = levels[above] - levels[calmest]
    slopes = np.sort((variances[above] - 1)[rises > 0] / rises[rises > 0])
    ranks = np.arange(len(slopes))
    slope = float(np.interp(ranks[-1] / 4, ranks, slopes)) if len(slopes) else 0.0
    offset, most = float(np.min(variances - slope * levels)), float(variances.max())
    edges = levels[[0, *(int(part * len(levels)) for part in _STAIRS)]]
    ridges = _RIDGE * np.sqrt(np.clip(offset + slope * edges, 1, most))
    ridges[0] = _RIDGE
    ends = (np.finfo if dtype.kind == "f" else np.iinfo)(dtype)
    stairs = (np.array([edges, ridges]) / unit).clip(ends.min, ends.max).astype(dtype)
    return (float(unit), offset, slope, most), stairs


@kernel
def _scan(
    flat: np.ndarray,
    starts: np.ndarray,
    rows: tuple[int, int],
    width: int,
    gap: int,
    stairs: np.ndarray,
    lines: tuple[int, int, float],
    room: tuple[np.ndarray, ...],
) -> tuple[int, int]:
    """List the ridges of these rows, and the steps that a line may begin with. Gives how many."""
    (flags, words, ridges, steps), (down, across, least) = room, lines
    ridge_count = step_count = 0
    for y in range(rows[0], rows[1]):
        above, here = row_of(flat, starts, y - gap), row_of(flat, starts, y)
        _flag_ridges(above, here, row_of(flat, starts, y + gap), width, gap, stairs, flags)
        for word in range(len(words)):
            if words[word]:
                for x in range(8 * word, 8 * word + 8):
                    ridges[np.uintp(ridge_count)] = y * width + x
                    ridge_count += flags[np.uintp(x)]
        # One search of each three will meet a line that crosses three in a row.
        for upright in range(1 + (y % (CROSSINGS * down) < gap)):
            before, shift = (here, gap) if upright else (above, 0)
            for phase in range(gap):
                x = phase + shift
                while x < width:
                    step = np.float64(here[np.uintp(x)]) - np.float64(before[np.uintp(x - shift)])
                    steps[np.uintp(step_count)] = 2 * (y * width + x) + upright
                    step_count += bool(abs(step) > least)
                    x += gap if upright else CROSSINGS * across
    return ridge_count, step_count


@helper
def _flag_ridges(
    above: np.ndarray,
    here: np.ndarray,
    below: np.ndarray,
    width: int,
    gap: int,
    stairs: np.ndarray,
    out: np.ndarray,
) -> None:
    own = here.dtype.type
    edge1, edge2, edge3 = stairs[0, 1], stairs[0, 2], stairs[0, 3]
    least0, least1, least2, least3 = stairs[1, 0], stairs[1, 1], stairs[1, 2], stairs[1, 3]
    # Unsigned indices spare the test for negative ones, which stops vectorising.
    for west in range(np.uintp(max(width - 2 * gap, 0))):
        x, east = west + np.uintp(gap), west + np.uintp(2 * gap)
        nw, n, ne = above[west], above[x], above[east]
        w, c, e = here[west], here[x], here[east]
        sw, s, se = below[west], below[x], below[east]
        under = min(max(w, e), max(n, s), max(nw, se), max(ne, sw))
        over = max(min(w, e), min(n, s), min(nw, se), min(ne, sw))
        ridge = max(own(max(c, under) - under), own(max(c, over) - c))
        least = least1 if under > edge1 else least0
        least = least2 if under > edge2 else least
        out[x] = ridge > (least3 if under > edge3 else least)


@kernel
def _keep_sharp(plane: Mirrored, gap: int, variance: tuple[float, ...], places: np.ndarray) -> int:
    """Keep the ridges that are too sharp for a lens and too high for the texture around.

    Their keys take the first places, and their number is given.
    """
    (unit, offset, slope, most), count = variance, 0
    for number in range(len(places)):
        y, x = position_of(plane, places[number])
        centre, under, over, smooth = value_at(plane, y, x), np.inf, -np.inf, 0.0
        for way in range(len(_WAYS)):
            down, right = gap * _WAYS[way, 0], gap * _WAYS[way, 1]
            one, other = value_at(plane, y - down, x - right), value_at(plane, y + down, x + right)
            smooth += _SURFACE[way] * (one + other)
            if way < _NEAREST:
                under, over = min(under, max(one, other)), max(over, min(one, other))
        sigma = np.sqrt(min(max(offset + slope * under * unit, 1.0), most)) / unit
        ridge = centre - under if centre > smooth else over - centre
        if (ridge < _RIDGE * sigma) | (
            abs(centre - smooth) < max(_BULGE * sigma, _SHARPNESS * ridge)
        ):
            continue
        calm = 0
        for square in range(len(_SQUARES)):
            top, left = y + gap * _SQUARES[square, 0], x + gap * _SQUARES[square, 1]
            upper = value_at(plane, top, left) - value_at(plane, top, left + gap)
            lower = value_at(plane, top + gap, left) - value_at(plane, top + gap, left + gap)
            calm += _OVER_ROUGHNESS * abs(upper - lower) < 2 * ridge
        places[count] = 2 * places[number] + (centre > smooth)
        count += 2 * calm >= len(_SQUARES)
    return count
