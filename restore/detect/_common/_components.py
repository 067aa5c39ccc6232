"""Connected components. Corners join, or a thin slanting stroke would be a row of specks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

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
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        rows, columns = np.divmod(places, width)
        # With a spare column, the end of a row does not touch the start of the next.
        spaced = places + rows
        wanted = spaced + np.array([[1], [width], [width + 1], [width + 2]])
        found = np.searchsorted(spaced, wanted).clip(max=len(places) - 1)
        way, one = np.nonzero(spaced[found] == wanted)
        links = coo_array((np.ones(len(one)), (one, found[way, one])), (len(places),) * 2)
        count, member = connected_components(links, directed=False)
        extents = np.zeros(count, int)
        for along in (rows, columns):
            first = np.full(count, np.iinfo(int).max)
            np.minimum.at(first, member, along)
            np.maximum.at(extents, member, along - first[member] + 1)
        return cls(member, np.bincount(member, minlength=count), extents)

    def largest(self, values: np.ndarray) -> np.ndarray:
        """Of each component's values, which are given for each place."""
        largest = np.full(len(self.areas), -np.inf, values.dtype)
        np.maximum.at(largest, self.member, values)
        return largest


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
