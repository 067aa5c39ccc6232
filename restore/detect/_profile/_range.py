"""Which values a picture itself shows to be black and white."""

import numpy as np

from restore._arrays import nominal_range

Range = tuple[float, float]

# No converter has fewer bits.
_FEWEST_BITS = 8
# So many of a sample's lowest and highest values may be outliers.
_OUTLIERS = 2
# A span holds this many of the usual steps between neighbours, or grain would leave nothing calm.
_STEPS_IN_A_SPAN = 32
# Tones that span under this part of the scale did not set it.
_NARROW = 0.25


def value_range(dtype: np.dtype, extremes: Range) -> Range:
    """The type's range, unless the picture uses only a small part of it."""
    low, high = extremes
    if dtype == np.uint8:
        return (0.0, 1.0) if extremes == (0, 1) else (0.0, 255.0)
    if dtype == np.uint16:
        return 0.0, float((1 << max(int(high).bit_length(), _FEWEST_BITS)) - 1)
    black, white = nominal_range(np.array(extremes))
    if black == white:
        return black, black + 1
    return extremes if 0 < high - low < (white - black) / 2 else (black, white)


def narrowed(sites: np.ndarray, extremes: Range, scale: Range) -> float:
    """The scale's span, or that of the tones if a few samples far from them have widened it.

    `sites` has the shape (channels, neighbours, sites).
    """
    span = scale[1] - scale[0]
    if sites.dtype == np.uint8:
        return span
    pairs = sites[:, :2].astype(np.float64)
    toned = ((pairs > extremes[0]) & (pairs < extremes[1])).all(axis=1)
    tones = np.sort(pairs[:, 0][toned])
    if len(tones) <= 2 * _OUTLIERS:
        return span
    low, high = value_range(sites.dtype, (tones[_OUTLIERS], tones[-1 - _OUTLIERS]))
    step = np.median(np.abs(pairs[:, 0] - pairs[:, 1])[toned])
    usual = float(max(high - low, _STEPS_IN_A_SPAN * step))
    return usual if usual < _NARROW * span else span


def on_scale(values: np.ndarray, levels: Range, top: float) -> np.ndarray:
    """A float32 copy in which the levels are 0 and `top`."""
    wide = np.float64 if values.dtype.kind == "f" else np.float32
    scaled = np.subtract(values, levels[0], dtype=wide)
    scaled *= top / (levels[1] - levels[0])
    return scaled.astype(np.float32, copy=False)
