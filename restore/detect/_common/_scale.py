"""Values on the scale that a test or a network works on."""

import numpy as np

from restore._arrays import Range


def on_scale(values: np.ndarray, ends: Range, top: float) -> np.ndarray:
    """A float32 copy in which the two `ends` are 0 and `top`."""
    wide = np.float64 if values.dtype.kind == "f" else np.float32
    scaled = np.subtract(values, ends[0], dtype=wide)
    scaled *= top / (ends[1] - ends[0])
    return scaled.astype(np.float32, copy=False)
