"""From the samples that are defects by their odds to all that belongs with them."""

import numpy as np

from restore.detect.sensor._samples import BACKGROUND, HEIGHT, VALUE, Samples
from solvers._runtime import helper, inline, kernel

AS_HIGH = 0.8
"""What has this part of a spot's height may be more of the same."""

# So many of its eight neighbours enclose a sample.
_ENCLOSING = 5


def neighbours_of(places: np.ndarray, width: int) -> np.ndarray:
    """For each of these rising places: how many of them it touches, and then their numbers."""
    table = np.empty((len(places), 9), np.int32)
    _link(places, width, table)
    return table


@kernel
def _link(places: np.ndarray, width: int, table: np.ndarray) -> None:
    above = 0
    for number, place in enumerate(places):
        table[number, 0], column = 0, place % width
        while places[above] < place - width - (column > 0):
            above += 1
        for other in range(above, number):
            if places[other] > place - width + (column < width - 1):
                break
            _join(table, number, other)
        if number and column and places[number - 1] == place - 1:
            _join(table, number, number - 1)


@helper
def _join(table: np.ndarray, one: int, other: int) -> None:
    table[one, 0] += 1
    table[other, 0] += 1
    table[one, table[one, 0]], table[other, table[other, 0]] = other, one


@inline
def _touched(table: np.ndarray, number: int) -> np.ndarray:
    return table[number, 1 : 1 + table[number, 0]]


def grown(
    samples: Samples,
    neighbours: np.ndarray,
    seeds: np.ndarray,
    joins: np.ndarray,
    sources: np.ndarray,
    is_high: np.ndarray,
) -> np.ndarray:
    """The seeds, what joins them short of a source, and what is high and lies amid those."""
    chosen, is_open = np.zeros((2, len(seeds)), np.bool_)
    queue, marks = np.full((2, len(seeds)), -1)
    _grow(samples.measures, neighbours, (seeds, joins, sources, is_high), is_open, queue, chosen)
    _spare_parts(samples.keys, samples.measures, neighbours, chosen.copy(), queue, marks, chosen)
    return chosen


@kernel
def _grow(
    measures: np.ndarray,
    neighbours: np.ndarray,
    flags: tuple[np.ndarray, ...],
    is_open: np.ndarray,
    queue: np.ndarray,
    chosen: np.ndarray,
) -> None:
    (seeds, joins, sources, is_high), count = flags, 0
    for number in range(len(seeds)):
        is_open[number] = seeds[number] or (joins[number] and not sources[number])
        # A star's flank may look like a hit, but its summit does not.
        for other in _touched(neighbours, number):
            if sources[other] and measures[other, HEIGHT] > measures[number, HEIGHT]:
                is_open[number] = False
        if is_open[number] and seeds[number]:
            chosen[number], queue[count], count = True, number, count + 1
    done = 0
    while done < count:
        for other in _touched(neighbours, queue[done]):
            if is_open[other] and not chosen[other]:
                chosen[other], queue[count], count = True, other, count + 1
        done += 1
    # What stands out amid a defect would otherwise be spread over it again.
    for number in range(len(seeds)):
        around = 0
        for other in _touched(neighbours, number):
            around += chosen[other]
        is_open[number] = is_high[number] and around >= _ENCLOSING
    for number in range(len(seeds)):
        chosen[number] |= is_open[number]


@kernel
def _spare_parts(
    keys: np.ndarray,
    measures: np.ndarray,
    neighbours: np.ndarray,
    found: np.ndarray,
    queue: np.ndarray,
    marks: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """The corner of a wide block is no spot, since as much again lies beside it."""
    for first in range(len(keys)):
        if not found[first] or marks[first] >= 0:
            continue
        marks[first], queue[0], done, area, level = first, first, 0, 1, -np.inf
        while done < area:
            own, sign = measures[queue[done]], 2 * (keys[queue[done]] & 1) - 1
            level = max(level, sign * (own[BACKGROUND] + AS_HIGH * (own[VALUE] - own[BACKGROUND])))
            for other in _touched(neighbours, queue[done]):
                if found[other] and marks[other] < 0:
                    marks[other], queue[area], area = first, other, area + 1
            done += 1
        beside = 0
        for member in queue[: area * (area > 1)]:
            for other in _touched(neighbours, member):
                value = (2 * (keys[other] & 1) - 1) * measures[other, VALUE]
                if not found[other] and marks[other] != first and value > level:
                    marks[other], beside = first, beside + 1
        for member in queue[: area * (2 * beside > area)]:
            chosen[member] = False
