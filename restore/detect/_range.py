"""Which values a picture itself shows to be black and white."""

import numpy as np

from restore._arrays import nominal_range

Range = tuple[float, float]


def value_range(dtype: np.dtype, extremes: Range) -> Range:
    """The type's range, unless the picture uses only a small part of it."""
    low, high = extremes
    if dtype == np.uint8:
        return (0.0, 1.0) if extremes == (0, 1) else (0.0, 255.0)
    if dtype == np.uint16:
        return 0.0, float((1 << max(int(high).bit_length(), 8)) - 1)
    black, white = nominal_range(np.array(extremes))
    if black == white:
        return black, black + 1
    return extremes if 0 < high - low < (white - black) / 2 else (black, white)


def on_scale(values: np.ndarray, levels: Range, top: float) -> np.ndarray:
    """A float32 copy in which the levels are 0 and `top`."""
    wide = np.float64 if values.dtype.kind == "f" else np.float32
    scaled = np.subtract(values, levels[0], dtype=wide)
    scaled *= top / (levels[1] - levels[0])
    return scaled.astype(np.float32, copy=False)
