"""What lossy coding makes of a picture."""

import io

import numpy as np
from PIL import Image

from restore.files._formats import FORMATS


def through_jpeg(pixels: np.ndarray, quality: int) -> np.ndarray:
    """Grey or RGB uint8, as it reads after being saved with libjpeg's usual settings."""
    longest = FORMATS["JPEG"].longest_side
    if max(pixels.shape) > longest:
        raise ValueError(f"JPEG holds no side longer than {longest} pixels")
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))
