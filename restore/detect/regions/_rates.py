"""The rectangles in which impulses strike, by their rate along rows and columns."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restore.detect.regions._boxes import Box, Run, runs_of, xy_cut
from restore.detect.regions._trials import (
    BRIGHT_HIT,
    BRIGHT_TRIAL,
    DARK_HIT,
    DARK_TRIAL,
    line_counts,
)

# A clean part has this fraction of the noise's rate at most: full stops and glints are hits too.
# Above the second rate it is noisy in its own right.
_CLEAN, _MOST_CLEAN = 1 / 8, 0.002
# In log odds. A border between noise and none costs the first, so that chance makes one in about
# 1e5 pictures. Lines beside the noise join it until they have given the second against it.
_BORDER, _SLACK = 12.0, 1.5
# Fewer hits show no rate.
_FEWEST_HITS = 16
# The dots and full stops of text reach this rate, but at one level only.
_DOTS_IN_TEXT = 0.02
# Each search finds the regions within a factor of about two of one rate.
_SEARCHES = 5
# Chance leaves no square empty in which so many hits are due.
_DUE_IN_SQUARE = 24
CELL = 8
"""The side of the cells that `spared_cells` judges."""


class Region(NamedTuple):
    box: Box
    rates: np.ndarray
    """Of dark and of bright hits."""


def noisy_regions(flags: np.ndarray, density: float) -> list[Region] | None:
    """None if the noise is everywhere.

    `density` is what the whole picture seemed to have, or infinity.
    """
    whole, left, found = Box(0, 0, *flags.shape), flags, list[Region]()
    for _ in range(_SEARCHES):
        regions = _densest(left, whole)
        if not regions or regions[0].box == whole:
            break
        found += [each for each in regions if not found or _is_more_than_text(each)]
        left = _without(left, regions)
    if not found:
        return None if regions and density < math.inf else []
    left = _without(flags, found)
    trials, hits = line_counts(left, whole)[0].sum(axis=-1)
    thinnest = min((region.rates for region in found), key=sum)
    due = trials @ thinnest
    # A thin region may be the picture's own specks, amid still thinner noise.
    if thinnest.sum() < _DOTS_IN_TEXT:
        due *= min(density / thinnest.sum(), 1)
    is_spared = due > _BORDER and hits.sum() <= min(_CLEAN * due, _MOST_CLEAN * trials.sum())
    return _merged(found) if is_spared else None


def _without(flags: np.ndarray, regions: list[Region]) -> np.ndarray:
    left = flags.copy()
    for region in regions:
        left[region.box.place] = 0
    return left


def _is_more_than_text(region: Region) -> bool:
    return bool(region.rates.sum() > _DOTS_IN_TEXT or region.rates.min() > _MOST_CLEAN)


def _are_one(one: Region, other: Region) -> bool:
    thin, dense = sorted(each.rates.sum() for each in (one, other))
    return bool(thin > _CLEAN * dense and one.box.shared_with(other.box.widened(1)).area)


def _merged(regions: list[Region]) -> list[Region]:
    """Boxes that touch are the pieces of one patch that is no rectangle."""
    merged: list[Region] = []
    for box, rates in regions:
        while touched := [each for each in merged if _are_one(each, Region(box, rates))]:
            merged = [each for each in merged if each.box != touched[0].box]
            box, rates = box.around(touched[0].box), min(rates, touched[0].rates, key=sum)
        merged.append(Region(box, rates))
    return merged


def _densest(flags: np.ndarray, whole: Box) -> list[Region]:
    @lru_cache(maxsize=1)
    def counted(box: Box) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray, int]:
        counts = line_counts(flags, box)
        trials, hits = counts[0].sum(axis=-1)
        return counts, hits / np.maximum(trials, 1), int(hits.sum())

    def kept(box: Box, axis: int) -> list[Run]:
        counts, rates, total = counted(box)
        if total < _FEWEST_HITS:
            return []
        trials, hits = counts[axis]
        return _noisy_runs(-math.log(_CLEAN) * hits.sum(axis=0) - (1 - _CLEAN) * rates @ trials)

    return [Region(box, counted(box)[1]) for box in xy_cut(whole, kept)]


def _noisy_runs(odds: np.ndarray) -> list[Run]:
    """The likeliest division of lines, given each one's log odds of being noisy (Viterbi)."""
    sums = np.cumsum(np.r_[0, odds])
    if (np.maximum.accumulate(sums) - sums).max() < _BORDER:
        return [(0, len(odds))]
    leads, lead = [], 0.0
    for each in odds.tolist():
        leads.append(lead := min(max(lead, -_BORDER), _BORDER) + each)
    noisy, state = np.zeros(len(odds), np.bool_), lead > 0
    for line in reversed(range(len(odds))):
        noisy[line] = state = leads[line] > (-_BORDER if state else _BORDER)
    for start, stop in runs_of(noisy):
        before, after = (_joining(side) for side in (odds[:start][::-1], odds[stop:]))
        noisy[start - before : stop + after] = True
    return runs_of(noisy)


def _joining(odds: np.ndarray) -> int:
    return int(np.argmax(np.r_[np.cumsum(np.minimum(odds, 0)) < -_SLACK, True]))


def spared_cells(flags: np.ndarray, region: Region) -> np.ndarray | None:
    """Noise need not fill its box: the cells in squares with hardly a hit where many are due."""
    # A square is twice as large as blank paper needs, since text leaves fewer trials.
    side = math.ceil(math.sqrt(2 * _DUE_IN_SQUARE / region.rates.max()) / CELL)
    wide = region.box.widened(side * CELL)
    seen = wide.shared_with(Box(0, 0, *flags.shape))
    padding = [(seen[axis] - wide[axis], wide[axis + 2] - seen[axis + 2]) for axis in (0, 1)]
    around = np.pad(flags[seen.place], padding)
    starts = [np.arange(0, length, CELL) for length in around.shape]

    def in_squares(bits: int) -> np.ndarray:
        rows = np.add.reduceat(around & bits > 0, starts[0], axis=0, dtype=np.int32)
        return _in_squares(np.add.reduceat(rows, starts[1], axis=1), side)

    due = region.rates[0] * in_squares(DARK_TRIAL) + region.rates[1] * in_squares(BRIGHT_TRIAL)
    empty = due > _DUE_IN_SQUARE + in_squares(DARK_HIT | BRIGHT_HIT) / _CLEAN
    spared = _in_squares(np.pad(empty, side - 1), side)[side:-side, side:-side] > 0
    # Along its edges a full box has cells without a hit, which join the blank beyond.
    if not spared[side // 2 : -(side // 2) or None, side // 2 : -(side // 2) or None].any():
        return None
    return spared


def core_of(box: Box, spared: np.ndarray) -> Box:
    """A large box within the cells that are not spared."""
    cells = Box(0, 0, *spared.shape)
    while (inside := spared[cells.place]).any():
        side = int(
            np.argmax([rim.mean() for rim in (inside[0], inside[:, 0], inside[-1], inside[:, -1])])
        )
        cells = Box(
            *(at + (side == each) * (1 if side < 2 else -1) for each, at in enumerate(cells))
        )
    return (
        Box(*(box[each % 2] + CELL * at for each, at in enumerate(cells)))
        .widened(-CELL)
        .shared_with(box)
    )


def _in_squares(values: np.ndarray, side: int) -> np.ndarray:
    sums = np.pad(values, ((1, 0), (1, 0))).cumsum(0).cumsum(1)
    return sums[side:, side:] - sums[side:, :-side] - sums[:-side, side:] + sums[:-side, :-side]
