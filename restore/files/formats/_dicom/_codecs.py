"""A decoder for pydicom: imagecodecs has the lossless and deep JPEGs, which Pillow lacks."""

from contextlib import suppress
from functools import cache
from typing import Any

import imagecodecs
import numpy as np
from pydicom import uid
from pydicom.pixels import get_decoder

_JPEG = (uid.JPEGExtended12Bit, uid.JPEGLossless, uid.JPEGLosslessSV1)


@cache
def register() -> None:
    for syntax in (*_JPEG, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes):
        with suppress(NotImplementedError):  # a syntax that pydicom only names
            get_decoder(syntax).add_plugin("imagecodecs", (__name__, "decode"))


def is_available(syntax: str) -> bool:
    """pydicom asks this of every decoder."""
    return True


def decode(coded: bytes, runner: Any) -> bytes:
    if runner.transfer_syntax in _JPEG:
        # The samples as they are coded: pydicom knows from the header what their colours mean.
        space = "RGB" if runner.samples_per_pixel == 3 else None
        samples = imagecodecs.jpeg8_decode(coded, colorspace=space, outcolorspace=space)
    elif runner.transfer_syntax in uid.JPEGLSTransferSyntaxes:
        samples = imagecodecs.jpegls_decode(coded)
    else:
        samples = imagecodecs.jpeg2k_decode(coded)
    runner.set_option("planar_configuration", 0)
    return np.ascontiguousarray(samples).astype(runner.pixel_dtype).tobytes()
