"""Files in bands of rows, for pictures larger than memory.

    with open_large("mosaic.tif") as source:
        write_large("clean.tif", source, (clean(source.read(*band)) for band in bands))

Bands are read and written with plain file calls: mapped pages would count as resident memory.
They run as the file stores them; a TIFF's orientation tag is carried to the copy.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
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
    Repaired,
    Written,
    cast,
    check_size,
    has_equal_channels,
)
from restore.files._read import explained, may_be_grey, opened, verified
from restore.files._write import chosen_format, written
from restore.files.formats._table import FORMATS, Format

_BANDED = ", ".join(
    entry.suffixes[0] for entry in FORMATS.values() if entry.banded and entry.writer
)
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
            header = replace(file.header, metadata=verified(file, file.header.metadata))
        yield LargePicture(source, header, file.band)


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
    return _write(path, [(like, bands)], format, None)


def holds_members(header: Header, path: PathLike, format: str | None = None) -> bool:
    """Whether `path` is written as a copy of the source, with room for all its members."""
    entry = chosen_format(path, header, format)
    return entry.container and entry.name == header.format


def write_members(
    path: PathLike,
    members: Sequence[tuple[LargePicture, Iterable[Repaired]]],
    *,
    format: str | None = None,
    settings: str = "",
) -> list[str]:
    """As `write_large`, for the members of one file. Their bands are drawn in that order.

    Formats that can do so flag the repaired samples, and record the run's `settings`.
    """
    if len(members) > 1 and not holds_members(members[0][0].header, path, format):
        raise ValueError(f"cannot write {path}: only the source's format holds several datasets")
    return _write(path, members, format, settings)


_Like = LargePicture | Header
_Bands = Iterable[np.ndarray | Repaired]


def _write(
    path: PathLike,
    members: Sequence[tuple[_Like, _Bands]],
    format: str | None,
    settings: str | None,
) -> list[str]:
    entry = chosen_format(path, _header_of(members[0][0]), format)
    if not entry.banded:
        raise ValueError(f"cannot write {path} piece by piece as {entry.name}; use {_BANDED}")
    fitted = [_fitted(like, bands, entry, settings) for like, bands in members]
    content = [one for one, _ in fitted]
    warnings = [warning for _, some in fitted for warning in some]
    warnings += written(path, entry, *(content if entry.container else content[0]))
    return list(dict.fromkeys(warnings))


def _header_of(like: _Like) -> Header:
    return like if isinstance(like, Header) else like.header


def _fitted(
    like: _Like, bands: _Bands, entry: Format, settings: str | None
) -> tuple[Written, list[str]]:
    header = _header_of(like)
    header = replace(header, metadata=replace(header.metadata, settings=settings))
    if isinstance(like, Header):
        header = replace(header, has_alpha=False, metadata=replace(header.metadata, cmyk=False))

    # One pixel shows what fitting does to the type and channels of every band.
    samples = np.zeros((1, 1, header.channels + header.has_alpha), header.dtype)
    pixel, warnings = fit(header.holding(samples), entry)
    shape = (*header.frames, header.height, header.width, *pixel.pixels.shape[2:])
    if header.metadata.orientation != 1 and "tiff" not in entry.keeps:
        warnings.append(f"{entry.name} does not keep the orientation: rows are written as stored")
    fitted = (fit(band, entry)[0] for band in _as_pictures(like, header, bands))
    return (replace(pixel.header, shape=shape), fitted), warnings


def _as_pictures(like: _Like, header: Header, bands: _Bands) -> Iterator[Picture]:
    row, rows = 0, header.frame_count * header.height
    for given in bands:
        band, repaired = given if isinstance(given, Repaired) else (given, None)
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
            picture = like.band(frame, top, top + len(band)).with_pixels(band)
        else:
            pixels = cast(band, header.dtype, header.peak)
            picture = Picture(
                pixels, header.colour, None, header.peak, header.format, header.metadata
            )
        yield replace(picture, repaired=repaired)
    if row < rows:
        raise ValueError(f"the bands end after {row} of {rows} rows")
