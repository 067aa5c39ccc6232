"""The small network that says what a window of a picture suffers from.

experiments/training/network/patch_classifier.py made its weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from restore.detect._common._network import cached_network, opencv_unthreaded
from restore.detect.degraded._windows import SIDE

SIGNS = 6
"""What the network is shown of each channel."""

# In grey levels, so that rounding is no roughness.
_FLOOR = np.float32(1.5 / 255)
_RING = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
# A sample this near to black or white is nearly at it.
_END = np.float32(6 / 255)


class Predictions(NamedTuple):
    """An entry for each window. All but the last are log odds."""

    impulses: np.ndarray
    degraded: np.ndarray
    """Given that it has impulses."""
    crisp: np.ndarray
    """That degraded impulses are still one pixel wide."""
    whole_pixels: np.ndarray
    """That impulses strike all channels alike."""
    blobs: np.ndarray
    density_code: np.ndarray


def signs(window: np.ndarray) -> np.ndarray:
    """Of (height, width, 3) float32 on a scale of 0 to 1, as (3 * SIGNS, height, width)."""
    median = cv2.medianBlur(window, 3)
    wide = cv2.blur(cv2.medianBlur(median, 5), (5, 5))
    excess = window - median
    # Mostly the compression's ringing or the grain, since the median leaves the impulses out.
    roughness = cv2.blur(cv2.medianBlur(np.abs(excess), 3), (3, 3)) + _FLOOR
    beyond = window - np.clip(window, cv2.erode(window, _RING), cv2.dilate(window, _RING))
    level = 2 * window - 1
    parts = (
        4 * (window - wide),
        np.arcsinh(excess / roughness) / 2,
        np.arcsinh(beyond / (2 * roughness)),
        np.log(roughness / _FLOOR) / 2 - 0.5,
        level,
        level * 2 * _END / (1 + 2 * _END - np.abs(level)),
    )
    return np.concatenate(parts, axis=2).transpose(2, 0, 1)


def classify(windows: Sequence[np.ndarray]) -> Predictions:
    """Each window is one or three float32 planes on a scale of 0 to 1."""
    network = cached_network(__package__, "patch_classifier.onnx")
    found = []
    with opencv_unthreaded():
        for planes in windows:
            padding = [(0, 0), *((0, SIDE - length) for length in planes.shape[1:])]
            colour = np.broadcast_to(
                np.pad(planes, padding, "symmetric"), (3, SIDE, SIDE)
            ).transpose(1, 2, 0)
            shown = np.ascontiguousarray(signs(np.ascontiguousarray(colour))[None])
            found.append(network(shown).ravel())
    return Predictions(*np.reshape(found, (-1, len(Predictions._fields))).T)
