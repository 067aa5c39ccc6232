"""The settings of Pillow that belong to the whole process."""

import ctypes
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from PIL import Image

# Pillow looks into a JPEG's EXIF unasked. We copy it unread, so its flaws are not worth a warning.
warnings.filterwarnings("ignore", ".*(EXIF|[Tt]ag )", UserWarning, r"PIL\.TiffImagePlugin")

_LIMIT_LOCK = threading.Lock()
_PILLOWS_LIMIT = Image.MAX_IMAGE_PIXELS


@contextmanager
def allowing(pixels: int) -> Iterator[None]:
    """Lift Pillow's own limit on pixels, for a picture that has passed ours."""
    if _PILLOWS_LIMIT is None or pixels <= _PILLOWS_LIMIT:
        yield
        return
    with _LIMIT_LOCK:
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, pixels
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = before


@cache
def quieten_libtiff() -> None:
    """Stop Pillow's libtiff printing its errors; Pillow raises them as well."""
    with suppress(OSError, AttributeError):  # where it is linked statically, it cannot be reached
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)
