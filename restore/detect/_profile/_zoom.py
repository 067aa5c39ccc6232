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
# At a factor that is no whole number, so many repeated lines show that they come evenly.
_FEWEST_REPEATED = 4


class Zoom(NamedTuple):
    """For each row and each column of the frame, the one of the true picture that it repeats."""

    rows: np.ndarray
    columns: np.ndarray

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
        def read(rows: slice) -> Tile:
            start, stop = np.searchsorted(self.rows, [rows.start, rows.stop]).tolist()
            return self.reduced(frame.read(slice(start, stop)))

        sides = (int(lines[-1]) + 1 for lines in self)
        return replace(frame, shape=(frame.shape[0], *sides), read=read)

    def applied_to(self, inner: Diagnosis) -> Diagnosis:
        """From the diagnosis of the reduced frame."""
        fields = {name: getattr(inner, name) for name in ("detector", "value_range", "noise")}
        if inner.noise and inner.noise.regions:
            boxes = [
                tuple(int(np.searchsorted(self[side % 2], at)) for side, at in enumerate(box))
                for box in inner.noise.regions
            ]
            fields["noise"] = replace(inner.noise, regions=tuple(boxes))
        return _Enlarged(**fields, zoom=self, inner=inner)

    def _squares_of(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = tile.place
        return self.rows[rows], self.columns[columns]


def find_zoom(pieces: Sequence[Tile], sides: Sequence[int]) -> Zoom | None:
    """`sides` are the frame's."""
    middle = pieces[len(pieces) // 2].planes
    _, height, width = middle.shape
    corner = middle[:, height // 2 :, width // 2 :][:, :_FIRST_LOOK, :_FIRST_LOOK]
    seen = zip(_borders([Tile(corner, corner)]), corner.shape[1:], strict=True)
    if any(len(changes) == length - 1 for changes, length in seen):
        return None
    borders = _borders(pieces)
    if not all(map(len, borders)):
        return None
    if 1 < (factor := _period(borders)) <= _LARGEST_FACTOR:
        both = zip(sides, borders, strict=True)
        return Zoom(*((np.arange(length) + -at[0] % factor) // factor for length, at in both))
    if (height, width) == tuple(sides) and all(map(_are_evenly_spread, borders, sides)):
        return Zoom(
            *(
                np.searchsorted(at, np.arange(n), "right")
                for at, n in zip(borders, sides, strict=True)
            )
        )
    return None


def _are_evenly_spread(borders: np.ndarray, length: int) -> bool:
    """Whether each lies within a pixel of its place, as after nearest-neighbour enlarging."""
    if not _FEWEST_REPEATED < len(borders) < length - _FEWEST_REPEATED:
        return False
    numbers = np.arange(len(borders))
    factor, first = np.polyfit(numbers, borders, 1)
    return bool(factor <= _LARGEST_FACTOR and np.abs(borders - first - factor * numbers).max() < 1)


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
