"""Dead, stuck and miscalibrated rows and columns.

A line of the scene, such as a spectral line, has passed through optics and has shoulders. A line
of the sensor has none.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Noise, Profile
from restore.detect.sensor._crossings import (
    BREAK,
    LEAST_PLAIN,
    OVER_SLOPE,
    ROWS_SEARCHED,
    SHORTEST,
    SHORTEST_STUCK,
    STEP,
    WIDEST,
    suspects,
)

# A line must stand out along this fraction of its length: elsewhere the scene may match it.
_STANDING = 0.4
# Beside a drawn line, samples repeat too. Beside a stuck one, at least this fraction change.
_LIVELY = 0.25
# Of the line's height. Optics that resolve 1.5 pixels leave shoulders of 0.09 or more.
_SHOULDER = 0.05
# The scene goes on behind a sensor's line, and not behind a rule between two pictures: the step
# across it is at most this many times the steps beside it, for each pixel.
_SEAM = 2.5
# The fraction of a stuck line that holds its value; spots may lie on it.
_REPEATED = 0.8
# Among fewer lines than this, none can be told to be the odd one.
_FEWEST_LINES = 8
# In a map of spectra each line differs from the next. A bad one is this many times further off
# than this quantile of them.
_OVER_USUAL, _USUAL = 3.0, 0.75
# The scene behind a line explains its height if that varies this many times less at one brightness.
# Otherwise it is light if it is so much noisier than the lines beside it, or if its parts differ
# by so many σ.
_EXPLAINED, _NOISIER, _PARTS, _COURSE = 2.0, 1.12, 8, 2.0
# In pixels. If the user says that real features are narrower, only stuck lines are the sensor's.
_WITH_SHOULDERS = 1.5
# The widest frame along a border, and the fraction of a display image's side that a line must run.
_FRAME, _SHORTEST_DISPLAYED = 4, 0.2
# A value that fills this fraction of a display image is its paper.
_PAPER = 0.25


class Line(NamedTuple):
    upright: bool
    position: int
    """Its column, or its row."""
    along: slice


def find_lines(
    plane: np.ndarray, crossed: np.ndarray, noise: Noise, profile: Profile
) -> list[Line]:
    """Among those that the prefilter has `crossed`."""
    if not (suspected := suspects(mirrored(plane), crossed, noise)):
        return []
    gap, lines, displayed = crossed.shape[1], [], profile.is_display_image
    fwhm = profile.frame.fwhm or np.inf
    stuck_only = displayed or fwhm < _WITH_SHOULDERS or profile.frame.sensitivity == "low"
    for upright, view in ((True, plane), (False, plane.T)):
        found, width = [], view.shape[1]
        for y, x in np.ndindex(gap, gap) if width >= _FEWEST_LINES else ():
            colour = view[y::gap, x::gap]
            some = [
                (first // gap, wider + 1)
                for way, start, wider, first in suspected
                if (way, start, first % gap) == (upright, y, x)
            ]
            if some and displayed:
                eligible = _ends_at_extreme(colour)
                some = [each for each in some if eligible[each[0]]]
            for column, rows, stuck in _columns(colour, noise, some):
                position = gap * column + x
                # Along a border lie shadows, frames and rows that were never exposed.
                edge = gap if stuck and not displayed else _FRAME
                if not edge <= position < width - edge or _joins_border(view, position, stuck):
                    continue
                if (stuck or not stuck_only) and (not displayed or _is_dead(colour, column, rows)):
                    along = slice(gap * rows.start + y, gap * (rows.stop - 1) + y + 1, gap)
                    found.append(Line(upright, position, along))
        if not (displayed and _is_grid(found, width)):
            lines += found
    return lines


def _joins_border(plane: np.ndarray, position: int, stuck: bool) -> bool:
    """Whether a stuck column is the inner part of a wider one at the border."""
    strip = min(plane[:, : position + 1], plane[:, position:], key=np.size)
    return stuck and strip.shape[1] <= WIDEST and np.mean(np.ptp(strip, axis=1) == 0) > _REPEATED


def _is_grid(lines: list[Line], width: int) -> bool:
    """Whether the lines are evenly spaced, and so were drawn."""
    gaps = np.diff([0, *sorted({line.position for line in lines}), width])
    gaps = gaps[gaps > 1]
    inner = gaps[1:-1] if len(gaps) > 3 else gaps
    return len(inner) > 1 and np.ptp(inner) <= WIDEST


def _ends_at_extreme(plane: np.ndarray) -> np.ndarray:
    """The few columns that `_is_dead` could accept, and that are no part of a wide area."""
    length = max(int(_SHORTEST_DISPLAYED * len(plane)), 1)
    found = np.zeros(plane.shape[1], np.bool_)
    for end, extreme in product((plane[:length], plane[-length:]), (plane.min(), plane.max())):
        held = (end == extreme).sum(axis=0) > length / 2
        found |= held & ~(np.roll(held, WIDEST) & np.roll(held, -WIDEST))
    return found


def _is_dead(plane: np.ndarray, column: int, rows: slice) -> bool:
    """Whether a stuck line is black or white, and runs to an edge, as a sensor's does.

    One that holds the paper's value is a gap between drawn lines.
    """
    to_edge = rows.start == 0 or rows.stop == len(plane)
    long = rows.stop - rows.start >= _SHORTEST_DISPLAYED * len(plane)
    value = np.median(plane[rows, column])
    if not (to_edge and long and value in (plane.min(), plane.max())):
        return False
    return bool(np.mean(plane == value) <= _PAPER)


def bridged(plane: np.ndarray, lines: list[Line], mosaic: bool) -> np.ndarray:
    """A copy with the lines covered, so that they mislead no search for spots."""
    plane, steps = plane.copy(), (1 + mosaic) * np.arange(-WIDEST, WIDEST + 1)
    for line in lines:
        view = (plane if line.upright else plane.T)[line.along]
        view[:, line.position] = np.sort(_strip(view, line.position + steps), axis=1)[:, WIDEST]
    return plane


def _strip(plane: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Those beyond a border are mirrored."""
    last = plane.shape[1] - 1
    return plane[:, last - np.abs(last - np.abs(columns))]


