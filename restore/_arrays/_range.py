"""Which values stand for black and white."""

import numpy as np


def nominal_range(array: np.ndarray) -> tuple[float, float]:
    """Black and white as the type suggests them.

    An 8- or 16-bit type has its limits. Other types have the first of 0..1, 0..255 and their own
    extremes that holds all the values.
    """
    if array.dtype.kind == "b":
        return 0.0, 1.0
    if array.dtype.kind in "ui" and array.dtype.itemsize <= 2:
        limits = np.iinfo(array.dtype)
        return float(limits.min), float(limits.max)
    # fmin and fmax pass over NaN, which marks missing samples.
    low = float(np.fmin.reduce(array, axis=None))
    high = float(np.fmax.reduce(array, axis=None))
    if not (low < 0 or high > 255):
        return 0.0, 255.0 if high > 1 else 1.0
    return (low, high) if low < high else (min(low, 0.0), max(high, 0.0))
