"""What the network that repairs is shown. Its training uses the same code."""

import math
from typing import NamedTuple

import cv2
import numpy as np

FOLDED = 12
"""Three channels at the four corners of a square."""

SHOWN = 5 * FOLDED + 2
"""Five figures for each sample, and the hint."""

INPUTS = {"shown": SHOWN, "details": 2 * FOLDED, "samples": FOLDED}
"""Each input is this many of the first channels of what is shown."""

GAIN = 5
"""Differences between samples, on a scale of 0 to 1, are magnified to be of order 1."""

DENSITIES = (0.001, 0.6)
"""The least and the most noise that the network was trained on."""


class Hint(NamedTuple):
    """What the whole picture was found to have: degraded impulses, or blobs."""

    density: float = 0.0
    blobs: bool = False


def fold(planes: np.ndarray) -> np.ndarray:
    """(3, height, width) as (12, height / 2, width / 2): a channel for each corner of a square."""
    _, height, width = planes.shape
    squares = planes.reshape(3, height // 2, 2, width // 2, 2)
    return squares.transpose(0, 2, 4, 1, 3).reshape(12, height // 2, width // 2)


def unfold(folded: np.ndarray) -> np.ndarray:
    _, height, width = folded.shape
    squares = folded.reshape(3, 2, 2, height, width)
    return squares.transpose(0, 3, 1, 4, 2).reshape(3, 2 * height, 2 * width)


def features(planes: np.ndarray, hint: Hint) -> np.ndarray:
    """The input, of `SHOWN` folded channels, for three float32 planes on a scale of 0 to 1."""
    fine = [cv2.medianBlur(plane, 3) for plane in planes]
    coarse = [cv2.GaussianBlur(cv2.medianBlur(plane, 5), (5, 5), 0) for plane in fine]
    samples, median, base = (fold(np.asarray(each)) for each in (planes, fine, coarse))
    shown = np.empty((SHOWN, *samples.shape[1:]), np.float32)
    detail, calm, brightness, stark, extreme = shown[: 5 * FOLDED].reshape(5, *samples.shape)
    detail[:] = GAIN * (samples - base)
    calm[:] = GAIN * (median - base)
    brightness[:] = 2 * samples - 1
    excess = np.abs(detail - calm)
    stark[:] = 2 * excess / (excess + 1)
    extreme[:] = np.square(np.square(np.square(brightness))) * stark
    code = density_code(hint.density) if hint.density else 0
    shown[5 * FOLDED :] = np.reshape([code, hint.blobs], (2, 1, 1))
    return shown


def density_code(density: float) -> float:
    """From -1.7 at 0.1 % to 1.5 at 60 %."""
    return math.log(density / 0.03) / 2


def density_of(code: float) -> float:
    return 0.03 * math.exp(2 * code)
