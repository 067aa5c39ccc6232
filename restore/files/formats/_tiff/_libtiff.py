"""Whole pages through libtiff: YCbCr, old JPEG, fax, and flawed strips that only it forgives."""

import ctypes
import io
import mmap
from contextlib import suppress
from functools import cache
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from restore.files._metadata import turned
from restore.files.formats._quiet import quiet_codecs
from restore.files.formats._tiff._layout import FAX, OLD_JPEG, WHITE_IS_ZERO, YCBCR
from restore.files.formats._tiff._tags import ORIENTATION

_UNDOING = {6: 8, 8: 6}  # every other orientation undoes itself
# In converting to RGB, libtiff flips a page by its orientation, but never swaps the axes.
_FLIP_ALONE = {5: 1, 6: 2, 7: 3, 8: 4}


def whole_page(stream: BinaryIO, page: Any) -> np.ndarray:
    """The stored samples, (rows, width, samples); RGB for YCbCr."""
    shape = (page.imagelength, page.imagewidth, page.samplesperpixel)
    try:
        return _by_imagecodecs(stream, page).reshape(shape)
    except (RuntimeError, ValueError):
        if page.compression not in (*FAX, OLD_JPEG):
            raise
        return _by_pillow(stream, page).reshape(shape)  # which goes on after a fax's bad lines


def _by_imagecodecs(stream: BinaryIO, page: Any) -> np.ndarray:
    as_rgb = page.photometric == YCBCR
    if isinstance(stream, io.BytesIO):
        values = imagecodecs.tiff_decode(stream.getvalue(), index=page.index, asrgb=as_rgb)
    else:  # unmapped with its last reference, which an error may hold
        data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        values = imagecodecs.tiff_decode(data, index=page.index, asrgb=as_rgb)
    if as_rgb:
        orientation = page.tags.valueof(ORIENTATION, 1)
        return turned(
            values[..., : page.samplesperpixel], _FLIP_ALONE.get(orientation, orientation), 0
        )
    is_planes = page.shaped[0] > 1 and values.shape[0] == page.shaped[0]
    return np.moveaxis(values, 0, -1) if is_planes else values


def _by_pillow(stream: BinaryIO, page: Any) -> np.ndarray:
    from PIL.TiffImagePlugin import TiffImageFile

    from restore.files.formats._pillow import allowing

    _quieten_pillow()
    stream.seek(0)
    with allowing(page.imagelength * page.imagewidth), quiet_codecs():
        image = TiffImageFile(stream)
        image.seek(page.index)
        orientation: int = image.getexif().get(ORIENTATION, 1)
        values = np.asarray(image.convert("RGB") if page.photometric == YCBCR else image)
    # Pillow gives the page as it is shown.
    values = turned(values, _UNDOING.get(orientation, orientation), 0)
    if page.bitspersample == 1:
        return (values.view(np.uint8) != 0) ^ (page.photometric == WHITE_IS_ZERO)
    if page.photometric == WHITE_IS_ZERO and page.bitspersample == 8:
        return ~values
    return values


@cache
def _quieten_pillow() -> None:
    """Stop its libtiff printing errors; Pillow raises them as well."""
    from PIL import Image

    with suppress(OSError, AttributeError):  # where it is linked statically, it cannot be reached
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)
