"""Telling a picture's true black and white from thin noise, at the cost of one pass.

Noise strikes a sample whatever its neighbours hold. So if a level turns up in some context of
neighbours much more often than the noise explains, it is the picture's there. Only the samples
at a level, and a few others for comparison, need their context.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from restore.detect._common._sampling import RING, SIDES
from restore.detect.fixed._levels import Level, Levels
from solvers._runtime import kernel, parallel_for

# From this density on, eight neighbours say too little.
_THIN = 0.02

# Of the distance between the levels: the classes of the nearest tone, and where far tones begin.
_NEAR_EDGES, _FAR = (1 / 32, 1 / 8, 1 / 3), 1 / 8
# How many sides and how many corners hold the level; the nearest tone; the sides that are far.
_SHAPE = _COUNTS, _, _CLASSES, _ = SIDES + 1, SIDES + 1, len(_NEAR_EDGES) + 1, SIDES + 1
# A sample wrongly kept is a speck, and one wrongly masked is restored well. So a context must
# hold the level this many times as often as the noise would, and some σ more.
_SURPLUS, _SIGMAS = 3, 3
# How often a context occurs is known from a sample, and taken this many σ higher.
_SAMPLE, _SAMPLE_SIGMAS = 8192, 2
# A cluster that noise would make this seldom in the whole picture is genuine, unless counted.
_CHANCE_CLUSTERS = 0.05
# Of the samples within this reach along a hairline, all but one hold its level.
_LINE_REACH = 3
_MAY_BE_LINE = np.fromfunction(
    lambda sides, corners, *_: (sides > 0) & (corners <= 1), _SHAPE
).ravel()
# Contexts are counted over so many pixels at most, in so many bands.
LEARNED_PIXELS, _LEARNED_BANDS = 1 << 20, 8
# A band's flags stay in the processor's cache.
BAND_PIXELS, BANDS_WORTH_A_THREAD = 1 << 18, 2


def is_thin(low: Level, high: Level) -> bool:
    return low.rate + high.rate < _THIN


def learned(pieces: Sequence[np.ndarray], levels: Levels) -> Levels:
    """The levels, with the contexts in which these pieces hold them as their own."""
    pixels = sum(piece[0].size for piece in pieces)
    part = min(LEARNED_PIXELS / pixels, 1)
    hits, seen = np.zeros((2, len(levels), math.prod(_SHAPE)))
    weight = max(int(part * pixels) // _SAMPLE, 1)
    for piece in pieces:
        plane = _as_one(piece, levels)
        height, width = plane.shape
        edges = np.linspace(0, height, 1 + (_LEARNED_BANDS if part < 1 else 1)).astype(int).tolist()
        flagged, sampled = [], []
        for top, end in pairwise(edges):
            flags = np.empty((math.ceil(part * (end - top)), width), np.bool_)
            flagged.append(_flagged(plane, top, levels, flags))
            # The remainders keep the sample from beating with the width or with a pattern.
            runs = np.arange(flags.size // weight)
            sampled.append(top * width + runs * weight + runs * (runs + 1) // 2 % weight)
        places, others = np.concatenate(flagged), np.concatenate(sampled)
        for side, level in enumerate(levels):
            if level.rate:
                held = places[plane.take(places) == plane.dtype.type(level.value)]
                for tally, at in ((hits, held), (seen, others)):
                    tally[side] += np.bincount(_keys(plane, at, levels, side), None, hits.shape[1])
    low, high = (
        level._replace(genuine=_genuine(hits[side], seen[side], weight, level.rate, pixels))
        for side, level in enumerate(levels)
    )
    return low, high


def _genuine(hits: np.ndarray, seen: np.ndarray, weight: int, rate: float, pixels: int) -> bytes:
    expected = rate * weight * (seen + _SAMPLE_SIGMAS * (np.sqrt(seen) + 1))
    # The sample to be classified is one of the hits, and may not vouch for itself.
    counted = hits - 1 > _SURPLUS * expected + _SIGMAS * np.sqrt(expected)
    chance = np.array([pixels * math.comb(RING, n) * rate ** (n + 1) for n in range(RING + 1)])
    alike = np.indices(_SHAPE)[:2].sum(axis=0).ravel()
    unheard_of = (alike > 0) & (chance[alike] < _CHANCE_CLUSTERS)
    # Beside a straight edge, say, a context is common enough for noise to be expected in it.
    return bytes(counted | (unheard_of & (rate * weight * seen < 1)))


def mark_noise(planes: np.ndarray, levels: Levels, mask: np.ndarray) -> None:
    """Set in `mask` the pixels that hold a level in all of `planes`, and are noise."""
    plane = _as_one(planes, levels)
    size = max(BAND_PIXELS // plane.shape[1], 1)
    paired = [np.zeros(0, np.intp)]

    def mark(first: int, last: int) -> None:
        for top in range(first * size, last * size, size):
            places = _flagged(plane, top, levels, mask[top : top + size])
            values = plane.take(places)
            for side, level in enumerate(levels):
                if level.rate:
                    held = places[values == plane.dtype.type(level.value)]
                    keys = _keys(plane, held, levels, side)
                    mask.put(held[np.frombuffer(level.genuine, np.bool_)[keys]], False)
                    paired.append(held[_MAY_BE_LINE[keys]])

    parallel_for(mark, -(-len(plane) // size), least=BANDS_WORTH_A_THREAD)
    mask.put(_on_hairlines(plane, np.concatenate(paired)), False)


def _on_hairlines(plane: np.ndarray, places: np.ndarray) -> np.ndarray:
    """An impulse beside a line makes a context there that is too rare to be learned."""
    rows, columns = np.divmod(places[:, None], plane.shape[1])
    steps, found = np.arange(-_LINE_REACH, _LINE_REACH + 1), np.zeros(len(places), np.bool_)
    for down, across in ((rows + steps, columns), (rows, columns + steps)):
        line = plane[down.clip(0, len(plane) - 1), across.clip(0, plane.shape[1] - 1)]
        found |= (line == plane[rows, columns]).sum(axis=1) >= 2 * _LINE_REACH
    return places[found]


def _as_one(planes: np.ndarray, levels: Levels) -> np.ndarray:
    """One plane, which holds a level only where all of these do."""
    plane = planes[len(planes) // 2]
    if len(planes) == 1:
        return plane
    low, high = (plane.dtype.type(level.value) for level in levels)
    partly = ((plane == low) | (plane == high)) & (planes != plane).any(axis=0)
    plane = plane.copy()
    plane[partly] = np.clip(planes[:, partly].mean(axis=0), *_just_inside(low, high))
    return plane


def _just_inside(low: Any, high: Any) -> tuple[float, float]:
    step = 1 if low.dtype.kind == "u" else (float(high) - float(low)) / 255
    return float(low) + step, float(high) - step


def _flagged(plane: np.ndarray, top: int, levels: Levels, flags: np.ndarray) -> np.ndarray:
    """Fill `flags` for the rows from `top` on, and give their places in the flat plane."""
    values = [plane.dtype.type(level.value) for level in levels if level.rate]
    _flag_levels(plane, top, values[0], values[-1], flags)
    return np.flatnonzero(flags) + top * plane.shape[1]


@kernel
def _flag_levels(plane: np.ndarray, top: int, low: Any, high: Any, flags: np.ndarray) -> None:
    """The samples at either level, but for those whose eight neighbours all equal them."""
    height, width = plane.shape
    for row in range(top, top + len(flags)):
        here, out = plane[row], flags[row - top]
        for j in range(width):
            out[j] = (here[j] == low) | (here[j] == high)
        if 0 < row < height - 1:
            above, below = plane[row - 1], plane[row + 1]
            for j in range(width - 2):
                value = here[j + 1]
                apart = (above[j] != value) | (above[j + 1] != value) | (above[j + 2] != value)
                apart |= (below[j] != value) | (below[j + 1] != value) | (below[j + 2] != value)
                out[j + 1] &= apart | (here[j] != value) | (here[j + 2] != value)


def _keys(plane: np.ndarray, places: np.ndarray, levels: Levels, side: int) -> np.ndarray:
    """Each place's flat index into `_SHAPE`, in which its own sample has no part."""
    keys = np.empty(len(places), np.intp)
    level = float(plane.dtype.type(levels[side].value))
    _fill_keys(plane, places, level, float(levels[1].value - levels[0].value), keys)
    return keys


@kernel
def _fill_keys(
    plane: np.ndarray, places: np.ndarray, level: float, span: float, keys: np.ndarray
) -> None:
    height, width = plane.shape
    for index in range(len(places)):
        row = places[index] // width
        column = places[index] - row * width
        sides = corners = far = 0
        nearest = span
        for down in range(-1, 2):
            for right in range(-1, 2):
                i, j = row + down, column + right
                if (down != 0 or right != 0) and 0 <= i < height and 0 <= j < width:
                    gap = abs(plane[np.uintp(i), np.uintp(j)] - level)
                    nearest = min(nearest, gap if gap > 0 else span)
                    if down == 0 or right == 0:
                        sides += gap == 0
                        far += gap > _FAR * span
                    else:
                        corners += gap == 0
        near = 0
        for edge in _NEAR_EDGES:
            near += nearest > edge * span
        keys[index] = ((sides * _COUNTS + corners) * _CLASSES + near) * _COUNTS + far
