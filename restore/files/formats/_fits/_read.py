"""Reading FITS. astropy finds the images and unpacks tiles; plain data is read from the file."""

import gzip
import io
import warnings
from dataclasses import replace
from typing import Any, BinaryIO, cast

import numpy as np
from astropy.io import fits

from restore._arrays import AUTO, ChannelAxis
from restore.files._origin import Origin
from restore.files._picture import CUT_OFF, Opened, Refusal, array_header, as_sample, which_dataset
from restore.files.formats._array import Box, PlainArray, opened_array
from restore.files.formats._fits._scaling import Scaling
from restore.files.formats._table import GZIP

# Images that describe another one, which nobody would expect to have restored.
_COMPANIONS = ("ERR", "VAR", "IVAR", "UNCERT", "SIGMA", "DQ", "MASK", "FLAGS", "WHT", "WEIGHT")


def open_fits(stream: BinaryIO, channel_axis: ChannelAxis, dataset: str | None) -> Opened:
    image = Image(stream, dataset)
    scaling = image.scaling
    header = array_header(
        image.shape, scaling.dtype, None if channel_axis == AUTO else channel_axis
    )
    stored = (image.shape, scaling.dtype.name)
    origin = Origin.of(stream, "FITS", str(image.index), stored, image.rest)
    metadata = replace(header.metadata, no_data=scaling.no_data, origin=origin)
    if dataset is None and image.peers:
        note = f"only one image is restored; --dataset chooses among {'; '.join(image.peers)}"
        metadata = replace(metadata, notes=(note,))
    header = replace(header, format="FITS", metadata=metadata)
    return opened_array(header, lambda box: scaling.meant(image.read(box)), image.check_complete)


class Image:
    """The image of a FITS file that is meant, and where it lies."""

    def __init__(self, stream: BinaryIO, dataset: str | None) -> None:
        stream.seek(0)
        packed = stream.read(2) == GZIP
        stream.seek(0)
        self.stream = cast(BinaryIO, gzip.GzipFile(fileobj=stream, mode="rb") if packed else stream)
        with warnings.catch_warnings():  # of flaws in cards, which are copied as they are
            warnings.simplefilter("ignore")
            self._units = _units(self.stream)
            images = {at: unit for at, unit in enumerate(self._units) if _is_picture(unit)}
            if not images:
                self.check_complete()
                raise Refusal("it holds no picture: no image has two axes or more")
            self.index = _chosen(images, dataset)
            self._unit = unit = images[self.index]
            self.shape, self.scaling = tuple(unit.shape), _scaling(unit.header)
            self.is_tiled = isinstance(unit, fits.CompImageHDU)
            self.start, self._data, self.end = _extent(unit)
            self._unpacked_cards = unit.header.tostring().encode() if self.is_tiled else None
        peers = [_label(at, unit) for at, unit in images.items() if unit.name not in _COMPANIONS]
        self.peers = peers if len(peers) > 1 else []
        self.rest = "the FITS header" + " and the other extensions" * (len(self._units) > 1)
        self._plain = PlainArray(self.stream, self._data, self.shape, self.scaling.stored_type)

    def cards(self) -> bytes:
        """The header as it is stored; for tiles, as it would be without them."""
        self.stream.seek(self.start)
        return self._unpacked_cards or self.stream.read(self._data - self.start)

    def read(self, box: Box) -> np.ndarray:
        """The stored values."""
        return self._unit.section[box] if self.is_tiled else self._plain.read(box)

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


def _is_picture(unit: Any) -> bool:
    is_image = isinstance(unit, fits.PrimaryHDU | fits.ImageHDU | fits.CompImageHDU)
    if not is_image or isinstance(unit, fits.GroupsHDU):
        return False
    return len(unit.shape) >= 2 and min(unit.shape) > 0


def _label(index: int, unit: Any) -> str:
    name = f"{unit.name},{unit.ver}" if "EXTVER" in unit.header else unit.name
    return f"{index} ({f'{name}, ' if name else ''}{'x'.join(map(str, unit.shape))})"


def _chosen(images: dict[int, Any], dataset: str | None) -> int:
    if dataset is not None:
        wanted = dataset.upper().replace(" ", "")
        meant = [
            index
            for index, unit in images.items()
            if wanted in (str(index), name := unit.name.replace(" ", ""), f"{name},{unit.ver}")
        ]
    elif 0 in images:
        meant = [0]
    else:
        meant = [index for index, unit in images.items() if unit.name == "SCI"]
        meant = meant or [index for index, unit in images.items() if unit.name not in _COMPANIONS]
        meant = meant or list(images)
    if len(meant) != 1:
        labels = [_label(index, images[index]) for index in meant or images]
        raise which_dataset(labels, None if meant else dataset)
    return meant[0]


def _scaling(header: Any) -> Scaling:
    bitpix, blank = header["BITPIX"], header.get("BLANK")
    scaling = Scaling(bitpix, header.get("BZERO", 0), header.get("BSCALE", 1))
    if not scaling.scale:
        raise Refusal("the file is damaged (BSCALE is 0)")
    if bitpix > 0 and isinstance(blank, int) and as_sample(blank, scaling.stored_type) is not None:
        return replace(scaling, blank=blank)
    return scaling
