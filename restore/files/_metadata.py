"""What a file says about its picture, in a form that any format's writer can take."""

import struct
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from restore.files._origin import Origin
from restore.files.formats._tiff._layout import (
    TiffLayout as TiffLayout,
    says_only_shape as says_only_shape,
)

if TYPE_CHECKING:
    from restore.files.formats._palette import Indexed

_ORIENTATION_TAG = 274
EXIF_PREFIX = b"Exif\0\0"


@dataclass(frozen=True)
class Metadata:
    icc: bytes | None = None
    exif: bytes | None = None  # a TIFF structure, without JPEG's prefix
    xmp: bytes | None = None
    photoshop: bytes | None = None  # its image resources, among which is IPTC
    dpi: tuple[float, float] | None = None
    orientation: int = 1  # EXIF's code for the turn that the pixels still need
    durations: tuple[float, ...] | None = None  # of each frame, in milliseconds
    plays: int = 0  # how often an animation runs; 0 is for ever
    axes: str | None = None  # a letter for each leading axis of a TIFF
    no_data: float | None = None  # see `Header.no_data`
    grey_as_rgb: bool = False
    palette: bool = False
    cmyk: bool = False
    lossy: bool = False
    comment: bytes | None = None
    colour_key: tuple[int, ...] | None = None  # the one colour that a PNG shows as transparent
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()
    interlaced: bool = False  # a PNG that shows coarsely while it loads
    background: bytes | None = None  # the colour that a WebP suggests behind its frames
    plain_text: bool = False  # a PBM, PGM or PPM in ASCII
    byte_order: Literal["<", ">", "=", "|"] = "="  # of a .npy
    channel_axis: int | None = None  # where an array had its channels
    tiff: TiffLayout | None = None
    indexed: "Indexed | None" = field(default=None, compare=False)  # a palette picture as stored
    absent: np.ndarray | None = field(default=None, compare=False)  # see `Header.absent`
    packing: str = ""  # ".gz" or ".fz", if the file came so
    settings: str | None = None  # those of the run, for an output that records its history
    origin: Origin | None = None
    notes: tuple[str, ...] = ()  # warnings for any copy, as of parts that were not read


def exif_orientation(exif: bytes | None) -> int:
    place = _find_orientation(exif or b"")
    code = struct.unpack_from(place[0], exif or b"", place[1])[0] if place else 1
    return code if 1 <= code <= 8 else 1


def upright_metadata(metadata: Metadata) -> Metadata:
    """The metadata once the pixels have been turned."""
    exif, xmp, dpi, tiff = metadata.exif, metadata.xmp, metadata.dpi, metadata.tiff
    if exif and (place := _find_orientation(exif)):
        # Patched in place: writing the block anew would break the offsets in makers' notes.
        exif = exif[: place[1]] + struct.pack(place[0], 1) + exif[place[1] + 2 :]
    for spelling in (b'tiff:Orientation="%d', b"tiff:Orientation='%d", b"tiff:Orientation>%d"):
        xmp = xmp and xmp.replace(spelling % metadata.orientation, spelling % 1)
    if metadata.orientation > 4:
        dpi = dpi and (dpi[1], dpi[0])
    tiff = tiff and tiff.upright(metadata.orientation)
    return replace(metadata, exif=exif, xmp=xmp, dpi=dpi, tiff=tiff, orientation=1)


def turned(array: np.ndarray, orientation: int, row_axis: int) -> np.ndarray:
    """`array` as a viewer shows it."""
    if orientation > 4:
        array = array.swapaxes(row_axis, row_axis + 1)
    if orientation in (3, 4, 7, 8):
        array = np.flip(array, row_axis)
    if orientation in (2, 3, 6, 7):
        array = np.flip(array, row_axis + 1)
    return np.ascontiguousarray(array)


def _find_orientation(exif: bytes) -> tuple[str, int] | None:
    """The struct format and the offset of the orientation's value."""
    order = "<" if exif[:2] == b"II" else ">"
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, kind, _, _ = struct.unpack_from(order + "HHII", exif, entry)
            if tag == _ORIENTATION_TAG and kind == 3:
                return order + "H", entry + 8
    except struct.error:
        pass  # viewers show a picture with broken EXIF as it is stored
    return None
