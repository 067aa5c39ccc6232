"""Files in bands of rows, for pictures larger than memory.

    with open_large("mosaic.tif") as source:
        write_large("clean.tif", source, (clean(source.read(*band)) for band in bands))

Bands are read and written with plain file calls: mapped pages would count as resident memory.
They run as the file stores them; a TIFF's orientation tag is carried to the copy.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files._atomic import PathLike
from restore.files._fit import fit
from restore.files._limits import DEFAULT_MAX_PIXELS
from restore.files._picture import (
    Header,
    Picture,
    Refusal,
    cast,
    check_size,
    has_equal_channels,
)
from restore.files._read import explained, may_be_grey, opened
from restore.files._write import chosen_format, output_stream
from restore.files.formats._table import FORMATS, function

_BANDED = ", ".join(entry.suffixes[0] for entry in FORMATS.values() if entry.banded)
_SCAN_PIXELS = 1 << 20


class LargePicture:
    """An open file whose rows are read on demand, from any thread."""

    def __init__(
        self, source: PathLike, header: Header, band: Callable[[int, int, int], Picture]
    ) -> None:
        self._source, self._band, self._lock = source, band, threading.Lock()
        self.header = header
        if may_be_grey(self.header) and all(map(has_equal_channels, self._scan())):
            self.header = self.header.as_grey()

    def read(self, frame: int, top: int, bottom: int) -> np.ndarray:
        """Rows `top` to `bottom` of a frame: (rows, W) or (rows, W, C). Frames count in C order."""
        return self.band(frame, top, bottom).pixels

    def band(self, frame: int, top: int, bottom: int) -> Picture:
        """The same rows with their alpha."""
        header = self.header
        if not (0 <= frame < header.frame_count and 0 <= top < bottom <= header.height):
            raise IndexError(f"no rows {top} to {bottom} in frame {frame} of shape {header.shape}")
        with self._lock, explained(self._source):
            band = self._band(frame, top, bottom)
        if band.colour and not header.colour:
            grey = np.ascontiguousarray(band.pixels[..., 0])
            return replace(band, pixels=grey, colour=False, metadata=header.metadata)
        return band

    def _scan(self) -> Iterator[np.ndarray]:
        height, step = self.header.height, max(1, _SCAN_PIXELS // self.header.width)
        for frame in range(self.header.frame_count):
            for top in range(0, height, step):
                yield self.read(frame, top, min(top + step, height))


def can_stream(header: Header, path: PathLike, format: str | None = None) -> bool:
    """Whether the file that has `header` can be read, and `path` written, in bands."""
    source = FORMATS.get(header.format or "")
    return bool(source and source.banded) and chosen_format(path, header, format).banded


@contextmanager
def open_large(
    source: PathLike,
    *,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    channel_axis: ChannelAxis = AUTO,
    dataset: str | None = None,
) -> Iterator[LargePicture]:
    """A file opened for reading in bands, in any order. `max_pixels` counts one frame."""
    with opened(source, max_pixels, channel_axis, dataset) as file:
        with explained(source):
            if file.band is None:
                raise Refusal(f"{file.header.format} is not read piece by piece; {_BANDED} are")
            check_size(file.header, 1, max_pixels)
            file.check_complete()
        yield LargePicture(source, file.header, file.band)


def write_large(
    path: PathLike,
    like: LargePicture | Header,
    bands: Iterable[np.ndarray],
    *,
    format: str | None = None,
) -> list[str]:
    """Write `bands` of rows, of any heights, that come in order and frame after frame.

    `like` gives the shape, type and metadata; an open picture gives its alpha too. The file
    appears only once every row is written. Returns warnings, as `write_picture` does.
    """
    header = like if isinstance(like, Header) else like.header
    entry = chosen_format(path, header, format)
    if not entry.banded:
        raise ValueError(f"cannot write {path} piece by piece as {entry.name}; use {_BANDED}")
    if isinstance(like, Header):
        header = replace(header, has_alpha=False, metadata=replace(header.metadata, cmyk=False))

    # One pixel shows what fitting does to the type and channels of every band.
    samples = np.zeros((1, 1, header.channels + header.has_alpha), header.dtype)
    pixel, warnings = fit(header.holding(samples), entry)
    shape = (*header.frames, header.height, header.width, *pixel.pixels.shape[2:])
    if header.metadata.orientation != 1 and "tiff" not in entry.keeps:
        warnings.append(f"{entry.name} does not keep the orientation: rows are written as stored")
    fitted = (fit(band, entry)[0] for band in _as_pictures(like, header, bands))
    with output_stream(path) as stream:
        return warnings + function(entry.writer)(stream, replace(pixel.header, shape=shape), fitted)


def _as_pictures(
    like: LargePicture | Header, header: Header, bands: Iterable[np.ndarray]
) -> Iterator[Picture]:
    row, rows = 0, header.frame_count * header.height
    for band in bands:
        frame, top = divmod(row, header.height)
        row += len(band)
        fits = band.shape[1:] == header.shape[len(header.frames) + 1 :]
        if not fits or top + len(band) > header.height or row > rows:
            raise ValueError(
                f"a band of shape {band.shape} at row {top} does not fit {header.shape}"
            )
        if not len(band):
            continue
        if isinstance(like, LargePicture) and (header.has_alpha or header.metadata.cmyk):
            yield like.band(frame, top, top + len(band)).with_pixels(band)
        else:
            pixels = cast(band, header.dtype, header.peak)
            yield Picture(pixels, header.colour, None, header.peak, header.format, header.metadata)
    if row < rows:
        raise ValueError(f"the bands end after {row} of {rows} rows")
