"""The defects of a frame as a list of places, which gives every tile the same mask."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile


class Defects(NamedTuple):
    """Places are rising flat indices into a frame."""

    shape: tuple[int, ...]
    places: np.ndarray = np.zeros(0, int)
    """Of spots and tracks."""
    signs: np.ndarray = np.zeros(0, np.int8)
    """1 for each bright one of those, and -1 for each dark one."""
    line_places: np.ndarray = np.zeros(0, int)
    columns: int = 0
    rows: int = 0

    @property
    def all_places(self) -> np.ndarray:
        return np.union1d(self.places, self.line_places) if self.lines else self.places

    @property
    def lines(self) -> int:
        return self.columns + self.rows

    def __bool__(self) -> bool:
        return bool(len(self.places) or self.lines)

    def with_spots(self, chosen: np.ndarray | slice) -> "Defects":
        return self._replace(places=self.places[chosen], signs=self.signs[chosen])

    def joined(self, other: "Defects") -> "Defects":
        """With the spots of both. A line that both have counts once."""
        if not (self and other):
            return self or other._replace(shape=self.shape)
        places, first = np.unique(np.r_[self.places, other.places], return_index=True)
        return Defects(
            self.shape,
            places,
            np.r_[self.signs, other.signs][first],
            np.union1d(self.line_places, other.line_places),
            max(self.columns, other.columns),
            max(self.rows, other.rows),
        )


@dataclass(frozen=True, kw_only=True)
class Listed(Diagnosis):
    shape: tuple[int, ...]
    places: np.ndarray
    """Rising flat indices into the frame."""
    defects: Defects
    """The same, with their signs and lines."""
    tones: Range | None = None
    """The only two values of a page. A speck can only have hidden the other one."""

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        mask = self._mask(tile)
        if self.tones is None:
            return Detection(mask)
        low, high = self.tones
        guess = tile.planes.copy()
        guess[mask] = np.where(guess[mask] == low, high, low)
        return Detection(mask, guess, mask.copy())

    def _mask(self, tile: Tile) -> np.ndarray:
        _, height, width = self.shape
        mask = np.zeros(tile.planes.shape, np.bool_)
        for channel, plane in enumerate(mask):
            start = (channel * height + tile.top) * width
            first, last = np.searchsorted(self.places, [start, start + len(plane) * width])
            rows, columns = np.divmod(self.places[first:last] - start, width)
            inside = (columns >= tile.left) & (columns < tile.left + plane.shape[1])
            plane[rows[inside], columns[inside] - tile.left] = True
        return mask
