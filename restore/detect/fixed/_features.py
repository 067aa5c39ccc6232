"""What the network for clipped pictures is shown. Its training uses the same code."""

from collections.abc import Sequence

import cv2
import numpy as np

from restore._arrays import Range

# Five planes on a channel, the same five on planes fellow channels, and the two rates.
FEATURES = 12
NEAR_MEAN = 4

_NEAR_TAPS = np.array([0.3, 1, 0.3], np.float32)
_WIDE_TAPS = np.array([1, 2, 3, 4, 3, 2, 1], np.float32) / 4
# Where a window has no tone, planes mean falls back on the next wider one, and at last on mid-grey.
_FALLBACK_WEIGHT = np.float32(0.05)


def features(
    values: np.ndarray, low: np.ndarray, high: np.ndarray, rates: Sequence[Range]
) -> np.ndarray:
    """Shape (channels, FEATURES, height, width).

    `values` has the levels at -1 and 1. `low` and `high` flag the samples that may be impulses.
    """
    channels, height, width = values.shape
    shown = np.zeros((channels, FEATURES, height, width), np.float32)
    for channel, (pepper, salt) in enumerate(rates):
        toned = (~(low[channel] | high[channel])).astype(np.float32)
        tones = toned * values[channel]
        wide = _summed(tones, _WIDE_TAPS) / (_summed(toned, _WIDE_TAPS) + _FALLBACK_WEIGHT)
        near = _summed(tones, _NEAR_TAPS) + _FALLBACK_WEIGHT * wide
        near /= _summed(toned, _NEAR_TAPS) + _FALLBACK_WEIGHT
        planes = shown[channel]
        planes[0], planes[1] = low[channel] - np.float32(pepper), high[channel] - np.float32(salt)
        planes[2], planes[3], planes[NEAR_MEAN] = tones - toned * wide, wide, near
        planes[-2], planes[-1] = pepper, salt
    if channels > 1:
        shown[:, 5:10] = (shown[:, :5].sum(axis=0) - shown[:, :5]) / (channels - 1)
    return shown


def _summed(plane: np.ndarray, taps: np.ndarray) -> np.ndarray:
    return cv2.sepFilter2D(plane, -1, taps, taps, borderType=cv2.BORDER_CONSTANT)
