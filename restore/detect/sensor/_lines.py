"""Dead, stuck and miscalibrated rows and columns.

A line of the scene, such as a spectral line, has passed through optics and has shoulders. A line
of the sensor has none.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from restore.detect._profile import Noise, Profile
from restore.detect.sensor._prefilter import PAD

_WIDEST = 3
# Every so many rows are searched, and a line must cross three of them.
_STRIDES, _ROWS_SEARCHED = (4, 16), 64
# In σ of the noise, and in steps between the columns beside it.
_STEP, _OVER_SLOPE = 4.0, 3.0
# A stuck line repeats its value exactly, which is evidence sooner than an offset is.
_SHORTEST_STUCK, _SHORTEST = 16, 64
# Other lines and spots interrupt a line for no longer than this.
_BREAK = 4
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


class Line(NamedTuple):
    upright: bool
    position: int
    """Its column, or its row."""
    along: slice


def find_lines(plane: np.ndarray, noise: Noise, profile: Profile) -> list[Line]:
    """The lines of a padded plane, in the coordinates of the plane itself."""
    gap, lines, displayed = 1 + profile.is_mosaic, [], profile.is_display_image
    fwhm = profile.frame.fwhm or np.inf
    stuck_only = displayed or fwhm < _WITH_SHOULDERS or profile.frame.sensitivity == "low"
    for upright, view in ((True, plane), (False, plane.T)):
        found, width = [], view.shape[1] - 2 * PAD
        if width < _FEWEST_LINES or len(view) - 2 * PAD < gap:
            continue
        for y, x in np.ndindex(gap, gap):
            colour = view[PAD + y : -PAD : gap, x::gap]
            eligible = (
                _ends_at_extreme(colour)
                if profile.is_display_image
                else np.ones(colour.shape[1], np.bool_)
            )
            for column, rows, stuck in _columns(colour, noise, eligible) if eligible.any() else ():
                position = gap * column + x - PAD
                # Along a border lie shadows, frames and rows that were never exposed.
                edge = gap if stuck and not profile.is_display_image else _FRAME
                if not edge <= position < width - edge or _joins_border(view, position, stuck):
                    continue
                if (stuck or not stuck_only) and (not displayed or _is_dead(colour, column, rows)):
                    along = slice(gap * rows.start + y, gap * (rows.stop - 1) + y + 1, gap)
                    found.append(Line(upright, position, along))
        if not (profile.is_display_image and _is_grid(found, width)):
            lines += found
    return lines


def _joins_border(plane: np.ndarray, position: int, stuck: bool) -> bool:
    """Whether a stuck column of a padded plane is the inner part of a wider one at the border."""
    before, after = (
        plane[PAD:-PAD, PAD : PAD + position + 1],
        plane[PAD:-PAD, PAD + position : -PAD],
    )
    strip = min(before, after, key=np.size)
    return stuck and strip.shape[1] <= _WIDEST and np.mean(np.ptp(strip, axis=1) == 0) > _REPEATED


def _is_grid(lines: list[Line], width: int) -> bool:
    """Whether the lines are evenly spaced, and so were drawn."""
    gaps = np.diff([0, *sorted({line.position for line in lines}), width])
    gaps = gaps[gaps > 1]
    inner = gaps[1:-1] if len(gaps) > 3 else gaps
    return len(inner) > 1 and np.ptp(inner) <= _WIDEST


def _ends_at_extreme(plane: np.ndarray) -> np.ndarray:
    """The few columns that `_is_dead` could accept, and that are no part of a wide area."""
    length = max(int(_SHORTEST_DISPLAYED * len(plane)), 1)
    found = np.zeros(plane.shape[1], np.bool_)
    for end, extreme in product((plane[:length], plane[-length:]), (plane.min(), plane.max())):
        held = (end == extreme).sum(axis=0) > length / 2
        found |= held & ~(np.roll(held, _WIDEST) & np.roll(held, -_WIDEST))
    return found


def _is_dead(plane: np.ndarray, column: int, rows: slice) -> bool:
    """Whether a stuck line is black or white, and runs to an edge, as a sensor's does."""
    to_edge = rows.start == 0 or rows.stop == len(plane)
    long = rows.stop - rows.start >= _SHORTEST_DISPLAYED * len(plane)
    return to_edge and long and np.median(plane[rows, column]) in (plane.min(), plane.max())


