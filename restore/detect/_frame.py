"""What a detector is shown: a frame to diagnose, and tiles of it to detect in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restore._arrays import Range, nominal_range

# Wider than any detector looks, and than a border's pull on any functional reaches.
MARGIN = 64
# Tiles start on multiples of this, so that windows fall where they do in the whole picture.
ALIGNMENT = 64

# Beyond 2048×2048, crops tell as much as the whole frame, which may not fit in memory.
_PIXELS_DIAGNOSED_WHOLE = 1 << 22
_CROP, _CROPS_ACROSS = 256, 6


class Tile(NamedTuple):
    """A rectangle of a frame. Its arrays are (channels, rows, columns), and only to be read."""

    planes: np.ndarray
    """C-contiguous and finite, as uint8, uint16, float32 or float64."""
    samples: np.ndarray
    """As the user gave them."""
    top: int = 0
    left: int = 0
    guessed: np.ndarray | None = None
    """True where `planes` holds a guess, since the sample is no data or was declared bad."""
    detected: np.ndarray | None = None
    """What an earlier diagnosis of the same frame has detected."""
    protected: np.ndarray | None = None
    """True where the user lets nothing change."""

    @property
    def place(self) -> tuple[slice, slice]:
        """Its rows and columns in the frame."""
        _, height, width = self.planes.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)

    def crop(self, columns: slice) -> "Tile":
        """A copy, so that the rest need not stay in memory."""
        guessed = None if self.guessed is None else self.guessed[..., columns].copy()
        planes, samples = self.planes[..., columns].copy(), self.samples[..., columns].copy()
        return Tile(planes, samples, self.top, self.left + columns.start, guessed)


class Storage(NamedTuple):
    """How a frame stores its measurements, which is settled before anything is detected."""

    no_data: tuple[float, ...] = ()
    """The values of cells that hold none."""
    grey: bool = False
    """Its three channels are equal, and are restored as one."""


@dataclass(frozen=True)
class Frame:
    """One picture, which may be too large to hold."""

    shape: tuple[int, ...]
    """Channels, rows and columns."""
    read: Callable[[slice], Tile]
    """Gives a band of whole rows."""
    data_range: Range | None = None
    """Black and white, if the user or the type says."""
    mosaic: bool | None = None
    """Whether it is a Bayer mosaic, if the user says."""
    sensitivity: str = "normal"
    fwhm: float | None = None
    """The width in pixels of its narrowest real feature, if the user says."""

    @classmethod
    def of(cls, planes: np.ndarray) -> "Frame":
        """Of planes that are in memory, and fit to be a tile's."""

        def read(rows: slice) -> Tile:
            band = np.ascontiguousarray(planes[:, rows])
            return Tile(band, band, rows.start)

        return cls(planes.shape, read)

    def pieces(self) -> list[Tile]:
        """The whole frame, or crops spread over a large one.

        They depend on the size alone, so a frame gets one diagnosis however it is then restored.
        """
        _, height, width = self.shape
        if is_seen_whole(self.shape):
            return [self.read(slice(0, height))]
        bands = map(self.read, _spread(height))
        return [band.crop(columns) for band in bands for columns in _spread(width)]

    def nominal_range(self, pieces: Sequence[Tile] = ()) -> Range:
        """Black and white as the user gives them or the type suggests them."""
        if self.data_range is not None:
            return self.data_range
        pieces = pieces or self.pieces()
        extremes = [[piece.planes.min(), piece.planes.max()] for piece in pieces]
        return nominal_range(np.array(extremes).astype(pieces[0].samples.dtype))


def is_seen_whole(shape: tuple[int, ...]) -> bool:
    """Whether a frame of this shape is diagnosed in one piece."""
    return shape[1] * shape[2] <= _PIXELS_DIAGNOSED_WHOLE


def _spread(length: int) -> list[slice]:
    count = min(_CROPS_ACROSS, max(length // _CROP, 1))
    starts = np.linspace(0, max(length - _CROP, 0), count).astype(int) // ALIGNMENT * ALIGNMENT
    return [slice(start, min(start + _CROP, length)) for start in starts.tolist()]
