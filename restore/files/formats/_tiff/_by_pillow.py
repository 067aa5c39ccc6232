"""Whole pages through Pillow's libtiff: YCbCr and old JPEG, and fax, whose flaws it forgives."""

import ctypes
import threading
from contextlib import suppress
from functools import cache
from typing import Any, BinaryIO

import numpy as np

_SETTING_LOCK = threading.Lock()


class PillowPages:
    """Kept for all of a file's pages, since Pillow finds a page by reading those before it."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._image: Any = None

    def samples(self, page: Any) -> np.ndarray:
        """The stored samples, or RGB for YCbCr."""
        from PIL import TiffImagePlugin

        from restore.files.formats._pillow import allowing

        _quieten_libtiff()
        with allowing(page.imagelength * page.imagewidth):
            with _SETTING_LOCK:  # Pillow's own decoder takes uncompressed YCbCr for RGB
                before, TiffImagePlugin.READ_LIBTIFF = TiffImagePlugin.READ_LIBTIFF, True
                try:
                    if self._image is None or self._image.tell() == page.index:
                        self._stream.seek(0)
                        self._image = TiffImagePlugin.TiffImageFile(self._stream)
                    self._image.seek(page.index)
                finally:
                    TiffImagePlugin.READ_LIBTIFF = before
            image = self._image
            image.getexif().pop(274, None)  # or Pillow would turn the page, and then we would
            image.load()
            values = np.atleast_3d(
                np.asarray(image.convert("RGB") if page.photometric == 6 else image)
            )
        if page.bitspersample == 1:  # Pillow shows the bits, with white as true
            return (values.view(np.uint8) != 0) ^ (page.photometric == 0)
        return values


@cache
def _quieten_libtiff() -> None:
    """Stop libtiff printing its errors; Pillow raises them as well."""
    from PIL import Image

    with suppress(OSError, AttributeError):  # where it is linked statically, it cannot be reached
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)
