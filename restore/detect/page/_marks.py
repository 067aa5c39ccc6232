"""The connected components of a page's ink, and the size of its writing."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from restore.detect._common._components import Labels

LEGIBLE = 5
"""No letter has fewer rows."""

# A letter is at most this many times as wide as it is high; a rule is more.
_WIDEST_WORD = 8
# The few heaviest marks are frames and pictures, and weigh no more than the next.
_HEAVIEST = 5
# Letters in a line have such neighbours, among so many of their nearest: within this factor of
# their height and this many heights away, and standing on their baseline to this part of it.
_NEAREST, _SIMILAR, _APART, _BASELINE = 6, 1.6, 2.0, 0.15
# In running text, this fraction of the legible marks stand in lines.
_RUNNING = 0.5
# So many marks show what a place is like.
_AROUND = 16


class Marks(Labels):
    def __init__(self, coverage: np.ndarray, faint: float) -> None:
        super().__init__(coverage > faint)
        self._coverage = coverage
        self._cells = np.nonzero(self.labels)
        self._member = self.labels[self._cells] - 1

    def _summed(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._member, values, len(self.areas))

    @cached_property
    def masses(self) -> np.ndarray:
        """The ink in each, in full pixels."""
        return self._summed(self._coverage[self._cells])

    @cached_property
    def centres(self) -> np.ndarray:
        ink = self._coverage[self._cells]
        return np.transpose([self._summed(ink * along) / self.masses for along in self._cells])

    @cached_property
    def pens(self) -> np.ndarray:
        """The width of each one's strokes: twice its ink over its outline."""
        rows, columns = self._cells
        padded, ink = np.pad(self._coverage, 1), self._coverage[self._cells]
        outline = sum(
            self._summed((ink - padded[rows + down, columns + right]).clip(0, None))
            for down, right in ((0, 1), (2, 1), (1, 0), (1, 2))
        )
        # Counted along the grid, an outline of all directions is 4/π too long.
        return 8 / np.pi * self.masses / np.maximum(outline, self._coverage.max() / 100)

    @cached_property
    def in_lines(self) -> np.ndarray:
        """The marks that stand in a line of their like, as letters of any size do."""
        found = np.zeros(len(self.areas), np.bool_)
        high = np.flatnonzero(self.sides[0] >= LEGIBLE)
        if len(high) > 2:
            heights, (_, feet), sides = (
                self.sides[0, high],
                self.boxes[high, 0].T,
                self.boxes[high, 1],
            )
            centres = self.centres[high]
            near = KDTree(centres).query(centres, min(_NEAREST + 1, len(high)))[1][:, 1:].T
            gaps = np.maximum(sides[near, 0] - sides[:, 1], sides[:, 0] - sides[near, 1])
            beside = (np.abs(np.log(heights[near] / heights)) < np.log(_SIMILAR)) & (
                np.abs(feet[near] - feet) <= np.maximum(_BASELINE * heights, 1)
            )
            beside &= gaps <= _APART * heights
            beside &= beside.sum(axis=0) >= 2
            found[high[near[beside]]] = found[high[beside.any(axis=0)]] = True
        return found

    def fraction_near(self, chosen: np.ndarray) -> np.ndarray:
        """The fraction of the marks around each that are among the chosen."""
        if len(chosen) <= _AROUND:
            return np.zeros(len(chosen))
        return chosen[KDTree(self.centres).query(self.centres, _AROUND)[1]].mean(axis=1)

    @cached_property
    def writing(self) -> tuple[float, float] | None:
        """The height of the usual letter and the width of its strokes, if there are letters."""
        heights, widths = self.sides
        letters = np.flatnonzero((heights >= LEGIBLE) & (widths <= _WIDEST_WORD * heights))
        if not len(letters):
            return None
        # Running text counts letter by letter, or a headline would outweigh it. Amid dirt, and in
        # a drawing, the ink must tell.
        if self.in_lines[letters].mean() > _RUNNING:
            return float(np.median(heights[self.in_lines])), float(
                np.median(self.pens[self.in_lines])
            )
        masses = self.masses[letters]
        weights = np.minimum(masses, np.sort(masses)[-_HEAVIEST:][0])
        return _median(heights[letters], weights), _median(self.pens[letters], weights)


def _median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(sums, sums[-1] / 2)]])
