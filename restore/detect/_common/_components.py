"""Connected components. Corners join, or a thin slanting stroke would be a row of specks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers._runtime import helper, kernel

TOUCHING = np.ones((3, 3), np.bool_)


class Components(NamedTuple):
    """Of a few samples, given as a list of places."""

    member: np.ndarray
    """For each place, the number of its component."""
    areas: np.ndarray
    extents: np.ndarray

    @classmethod
    def of(cls, places: np.ndarray, width: int) -> "Components":
        """Of rising flat indices into rows of this width."""
        member, table = np.empty(len(places), np.intp), np.empty((5, len(places)), np.intp)
        count = _label(np.ascontiguousarray(places, np.intp), width, member, table)
        return cls(member, table[0, :count], table[1, :count])

    def largest(self, values: np.ndarray) -> np.ndarray:
        """Of each component's values, which are given for each place."""
        largest = np.full(len(self.areas), -np.inf, values.dtype)
        np.maximum.at(largest, self.member, values)
        return largest


@kernel
def _label(places: np.ndarray, width: int, member: np.ndarray, table: np.ndarray) -> int:
    """By union and find. Components are numbered as they first appear, and their count is given."""
    areas, extents, tops, lefts, rights = table[0], table[1], table[2], table[3], table[4]
    above = 0
    for number, place in enumerate(places):
        member[number], column = number, place % width
        if number and column and places[number - 1] == place - 1:
            member[number] = _root(member, number - 1)
        while places[above] < place - width - (column > 0):
            above += 1
        for other in range(above, number):
            if places[other] > place - width + (column < width - 1):
                break
            one, two = _root(member, other), _root(member, number)
            member[max(one, two)] = min(one, two)
    count = 0
    for number, place in enumerate(places):
        row, column = divmod(place, width)
        if member[number] == number:
            own, count = count, count + 1
            areas[own], tops[own], lefts[own], rights[own] = 0, row, column, column
        else:
            own = member[member[number]]
        member[number], areas[own] = own, areas[own] + 1
        lefts[own], rights[own] = min(lefts[own], column), max(rights[own], column)
        extents[own] = max(row - tops[own], rights[own] - lefts[own]) + 1
    return count


@helper
def _root(parents: np.ndarray, number: int) -> int:
    while parents[number] != number:
        parents[number] = parents[parents[number]]
        number = parents[number]
    return number


class Labels:
    """Of a whole array of flags. Figures for the components are in the order of their labels."""

    def __init__(self, flags: np.ndarray, touching: np.ndarray | None = TOUCHING) -> None:
        from scipy.ndimage import label

        self.labels, self._count = label(flags, touching)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.bincount(self.labels[self.labels > 0], minlength=self._count + 1)[1:]

    @cached_property
    def boxes(self) -> np.ndarray:
        """Shape (components, 2, 2): the start and stop of the rows, and of the columns."""
        from scipy.ndimage import find_objects

        boxes = [[(span.start, span.stop) for span in box] for box in find_objects(self.labels)]
        return np.array(boxes, int).reshape(-1, 2, 2)

    @cached_property
    def sides(self) -> np.ndarray:
        """The heights, and the widths."""
        return np.diff(self.boxes)[..., 0].T

    @cached_property
    def extents(self) -> np.ndarray:
        return self.sides.max(axis=0)

    def mask(self, chosen: np.ndarray) -> np.ndarray:
        return np.r_[False, chosen][self.labels]

    def count_near(
        self, flags: np.ndarray, down: np.ndarray | int, across: np.ndarray | int
    ) -> np.ndarray:
        """The flags in each component's box, when that is widened by so much."""
        sums = np.pad(flags, ((1, 0), (1, 0))).cumsum(0, np.int32).cumsum(1, np.int32)
        top, bottom = np.clip(self.boxes[:, 0] + np.outer(down, [-1, 1]), 0, flags.shape[0]).T
        left, right = np.clip(self.boxes[:, 1] + np.outer(across, [-1, 1]), 0, flags.shape[1]).T
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
