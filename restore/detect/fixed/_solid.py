"""Solid areas and straight lines of a picture's true black or white.

Where a picture has too little of them to learn from, they are known by their shape: a square or
a line that holds nothing but the two levels, too large for the noise to have made it. In the
densest noise, a wide majority decides.
"""

import math

import numpy as np

from restore.detect._common._blur import tent, window_sum, within
from restore.detect.fixed._levels import Levels

# No shape is longer, and no window reaches further, so that a tile's margin holds them.
_LONGEST, _WIDE_REACH = 48, 24

# How rarely the noise alone may fill a shape with the two levels.
_SHAPE_CHANCE = 1e-8
# The standard errors by which a count must tell a noisy black shape from a noisy white one.
_ERRORS_APART = 5
# A line that would have to be this many times the longest is not sought.
_SHORTENED = 1.5
# A line lies among tones if they are this near along this fraction of it.
_TONE_REACH, _AMONG_TONES = 2, 0.85

# Noise drowns the picture's own levels from this density on, if its rates are this even.
_DROWNING, _EVEN_RATES = 0.82, 0.8
# A window is bare under this fraction of tones, if a level leads by so many times their number.
_BARE, _BARE_LEAD = 0.02, 2
# Up to this density, a square is sought that lacks so many due tones in each quarter. Its level
# needs a smaller lead, and the square is kept but for a rim.
_SQUARES_UP_TO, _DUE_TONES, _SQUARE_LEAD, _SQUARE_RIM = 0.93, 4, 0.7, 2
# So many blocks can show a picture, if their fractions vary by so many errors more than a coin's.
_FEWEST_BLOCKS, _UNEVEN_ERRORS, _COIN_VARIANCE = 16, 6, 0.25


def solid(at: list[np.ndarray], levels: Levels, *, lines_only: bool) -> np.ndarray | None:
    """The pixels at either level that lie in a shape of that level. None if there is no shape."""
    density = levels[0].rate + levels[1].rate
    rate = max(levels[0].rate, levels[1].rate)
    telling = _ERRORS_APART**2 * rate * (1 - rate) / (1 - density) ** 2
    size = max(math.log(_SHAPE_CHANCE) / math.log(density), telling)
    side, length = min(math.ceil(math.sqrt(size)), _LONGEST), min(math.ceil(size), _LONGEST)
    shapes = [] if lines_only else [(side, side)]
    if size < _SHORTENED * _LONGEST:
        shapes += [(1, length), (length, 1)]

    either, kept = at[0] | at[1], None
    packed = np.packbits(either, axis=1)
    for shape in shapes:
        if shape[0] > either.shape[0] or shape[1] > either.shape[1]:
            continue
        if not _may_fill(packed, shape):
            continue
        filled = _over(np.logical_and, either, shape)
        if lines_only and filled.any():
            # Inside a white area every line is filled, and by chance some would seem black.
            filled &= _count(within(~either, _TONE_REACH), shape) > _AMONG_TONES * length
        rows = np.flatnonzero(filled.any(axis=1))
        if not len(rows):
            continue
        kept = np.zeros_like(either) if kept is None else kept
        filled, span = filled[rows[0] : rows[-1] + 1], slice(rows[0], rows[-1] + shape[0])
        area = math.prod(shape)
        for flags, other in zip(at, levels[::-1], strict=True):
            usual = area * (1 - other.rate) - math.sqrt(area * other.rate * (1 - other.rate)) / 2
            corners = filled & (_count(flags[span], shape) >= usual)
            if corners.any():
                padded = np.pad(corners, [(extent - 1, extent - 1) for extent in shape])
                kept[span] |= flags[span] & _over(np.logical_or, padded, shape)
    return kept


def _may_fill(packed: np.ndarray, shape: tuple[int, int]) -> bool:
    """A quick look at flags that are packed into bytes, which rules out nearly every shape."""
    tall = _over(np.bitwise_and, packed, (shape[0], 1))
    if (whole_bytes := (shape[1] - 7) // 8) > 0:
        return bool(_over(np.logical_and, tall == 255, (1, whole_bytes)).any())
    return bool(
        _over(np.logical_and, np.unpackbits(tall).view(np.bool_)[None], (1, shape[1])).any()
    )


def is_drowned(low: float, high: float) -> bool:
    """Whether noise at these rates is too dense to be told from the picture's own levels."""
    return low + high > _DROWNING and min(low, high) > _EVEN_RATES * max(low, high)


def majority(at: list[np.ndarray], density: float) -> np.ndarray:
    """The pixels at a level that clearly leads in a wide window, with hardly a tone in it."""
    taps, toned = tent(_WIDE_REACH), ~(at[0] | at[1])
    tones = window_sum(toned, taps)
    bare, empty = tones < _BARE * sum(taps) ** 2, np.zeros_like(toned)
    # Beside a toned area, a square too large to lack tones by chance finds the border better.
    radius = round(math.sqrt(_DUE_TONES / (1 - density)))
    if density < _SQUARES_UP_TO:
        empty = ~within(toned, radius)
    if not (bare.any() or empty.any()):
        return bare
    lead = window_sum(at[1].view(np.int8) - at[0].view(np.int8), taps)
    bare &= np.abs(lead) >= _BARE_LEAD * tones
    bare |= within(empty & (np.abs(lead) >= _SQUARE_LEAD * tones), radius - _SQUARE_RIM)
    return bare & np.where(lead > 0, at[1], at[0])


def is_even(flags: np.ndarray) -> bool:
    """Whether no part holds more of the flags than chance would give it."""
    rows, columns = (length // _WIDE_REACH for length in flags.shape)
    if rows * columns < _FEWEST_BLOCKS:
        return True
    fractions = (
        flags[: rows * _WIDE_REACH, : columns * _WIDE_REACH]
        .reshape(rows, _WIDE_REACH, -1, _WIDE_REACH)
        .mean((1, 3))
    )
    return bool(
        fractions.var() * _WIDE_REACH**2
        < _COIN_VARIANCE * (1 + _UNEVEN_ERRORS / math.sqrt(fractions.size))
    )


def _over(combine: np.ufunc, flags: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """All or any of each rectangle that fits, by its top left corner; the span doubles a step."""
    for extent in shape:
        done = 1
        while done < extent:
            step = min(done, extent - done)
            flags = combine(flags[:-step], flags[step:])
            done += step
        flags = flags.T
    return flags


def _count(flags: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    counts = flags.astype(np.uint16)
    for extent in shape:
        fits = len(counts) - extent + 1
        total = counts[:fits].copy(order="K")
        for step in range(1, extent):
            total += counts[step : step + fits]
        counts = total.T
    return counts
