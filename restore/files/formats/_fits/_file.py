"""The images of a FITS file. astropy finds them and unpacks tiles; plain data is read directly."""

import io
import warnings
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from restore.files._picture import CUT_OFF, Refusal, as_sample
from restore.files.formats._array import Box, PlainArray, shape_of
from restore.files.formats._chunks import ChunkReader
from restore.files.formats._fits import _cards, _checksum
from restore.files.formats._fits._scaling import Scaling

# Images that describe another one, which nobody would expect to have restored.
COMPANIONS = ("ERR", "VAR", "IVAR", "UNCERT", "SIGMA", "DQ", "MASK", "FLAGS", "WHT", "WEIGHT")
_CONSTANT_BITPIX = 16  # that of Hubble's flags


class File:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        stream.seek(0)
        with warnings.catch_warnings():  # of flaws in cards, which are copied as they are
            warnings.simplefilter("ignore")
            self._units = _units(stream)
            self.count = len(self._units)
            found = (
                Image(stream, at, unit) for at, unit in enumerate(self._units) if _is_image(unit)
            )
            self.images = {image.index: image for image in found}
        self.pictures = [image for image in self.images.values() if not image.is_constant]

    def flags_of(self, image: "Image") -> "Image | None":
        """Its DQ extension: that of its version or, among several, the one in the same place."""
        same = [other for other in self.images.values() if other.version == image.version]
        flags = [other for other in same if other.name == "DQ"]
        like = [other for other in same if other.name == image.name]
        # Beside SCI extensions, the flags are theirs.
        is_owner = image.name == "SCI" or (
            image.name not in COMPANIONS and all(other.name != "SCI" for other in same)
        )
        return flags[like.index(image)] if is_owner and len(flags) == len(like) else None

    def check_complete(self) -> None:
        """astropy stops without an error where a file does. Only padding may be missing."""
        _, data, end = _extent(self._units[-1])
        size = self.stream.seek(0, io.SEEK_END)
        self.stream.seek(min(end, size))
        following = self.stream.read(8)
        if following and b"XTENSION".startswith(following):
            raise Refusal(f"{CUT_OFF} in extension {len(self._units)}")
        if size < end:
            self.stream.seek(_extent(self._units[-1])[0])
            if size < data + fits.Header.fromfile(self.stream).data_size:
                raise Refusal(CUT_OFF)


class Image:
    """An image, and where it lies."""

    def __init__(self, stream: BinaryIO, index: int, unit: Any) -> None:
        self._stream, self._unit, self.index = stream, unit, index
        self.name, self.version = unit.name, unit.ver
        self.full_name = f"{unit.name},{unit.ver}" if "EXTVER" in unit.header else unit.name
        self.is_tiled, self.is_constant = isinstance(unit, fits.CompImageHDU), not unit.shape
        self.was_primary = self.is_tiled and "SIMPLE" in unit.header
        self.shape = _shape(unit)
        self.scaling = Scaling(_CONSTANT_BITPIX) if self.is_constant else _scaling(unit.header)
        self.start, self._data, self.end = _extent(unit)
        dtype, frame_axes = self.scaling.stored_type, list(range(len(self.shape) - 2))
        self._array: PlainArray | ChunkReader = PlainArray(stream, self._data, self.shape, dtype)
        if self.is_tiled:
            tiles = tuple(map(int, unit.tile_shape))
            self._array = ChunkReader(
                lambda box: unit.section[box], self.shape, dtype, tiles, frame_axes
            )

    @property
    def label(self) -> str:
        name = f"{self.full_name}, " if self.full_name else ""
        return f"{self.index} ({name}{'x'.join(map(str, self.shape))})"

    def cards(self) -> list[bytes]:
        """As they are stored."""
        self._stream.seek(self.start)
        return _cards.split(self._stream.read(self._data - self.start))

    def read(self, box: Box) -> np.ndarray:
        """The stored values."""
        if self.is_constant:
            return np.full(shape_of(box), self._unit.header["PIXVALUE"], self.scaling.stored_type)
        return self._array.read(box)

    def passes_checksum(self) -> bool:
        return _checksum.holds(self._stream, self.cards(), self.start, self._data, self.end)


def _units(stream: BinaryIO) -> Any:
    try:
        return fits.open(stream, memmap=False, lazy_load_hdus=False, do_not_scale_image_data=True)
    except OSError as error:
        if error.errno:
            raise
        raise Refusal("the file is damaged or cut off (bad FITS header)") from None


def _extent(unit: Any) -> tuple[int, int, int]:
    """Where the header starts, where the data starts, and where its padding ends."""
    place = unit.fileinfo()
    return place["hdrLoc"], place["datLoc"], place["datLoc"] + place["datSpan"]


def _is_image(unit: Any) -> bool:
    is_array = isinstance(unit, fits.PrimaryHDU | fits.ImageHDU | fits.CompImageHDU)
    if not is_array or isinstance(unit, fits.GroupsHDU):
        return False
    return len(shape := _shape(unit)) >= 2 and min(shape) > 0


def _shape(unit: Any) -> tuple[int, ...]:
    """Hubble's files give flags that are all alike by their size and value alone."""
    if not unit.shape and unit.name == "DQ":
        *sides, value = (unit.header.get(name) for name in ("NPIX2", "NPIX1", "PIXVALUE"))
        if all(isinstance(side, int) for side in sides) and isinstance(value, int | float):
            return tuple(sides)
    return tuple(unit.shape)


def _scaling(header: Any) -> Scaling:
    bitpix, blank = header["BITPIX"], header.get("BLANK")
    scaling = Scaling(bitpix, header.get("BZERO", 0), header.get("BSCALE", 1))
    if bitpix > 0 and isinstance(blank, int) and as_sample(blank, scaling.stored_type) is not None:
        return replace(scaling, blank=blank)
    return scaling
