"""Which values a picture itself shows to be black and white."""

import numpy as np

from restore._arrays import Range, nominal_range

# No converter has fewer bits, and whole numbers beyond the second are no converter's.
_FEWEST_BITS, _MOST_BITS = 8, 16
# White, where a picture of 8 bits is kept in any type.
_WHITES = (255.0, 65535.0, 1.0)
# Of a step: what float32 may have lost.
_ROUNDING = 1e-3
# So many of a sample's lowest and highest values may be outliers.
_OUTLIERS = 2
# Tones that span under this part of the range did not set it.
_NARROW_SPAN = 0.25


def white_of_8_bits(values: np.ndarray, extremes: Range) -> float | None:
    """White, if these values and the extremes are all among the 256 from black to it."""
    if values.dtype == np.uint8:
        return _WHITES[0]
    values = np.append(values, extremes)
    for white in _WHITES:
        steps = values * (255 / white)
        # Tiny values all round to black, and are no picture for that.
        tolerance = _ROUNDING * min(np.ptp(steps) or 1, 1)
        if np.all(np.abs(steps - np.rint(steps.clip(0, 255))) < tolerance):
            return white
    return None


def value_range(extremes: Range, whole: bool) -> Range:
    """Of more than 8 bits. `whole` numbers are a converter's, which has some number of bits."""
    low, high = extremes
    if whole and low >= 0 and high < 1 << _MOST_BITS:
        return 0.0, float((1 << max(int(high).bit_length(), _FEWEST_BITS)) - 1)
    black, white = nominal_range(np.array(extremes))
    if black == white:
        return black, black + 1
    return extremes if 0 < high - low < (white - black) / 2 else (black, white)


def narrowed(sites: np.ndarray, extremes: Range, span: float, whole: bool) -> float:
    """The `span`, or that of the tones if a few samples far from them have widened it.

    `sites` has the shape (channels, neighbours, sites).
    """
    pairs = sites[:, :2].astype(np.float64)
    toned = ((pairs > extremes[0]) & (pairs < extremes[1])).all(axis=1)
    tones = np.sort(pairs[:, 0][toned])
    if len(tones) <= 2 * _OUTLIERS:
        return span
    low, high = value_range((tones[_OUTLIERS], tones[-1 - _OUTLIERS]), whole)
    usual = float(high - low)
    return usual if usual < _NARROW_SPAN * span else span
