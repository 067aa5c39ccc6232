"""Pictures whose every pixel was repeated, as on a zoomed screen, and their true size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Frame, Tile

# Larger squares are part of a drawing, and would leave a tile's margin too few pixels.
_LARGEST_FACTOR = 4
# The side of a first look, which rules out nearly every picture.
_FIRST_LOOK = 32


class Zoom(NamedTuple):
    """Squares of `factor` pixels, of which the first row and column lack `cut_off`."""

    factor: int
    cut_off: tuple[int, int]

    def squares(self, axis: int, start: int, length: int) -> np.ndarray:
        """The square that each of these rows or columns lies in."""
        return (np.arange(start, start + length) + self.cut_off[axis]) // self.factor

    def reduced(self, tile: Tile) -> Tile:
        rows, columns = self._squares_of(tile)
        down, across = (np.unique(each, return_index=True)[1] for each in (rows, columns))

        def picked(planes: np.ndarray) -> np.ndarray:
            return planes.take(down, axis=1).take(across, axis=2)

        guessed = None if tile.guessed is None else picked(tile.guessed)
        return Tile(picked(tile.planes), picked(tile.samples), rows[0], columns[0], guessed)

    def enlarged(self, planes: np.ndarray, like: Tile) -> np.ndarray:
        rows, columns = self._squares_of(like)
        return planes.take(rows - rows[0], axis=1).take(columns - columns[0], axis=2)

    def reduced_frame(self, frame: Frame) -> Frame:
        channels, height, width = frame.shape

        def read(rows: slice) -> Tile:
            start, stop = (row * self.factor - self.cut_off[0] for row in (rows.start, rows.stop))
            return self.reduced(frame.read(slice(max(start, 0), min(stop, height))))

        last = self.squares(0, height - 1, 1)[0], self.squares(1, width - 1, 1)[0]
        return replace(frame, shape=(channels, int(last[0]) + 1, int(last[1]) + 1), read=read)

    def applied_to(self, inner: Diagnosis) -> Diagnosis:
        """From the diagnosis of the reduced frame."""
        fields = {name: getattr(inner, name) for name in ("detector", "value_range", "noise")}
        return _Enlarged(**fields, zoom=self, inner=inner)

    def _squares_of(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        _, height, width = tile.planes.shape
        return self.squares(0, tile.top, height), self.squares(1, tile.left, width)


def find_zoom(pieces: Sequence[Tile]) -> Zoom | None:
    middle = pieces[len(pieces) // 2].planes
    _, height, width = middle.shape
    corner = middle[:, height // 2 :, width // 2 :][:, :_FIRST_LOOK, :_FIRST_LOOK]
    if _period(_borders([Tile(corner, corner)])) == 1:
        return None
    rows, columns = changes = _borders(pieces)
    factor = _period(changes)
    if not (1 < factor <= _LARGEST_FACTOR and len(rows) and len(columns)):
        return None
    return Zoom(factor, (int(-rows[0] % factor), int(-columns[0] % factor)))


def _borders(pieces: Sequence[Tile]) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns that differ from the one before."""
    rows, columns = [], []
    for planes, _, top, left, *_ in pieces:
        down, across = planes[:, 1:] != planes[:, :-1], planes[..., 1:] != planes[..., :-1]
        rows.append(top + 1 + np.flatnonzero(down.any(axis=(0, 2))))
        columns.append(left + 1 + np.flatnonzero(across.any(axis=(0, 1))))
    return np.concatenate(rows), np.concatenate(columns)


def _period(changes: tuple[np.ndarray, np.ndarray]) -> int:
    return int(np.gcd.reduce(np.concatenate([np.diff(each) for each in changes])))


@dataclass(frozen=True, kw_only=True)
class _Enlarged(Diagnosis):
    zoom: Zoom
    inner: Diagnosis
    """Of the picture at its true size."""

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        small = self.zoom.reduced(tile)
        mask, start, settled, tentative, unestimated = (
            None if each is None else self.zoom.enlarged(each, tile)
            for each in self.inner.detect(small, progress)
        )
        assert mask is not None
        # Of a large frame only crops were seen, and something may have been drawn on it since.
        mask &= self.zoom.enlarged(small.planes, tile) == tile.planes
        start = None if start is None else np.where(mask, start, tile.planes)
        settled, unestimated = (None if x is None else x & mask for x in (settled, unestimated))
        return Detection(mask, start, settled, tentative, unestimated)
