"""Specks of several pixels, as dust and resizing leave them in a two-tone scan."""

import math
from collections.abc import Sequence

import numpy as np

from restore.detect._common._blur import within
from restore.detect._common._components import Labels

# Denser noise forms clusters by chance.
UP_TO = 0.2
# A larger component is never a speck. Areas are counted a little further, to see where specks end.
_LARGEST_SPECK, _AHEAD = 16, 2
_AREAS = _LARGEST_SPECK + _AHEAD + 1
# So many components show how their areas are spread.
_FEWEST = 20
# Pairs outnumber chance from this many for each single pixel on, and this many times the rate.
_CLUSTERED, _OVER_CHANCE = 0.15, 8
# Specks get rarer with their area: no count rises by more than so many times and so many.
_RISE, _RISE_MORE = 1.2, 3

# A square holds a line of text, and on blank paper so many impulses are due in it.
_LINE, _DUE = 32, 8
# A narrow margin is less than this fraction of the squares. Chance keeps within so many σ.
_SPARED, _BEYOND_CHANCE = 0.1, 4

# The dot of an i, or a full stop, lies nearer than this to a letter.
_CLEARANCE = 6
_SMALLEST_LETTER = 7


def are_clustered(planes: Sequence[np.ndarray], rate: float) -> bool:
    """Whether there are more pairs than `rate` makes."""
    _, singles, pairs, *_ = _apart(planes)
    return bool(singles >= _FEWEST and pairs > max(_CLUSTERED, _OVER_CHANCE * rate) * singles)


def is_spared(planes: Sequence[np.ndarray], rate: float) -> bool:
    """Whether many squares lack the flags that noise at this rate would have set.

    A flag would show in a run of five unflagged pixels down a column: on paper, or in a stem.
    """
    side, empty, chances = max(math.ceil(math.sqrt(_DUE / rate)), _LINE), 0, []
    for flags in planes:
        trials = ~(flags[:-4] | flags[1:-3] | flags[3:-1] | flags[4:])
        rows, columns = (length // side for length in trials.shape)
        tried, hits = (
            each[: rows * side, : columns * side].reshape(rows, side, columns, side).sum((1, 3))
            for each in (trials, trials & flags[2:-2])
        )
        tell = rate * tried >= 1
        empty += int(np.count_nonzero(hits[tell] == 0))
        chances += ((1 - rate) ** tried[tell]).tolist()
    expected = sum(chances)
    return empty - expected > max(_SPARED * len(chances), _BEYOND_CHANCE * math.sqrt(expected + 1))


def _apart(planes: Sequence[np.ndarray]) -> np.ndarray:
    """The number of components of each area, away from all that is drawn."""
    counts = np.zeros(_AREAS)
    for flags in planes:
        components = Labels(flags)
        drawn = components.mask(components.areas >= _SMALLEST_LETTER)
        near = components.labels[flags & within(drawn, _CLEARANCE)]
        counts += _by_area(np.delete(components.areas, near - 1))
    return counts


def largest_speck(planes: Sequence[np.ndarray]) -> int:
    """The area up to which components are noise.

    Specks get steadily rarer with their area. True dots begin where that ends.
    """
    counts = np.sum([_by_area(Labels(flags).areas) for flags in planes], axis=0)
    area = 2
    while (
        area < _LARGEST_SPECK
        and 0 < counts[area + 1 :][:_AHEAD].max() <= _RISE * counts[area] + _RISE_MORE
    ):
        area += 1
    return area


def small(flags: np.ndarray, area: int) -> np.ndarray:
    """The flags in components of at most this area."""
    components = Labels(flags)
    return components.mask(components.areas <= area)


def _by_area(areas: np.ndarray) -> np.ndarray:
    return np.bincount(areas[areas < _AREAS], minlength=_AREAS)
