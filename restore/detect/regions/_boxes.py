"""Rectangles, and the recursive XY-cut that divides a picture into them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Run = tuple[int, int]

# A region of noise overshoots its panel by a few lines only.
_MOST = 0.7


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def place(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def sides(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def area(self) -> int:
        return self.sides[0] * self.sides[1]

    def shared_with(self, other: "Box") -> "Box":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Box(top, left, max(bottom, top), max(right, left))

    def around(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def widened(self, by: int) -> "Box":
        return Box(self.top - by, self.left - by, self.bottom + by, self.right + by)

    def clipped_to(self, panels: list["Box"]) -> "Box":
        """Its part in the panel that holds most of it, if it lies in no other."""
        shares = [share for panel in panels if (share := self.shared_with(panel)).area]
        return shares[0] if len(shares) == 1 and shares[0].area > _MOST * self.area else self

    def part(self, axis: int, run: Run) -> "Box":
        """These of its rows (axis 0) or columns, counted from its first."""
        start, stop = (self[axis] + each for each in run)
        if axis == 0:
            return self._replace(top=start, bottom=stop)
        return self._replace(left=start, right=stop)


def xy_cut(whole: Box, kept: Callable[[Box, int], list[Run]]) -> list[Box]:
    """Cuts along rows and columns in turn, until `kept` keeps all of each box's lines."""
    done, waiting = [], [whole]
    while waiting:
        box = waiting.pop()
        for axis in (0, 1):
            if (runs := kept(box, axis)) != [(0, box.sides[axis])]:
                waiting += [box.part(axis, run) for run in runs]
                break
        else:
            done.append(box)
    return sorted(done)


def runs_of(flags: np.ndarray) -> list[Run]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