def _columns(
    plane: np.ndarray, noise: Noise, suspected: list[tuple[int, int]]
) -> Iterator[tuple[int, slice, bool]]:
    """Of the lines with these first columns and widths: each bad column, its rows, and if stuck."""
    for first, width in suspected:
        if not 0 < first < plane.shape[1] - 1:
            continue
        strip = _strip(plane, np.arange(first - 2, first + width + 2)).astype(np.float64)
        inner, beside, beyond = strip[:, 2:-2], strip[:, [1, -2]], strip[:, [0, -1]]
        nearest = np.clip(inner, beside.min(axis=1)[:, None], beside.max(axis=1)[:, None])
        height = inner - nearest
        stands = np.abs(height) > STEP * noise.at(nearest)
        slopes = beside - beyond
        for column in range(width):
            repeats = np.r_[False, np.diff(inner[:, column]) == 0]
            stuck = [
                rows
                for rows in _stretches(repeats | np.roll(repeats, -1), SHORTEST_STUCK)
                if np.mean(inner[rows, column] == np.median(inner[rows, column])) > _REPEATED
                and (np.diff(beside[rows], axis=0) != 0).mean(axis=0).min() > _LIVELY
            ]
            loose = [] if width > 1 else _offset(height[:, 0], stands[:, 0], slopes, stuck)
            stuck = [] if loose else stuck
            for rows in stuck or loose:
                high = stands[rows, column]
                across = np.median(np.abs(np.diff(beside[rows]))) / (width + 1)
                seam = across > _SEAM * max(np.median(np.abs(slopes[rows])), noise.sigmas.min())
                if high.mean() < _STANDING or seam:
                    continue
                heights = height[rows, column][high]
                if np.median(slopes[rows][high].mean(axis=1) / heights) >= _SHOULDER:
                    continue
                if stuck:
                    if not _is_bleeding(inner[:, column], beside, rows):
                        yield first + column, _with_ends(inner[:, column], rows), True
                elif not _is_signal(plane[rows], first, noise):
                    yield first + column, rows, False


def _is_bleeding(line: np.ndarray, beside: np.ndarray, rows: slice) -> bool:
    """Whether a stuck line is the trail of a saturated star: it has both ends, and the star."""
    full, sky = np.median(line[rows]), np.median(beside[rows])
    has_ends = rows.start > 0 and rows.stop < len(line)
    return bool(has_ends and sky < full and beside[rows].min(axis=1).max() > (sky + full) / 2)


def _is_signal(plane: np.ndarray, column: int, noise: Noise) -> bool:
    """Whether a line without shoulders is a spectrum all the same: alone, or one of a map's."""
    left, line, right = plane[:, column - 1 : column + 2].astype(np.float64).T
    behind = (left + right) / 2
    height = line - behind
    some = plane[:: len(plane) // ROWS_SEARCHED + 1].astype(np.float64)
    usual = np.quantile(np.median(np.abs(np.diff(some, axis=1)), axis=0), _USUAL)
    if np.median(np.abs(height)) < _OVER_USUAL * usual:
        return True
    if np.mean(height < -STEP * noise.at(behind)) > 1 - _REPEATED:
        return False
    # A wrong gain or offset follows the scene behind it. Light has a course and a noise of its own.
    order = np.argsort(behind, kind="stable")
    typical = np.concatenate(
        [np.full(len(p), np.median(p)) for p in np.array_split(height[order], 2 * _PARTS)]
    )
    explained = np.median(np.abs(height[order] - typical))
    if np.median(np.abs(height - np.median(height))) > _EXPLAINED * explained:
        return False
    grain = [np.abs(np.diff(each)).mean() for each in (line, left, right)]
    course = np.ptp([np.median(part) for part in np.array_split(height, _PARTS)])
    return bool(
        grain[0] > _NOISIER * np.mean(grain[1:]) or course > _COURSE * np.median(noise.at(behind))
    )


def _offset(
    heights: np.ndarray, stands: np.ndarray, slopes: np.ndarray, stuck: list[slice]
) -> list[slice]:
    """Where a column is off. A wrong gain shows at some brightnesses, and may clip at others."""
    clear = stands & (np.abs(heights) > OVER_SLOPE * np.abs(slopes).max(axis=1))
    free = np.delete(clear, np.r_[*stuck]) if stuck else clear
    thirds = np.array_split(free, 3)
    if len(free) >= SHORTEST and all(part.mean() > LEAST_PLAIN for part in thirds):
        return [slice(0, len(clear))]
    return [] if stuck else _stretches(clear, SHORTEST)


def _stretches(flags: np.ndarray, shortest: int) -> list[slice]:
    places = np.flatnonzero(flags)
    if len(places) < shortest:
        return []
    breaks = np.flatnonzero(np.diff(places) > BREAK + 1)
    starts, stops = places[np.r_[0, breaks + 1]], places[np.r_[breaks, -1]] + 1
    long = stops - starts >= shortest
    return list(map(slice, starts[long].tolist(), stops[long].tolist()))


def _with_ends(values: np.ndarray, rows: slice) -> slice:
    """From the first to the last sample near `rows` that holds their stuck value."""
    start = max(rows.start - BREAK, 0)
    same = np.flatnonzero(values[start : rows.stop + BREAK] == np.median(values[rows]))
    return slice(start + int(same[0]), start + int(same[-1]) + 1)
