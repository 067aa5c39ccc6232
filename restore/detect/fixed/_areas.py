"""Whether a picture under dense noise has areas that are black or white themselves.

Noise spares a fraction of the samples, and those show the picture's tones. So a square with far too
few tones is the picture's true black or white.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from restore.detect.fixed._levels import Levels

_SQUARE_SIDE = 8
# A square has at most this part of its due tones, and no more than noise would leave in one
# square of a hundred pictures.
_OF_DUE_TONES, _BARE_CHANCE = 0.25, 0.01
# A few glints are not worth a network's time: this fraction of the squares must be black, or white.
_LEAST_HELD = 0.0007
# Strokes make a level's count in the other's squares vary this many times as much as noise does.
_UNEVEN, _FEWEST_BARE = 1.6, 50
# A drawing was not smoothed if it shows so few values in rows and columns this far apart.
_UNSMOOTHED_VALUES, _STRIDE = 16, 7


class Areas(NamedTuple):
    held: tuple[bool, ...]
    """Of the low and of the high level."""
    hard_edged: bool
    """Black meets white with no tone between, as in text that was not smoothed."""


def true_areas(planes: Sequence[np.ndarray], levels: Levels) -> Areas:
    counts = [
        np.concatenate([_counts(plane == plane.dtype.type(level.value)) for plane in planes])
        for level in levels
    ]
    rates, squares = [level.rate for level in levels], len(counts[0])
    tones = _SQUARE_SIDE**2 - counts[0] - counts[1]
    bare = tones <= _most_tones(sum(rates), squares)
    surplus = [each - _SQUARE_SIDE**2 * rate for each, rate in zip(counts, rates, strict=True)]
    some = planes[len(planes) // 2][::_STRIDE, ::_STRIDE]
    # One row shows enough values in nearly every picture.
    held, hard_edged = (
        [],
        all(len(np.unique(part)) <= _UNSMOOTHED_VALUES for part in (some[len(some) // 2], some)),
    )
    for side, other in ((0, 1), (1, 0)):
        true = bare & (surplus[side] > surplus[other])
        held.append(bool(true.sum() > _LEAST_HELD * squares))
        strokes, by_noise = counts[other][true & (tones == 0)], rates[other] * (1 - rates[other])
        if len(strokes) >= _FEWEST_BARE:
            hard_edged |= bool(strokes.var() > _UNEVEN * _SQUARE_SIDE**2 * by_noise + 1)
    return Areas(tuple(held), hard_edged)


def _counts(flags: np.ndarray) -> np.ndarray:
    """In each whole square."""
    rows, columns = (length // _SQUARE_SIDE for length in flags.shape)
    whole = flags.view(np.uint8)[: rows * _SQUARE_SIDE, : columns * _SQUARE_SIDE]
    tall = whole.reshape(rows, _SQUARE_SIDE, columns * _SQUARE_SIDE).sum(axis=1, dtype=np.uint8)
    # The product's top byte is the sum of the eight.
    return (
        (tall.view(np.uint64) * np.uint64(0x0101010101010101) >> np.uint64(56)).ravel().astype(int)
    )


def _most_tones(density: float, squares: int) -> int:
    """-1 if noise alone could leave a square bare."""
    area, tail = _SQUARE_SIDE**2, 0.0
    most = int(_OF_DUE_TONES * area * (1 - density))
    for tones in range(most + 1):
        tail += math.comb(area, tones) * (1 - density) ** tones * density ** (area - tones)
        if tail * squares > _BARE_CHANCE:
            return tones - 1
    return most
