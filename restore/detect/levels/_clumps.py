"""Specks of several pixels, as dust and resizing leave them in a two-tone scan."""

from collections.abc import Sequence

import numpy as np

from restore.detect._blur import within

LARGEST = 16

# The dot of an i, or a full stop, lies nearer than this to a letter.
_CLEARANCE = 6
_SMALLEST_LETTER = 7


def are_clumped(planes: Sequence[np.ndarray], rate: float) -> bool:
    """Whether, away from all that is drawn, more islands are large than `rate` makes them."""
    counts = np.zeros(LARGEST + 3)
    for flags in planes:
        labels, areas = _islands(flags)
        drawn = flags & (areas >= _SMALLEST_LETTER).take(labels)
        areas[labels[within(drawn, _CLEARANCE)]] = 0
        counts += _by_area(areas)
    return bool(counts[1] >= 20 and max(0.15, 8 * rate) < counts[2] / counts[1] < 1)


def largest_speck(planes: Sequence[np.ndarray]) -> int:
    """The area up to which islands are noise, or 0.

    Specks get steadily rarer with their area. The picture's own dots begin where that ends.
    """
    counts = np.sum([_by_area(_islands(flags)[1]) for flags in planes], axis=0)
    if counts[1] < max(20, counts[2]):
        return 0
    area = 2
    while area < LARGEST and 0 < counts[area + 1 : area + 3].max() <= 1.2 * counts[area] + 3:
        area += 1
    return area


def small(flags: np.ndarray, area: int) -> np.ndarray:
    """The flags in islands of at most this area."""
    labels, areas = _islands(flags)
    return flags & (areas <= area).take(labels)


def _by_area(areas: np.ndarray) -> np.ndarray:
    return np.bincount(areas[1:][areas[1:] < LARGEST + 3], minlength=LARGEST + 3)


def _islands(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Corners join, or a thin slanting stroke would be a row of specks."""
    from scipy.ndimage import label

    labels = label(flags, np.ones((3, 3)))[0]
    return labels, np.bincount(labels.ravel())
