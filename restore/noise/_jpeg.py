"""What lossy coding makes of a picture."""

import io

import numpy as np
from PIL import Image, JpegImagePlugin

# libjpeg's limit.
_LONGEST_SIDE = 65500


def through_jpeg(pixels: np.ndarray, quality: int) -> np.ndarray:
    """Grey or RGB uint8, as it reads after being saved with libjpeg's usual settings."""
    if max(pixels.shape) > _LONGEST_SIDE:
        raise ValueError(f"JPEG holds no side longer than {_LONGEST_SIDE} pixels")
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(file, "JPEG", quality=quality)
    file.seek(0)
    # Not Image.open, whose limit on pixels is for strangers' files and is lower than ours.
    return np.asarray(JpegImagePlugin.JpegImageFile(file))
