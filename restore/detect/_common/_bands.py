"""Searching a frame that may be too large to hold, a band of rows at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from restore.detect._frame import MARGIN, Frame, Tile

_PIXELS_IN_BAND = 1 << 22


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
        interior = (rows + self.tile.top >= self.rows.start) & (
            rows + self.tile.top < self.rows.stop
        )
        for excluded in (self.tile.guessed, self.tile.protected):
            if excluded is not None:
                interior &= ~excluded[channel, rows, columns]
        return (channel * self.shape[1] + self.tile.top + rows) * self.shape[2] + columns, interior


def band_rows(shape: tuple[int, ...]) -> Iterator[tuple[range, slice]]:
    """Each band's interior rows, and those to read. They depend on the frame's size alone."""
    _, height, width = shape
    step = max(_PIXELS_IN_BAND // width, 4 * MARGIN)
    for top in range(0, height, step):
        bottom = min(top + step, height)
        yield range(top, bottom), slice(max(top - MARGIN, 0), min(bottom + MARGIN, height))


def largest_band(shape: tuple[int, ...]) -> int:
    """The most pixels of a frame that a detector reads at once."""
    return max(rows.stop - rows.start for _, rows in band_rows(shape)) * shape[2]


def bands(frame: Frame, pieces: list[Tile]) -> Iterator[Band]:
    if pieces[0].planes.shape == frame.shape:
        yield Band(pieces[0], range(frame.shape[1]), frame.shape)
        return
    for rows, read in band_rows(frame.shape):
        yield Band(frame.read(read), rows, frame.shape)