def bridge(plane: np.ndarray, lines: list[Line], mosaic: bool) -> None:
    """Cover the lines of a padded plane, so that they mislead no search for spots."""
    steps = (1 + mosaic) * np.arange(-_WIDEST, _WIDEST + 1)
    for line in lines:
        view = (plane if line.upright else plane.T)[PAD:][line.along]
        across = PAD + line.position + steps
        view[:, PAD + line.position] = np.sort(view[:, across], axis=1)[:, _WIDEST]


def _columns(
    plane: np.ndarray, noise: Noise, eligible: np.ndarray
) -> Iterator[tuple[int, slice, bool]]:
    for first, width in _suspects(plane, noise):
        if not eligible[first]:
            continue
        strip = plane[:, first - 2 : first + width + 2].astype(np.float64)
        inner, beside, beyond = strip[:, 2:-2], strip[:, [1, -2]], strip[:, [0, -1]]
        nearest = np.clip(inner, beside.min(axis=1)[:, None], beside.max(axis=1)[:, None])
        height = inner - nearest
        stands = np.abs(height) > _STEP * noise.at(nearest)
        slopes = beside - beyond
        for column in range(width):
            repeats = np.r_[False, np.diff(inner[:, column]) == 0]
            stuck = [
                rows
                for rows in _stretches(repeats | np.roll(repeats, -1), _SHORTEST_STUCK)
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
    some = plane[:: len(plane) // _ROWS_SEARCHED + 1].astype(np.float64)
    usual = np.quantile(np.median(np.abs(np.diff(some, axis=1)), axis=0), _USUAL)
    if np.median(np.abs(height)) < _OVER_USUAL * usual:
        return True
    if np.mean(height < -_STEP * noise.at(behind)) > 1 - _REPEATED:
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


def _suspects(plane: np.ndarray, noise: Noise) -> Iterator[tuple[int, int]]:
    """The first column and the width of all that is abruptly higher or lower than both sides."""
    stride = int(np.clip(len(plane) // _ROWS_SEARCHED, *_STRIDES))
    rows = np.ascontiguousarray(plane[::stride], np.promote_types(plane.dtype, np.float32))
    steps = np.diff(rows, axis=1)
    least = _STEP * float(noise.at(np.median(rows[::4, ::4])))
    rises, falls = (step[:-2] & step[1:-1] & step[2:] for step in (steps > least, steps < -least))
    for width in range(1, _WIDEST + 1):
        left, right = np.s_[:, 1 : -width - 1], np.s_[:, width + 1 : -1]
        paired = (rises[left] & falls[right]) | (falls[left] & rises[right])
        y, x = np.divmod(np.flatnonzero(paired), max(paired.shape[1], 1))
        y = y + np.arange(3)[:, None]
        sizes = np.abs([steps[y, x + shift] for shift in (0, 1, width + 1, width + 2)])
        abrupt = np.minimum(sizes[1], sizes[2]) > _OVER_SLOPE * np.minimum(sizes[0], sizes[3])
        yield from ((first + 2, width) for first in np.unique(x[abrupt.all(axis=0)]).tolist())


def _offset(
    heights: np.ndarray, stands: np.ndarray, slopes: np.ndarray, stuck: list[slice]
) -> list[slice]:
    """Where a column is off. A wrong gain shows at some brightnesses, and may clip at others."""
    clear = stands & (np.abs(heights) > _OVER_SLOPE * np.abs(slopes).max(axis=1))
    free = np.delete(clear, np.r_[*stuck]) if stuck else clear
    thirds = np.array_split(free, 3)
    if len(free) >= _SHORTEST and all(part.mean() > _STANDING / 4 for part in thirds):
        return [slice(0, len(clear))]
    return [] if stuck else _stretches(clear, _SHORTEST)


def _stretches(flags: np.ndarray, shortest: int) -> list[slice]:
    places = np.flatnonzero(flags)
    if len(places) < shortest:
        return []
    breaks = np.flatnonzero(np.diff(places) > _BREAK + 1)
    starts, stops = places[np.r_[0, breaks + 1]], places[np.r_[breaks, -1]] + 1
    long = stops - starts >= shortest
    return list(map(slice, starts[long].tolist(), stops[long].tolist()))


def _with_ends(values: np.ndarray, rows: slice) -> slice:
    """From the first to the last sample near `rows` that holds their stuck value."""
    start = max(rows.start - _BREAK, 0)
    same = np.flatnonzero(values[start : rows.stop + _BREAK] == np.median(values[rows]))
    return slice(start + int(same[0]), start + int(same[-1]) + 1)
