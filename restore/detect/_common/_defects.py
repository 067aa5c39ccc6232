"""The defects of a frame as a list of places, which gives every tile the same mask."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import MARGIN, Frame, Tile
from restore.functionals._start import first_guess

_PIXELS_IN_BAND = 1 << 22
# A track is at least this long, and fills at most this share of a square as long.
_TRACK_LENGTH, _TRACK_FILL = 5, 0.4


class Band(NamedTuple):
    """Rows of a frame, with a margin that other bands answer for."""

    tile: Tile
    rows: range
    shape: tuple[int, ...]
    """The frame's."""

    def places(
        self, channel: int, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The tile's samples as flat indices into the frame, and which this band answers for."""
        own = (rows + self.tile.top >= self.rows.start) & (rows + self.tile.top < self.rows.stop)
        if self.tile.guessed is not None:
            own &= ~self.tile.guessed[channel, rows, columns]
        return (channel * self.shape[1] + self.tile.top + rows) * self.shape[2] + columns, own


def band_rows(shape: tuple[int, ...]) -> Iterator[tuple[range, slice]]:
    """Each band's own rows, and those to read. They depend on the frame's size alone."""
    _, height, width = shape
    step = max(_PIXELS_IN_BAND // width, 4 * MARGIN)
    for top in range(0, height, step):
        bottom = min(top + step, height)
        yield range(top, bottom), slice(max(top - MARGIN, 0), min(bottom + MARGIN, height))


def bands(frame: Frame, pieces: list[Tile]) -> Iterator[Band]:
    if pieces[0].planes.shape == frame.shape:
        yield Band(pieces[0], range(frame.shape[1]), frame.shape)
        return
    for rows, read in band_rows(frame.shape):
        yield Band(frame.read(read), rows, frame.shape)


class Clumps(NamedTuple):
    """Groups of touching samples."""

    member: np.ndarray
    """For each place, the number of its group."""
    areas: np.ndarray
    extents: np.ndarray

    @classmethod
    def of(cls, places: np.ndarray, width: int) -> "Clumps":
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

    @property
    def are_tracks(self) -> np.ndarray:
        return (self.extents >= _TRACK_LENGTH) & (self.areas <= _TRACK_FILL * self.extents**2)

    def largest(self, values: np.ndarray) -> np.ndarray:
        """Of each group's values, which are given for each place."""
        largest = np.full(len(self.areas), -np.inf, values.dtype)
        np.maximum.at(largest, self.member, values)
        return largest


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

    def with_spots(self, chosen: np.ndarray | slice) -> "Defects":
        return self._replace(places=self.places[chosen], signs=self.signs[chosen])

    def joined(self, other: "Defects") -> "Defects":
        """With the spots of both. A line that both have counts once."""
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
    tones: tuple[float, float] | None = None
    """The only two values of a page. A speck can only have hidden the other one."""
    beside: Diagnosis | None = None
    """Of impulses that the frame has too."""

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        mask = self._mask(tile)
        if self.beside is not None:
            found = self.beside.detect(tile, progress)
            start, further = found.start, mask & ~found.mask
            if start is not None and further.any():
                start = first_guess(start, further, mosaic=self.mosaic)
            return found._replace(mask=mask | found.mask, start=start)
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
