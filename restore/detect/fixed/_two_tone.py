"""Specks of several pixels, as dust and resizing leave them in a two-tone scan."""

from collections.abc import Sequence

import numpy as np

from restore.detect._common._blur import within

# Denser noise makes clumps of its own.
UP_TO = 0.2
# A larger island is never a speck. Areas are counted a little further, to see where specks end.
_LARGEST, _AHEAD = 16, 2
_AREAS = _LARGEST + _AHEAD + 1
# So many islands show how their areas are spread.
_FEWEST = 20
# Clumps outnumber chance from this many for each single pixel on, and this many times the rate.
_CLUMPED, _OVER_CHANCE = 0.15, 8
# Specks get rarer with their area: pairs to this part of the singles, and no further area rises
# by more than so many times and so many.
_FALLING, _RISE, _RISE_MORE = 0.75, 1.2, 3

# The dot of an i, or a full stop, lies nearer than this to a letter.
_CLEARANCE = 6
_SMALLEST_LETTER = 7


def are_clumped(planes: Sequence[np.ndarray], rate: float) -> bool:
    """Whether there are more pairs than `rate` makes, but clearly fewer than single pixels."""
    _, singles, pairs, *larger = _apart(planes)
    falling = max(pairs, *larger) < _FALLING * singles
    return bool(
        singles >= _FEWEST and falling and pairs > max(_CLUMPED, _OVER_CHANCE * rate) * singles
    )


def has_specks(flags: np.ndarray) -> bool:
    """Whether many small islands, of all sizes, lie away from all that is drawn."""
    _, singles, *larger = _apart([flags])
    return bool(singles >= _FEWEST / 2 and sum(larger) >= max(_FEWEST, singles))


def _apart(planes: Sequence[np.ndarray]) -> np.ndarray:
    """The number of islands of each area, away from all that is drawn."""
    counts = np.zeros(_AREAS)
    for flags in planes:
        labels, areas = _islands(flags)
        drawn = flags & (areas >= _SMALLEST_LETTER).take(labels)
        areas[labels[within(drawn, _CLEARANCE)]] = 0
        counts += _by_area(areas)
    return counts


def largest_speck(planes: Sequence[np.ndarray]) -> int:
    """The area up to which islands are noise, or 0.

    Specks get steadily rarer with their area. The picture's own dots begin where that ends.
    """
    counts = np.sum([_by_area(_islands(flags)[1]) for flags in planes], axis=0)
    if counts[1] < max(_FEWEST, counts[2]):
        return 0
    area = 2
    while (
        area < _LARGEST
        and 0 < counts[area + 1 :][:_AHEAD].max() <= _RISE * counts[area] + _RISE_MORE
    ):
        area += 1
    return area


def small(flags: np.ndarray, area: int) -> np.ndarray:
    """The flags in islands of at most this area."""
    labels, areas = _islands(flags)
    return flags & (areas <= area).take(labels)


def _by_area(areas: np.ndarray) -> np.ndarray:
    return np.bincount(areas[1:][areas[1:] < _AREAS], minlength=_AREAS)


def _islands(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Corners join, or a thin slanting stroke would be a row of specks."""
    from scipy.ndimage import label

    labels = label(flags, np.ones((3, 3)))[0]
    return labels, np.bincount(labels.ravel())
