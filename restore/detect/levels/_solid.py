"""Solid areas and straight lines of a picture's own black or white.

Where a picture has too little of them to learn from, they are known by their shape: a square or
a line that holds nothing but the two levels, too large for the noise to have made it. In the
densest noise, a wide majority decides.
"""

import math

import numpy as np

from restore.detect._blur import tent, window_sum, within
from restore.detect._report import Level

LONGEST = 48
_WIDE = 24

# How rarely the noise alone may fill a shape with the two levels.
_CHANCE = 1e-8


def solid(at: list[np.ndarray], levels: tuple[Level, Level]) -> np.ndarray | None:
    """The pixels at either level that lie in a shape of that level. None if there is no shape."""
    density = levels[0].rate + levels[1].rate
    rate = max(levels[0].rate, levels[1].rate)
    # The second term lets a count tell a noisy black shape from a noisy white one.
    size = max(math.log(_CHANCE) / math.log(density), 25 * rate * (1 - rate) / (1 - density) ** 2)
    side, length = min(math.ceil(math.sqrt(size)), LONGEST), min(math.ceil(size), LONGEST)
    shapes = [(side, side)]
    if size < 1.5 * LONGEST:
        shapes += [(1, length), (length, 1)]

    either, kept = at[0] | at[1], None
    for shape in shapes:
        if shape[0] > either.shape[0] or shape[1] > either.shape[1]:
            continue
        filled = _over(np.logical_and, either, shape)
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


def is_drowned(low: float, high: float) -> bool:
    """Whether noise at these rates is too dense for them to be told from the picture's own."""
    return low + high > 0.82 and min(low, high) > 0.8 * max(low, high)


def majority(at: list[np.ndarray], density: float) -> np.ndarray:
    """The pixels at a level that clearly leads in a wide window, with hardly a tone in it."""
    taps, toned = tent(_WIDE), ~(at[0] | at[1])
    tones = window_sum(toned, taps)
    bare, empty = tones < 0.02 * sum(taps) ** 2, np.zeros_like(toned)
    # Beside a toned area, a square too large to lack tones by chance finds the border better.
    radius = round(math.sqrt(4 / (1 - density)))
    if density < 0.93:
        empty = ~within(toned, radius)
    if not (bare.any() or empty.any()):
        return bare
    lead = window_sum(at[1].view(np.int8) - at[0].view(np.int8), taps)
    bare &= np.abs(lead) >= 2 * tones
    bare |= within(empty & (np.abs(lead) >= 0.7 * tones), radius - 2)
    return bare & np.where(lead > 0, at[1], at[0])


def is_even(flags: np.ndarray) -> bool:
    """Whether no part holds more of the flags than chance would give it."""
    rows, columns = (length // _WIDE for length in flags.shape)
    if rows * columns < 16:
        return True
    shares = flags[: rows * _WIDE, : columns * _WIDE].reshape(rows, _WIDE, -1, _WIDE).mean((1, 3))
    return bool(shares.var() * _WIDE**2 < 0.25 * (1 + 6 / math.sqrt(shares.size)))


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
