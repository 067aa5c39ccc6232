"""The standard deviation of a frame's noise, at each brightness."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from solvers._runtime import helper

_BINS, _LEAST_IN_BIN = 12, 200
# In σ: the width of brightness over which bins are pooled.
_POOLED = 4.0
# One photon adds at most so many σ of the background's noise.
_MOST_GAIN = 30.0
# The calmest 70 % of the differences hold no defect and little detail. Of Gaussian noise with
# σ = 1, their mean size is 0.4734.
_CALM_FRACTION, _CALM_MEAN = 0.7, 0.4734
# Where values come in steps, most differences are 0. The noise is at least this much of a step.
_STEP_NOISE = 0.6
# With fewer unequal neighbours than this, the differences are the defects' and show no step.
_FEW_STEPS = 0.02
# At one brightness it takes so many.
_COMMON_STEPS = 0.15


class Noise(NamedTuple):
    brightness: np.ndarray
    """Rising."""
    sigmas: np.ndarray
    quantum: float = 1.0
    """The least that two values were seen to differ by."""

    def at(self, brightness: np.ndarray) -> np.ndarray:
        return np.interp(brightness, self.brightness, self.sigmas)


@helper
def sigma_at(noise: tuple[np.ndarray, np.ndarray], level: float) -> float:
    """`Noise.at` for a kernel, from the brightnesses and their σ."""
    brightness, sigmas = noise
    above = 0
    for each in brightness:
        above += each <= level
    if above == 0 or above == len(sigmas):
        return sigmas[max(above - 1, 0)]
    part = (level - brightness[above - 1]) / (brightness[above] - brightness[above - 1])
    return sigmas[above - 1] + part * (sigmas[above] - sigmas[above - 1])


def measure_noise(squares: np.ndarray, wide: np.ndarray, step: float | None = None) -> Noise:
    """From squares of 2 by 2 neighbours, and as many of second neighbours.

    `step` is the least that two values differ by, if that is known.
    """
    a, b, _, _ = corners = squares.reshape(4, -1)
    if not len(a):
        return Noise(np.zeros(1), np.ones(1))
    middle = (corners.sum(axis=0) - corners.min(axis=0) - corners.max(axis=0)) / 2
    bins = min(max(len(a) // _LEAST_IN_BIN, 1), _BINS)
    *groups, brightest = np.array_split(np.argsort(middle, kind="stable"), bins)
    # The brightest few often span most of the range.
    groups += np.array_split(brightest, max(len(brightest) // _LEAST_IN_BIN, 1))
    centres = np.array([middle[group[len(group) // 2]] for group in groups])
    # Bins of nearly one brightness are pooled, which steadies the σ of a level sky.
    width = _POOLED * sigma_of(corners[:, groups[len(groups) // 2]])
    pools = np.rint((centres - np.median(centres)) / width) if width else centres
    groups = [np.concatenate(list(compress(groups, pools == pool))) for pool in np.unique(pools)]
    near, far = (
        np.array([sigma_of(each.reshape(4, -1)[:, group]) for group in groups])
        for each in (squares, wide)
    )
    step = step or _step(a, b) or (1.0 if np.array_equal(a, np.rint(a)) else np.abs(a).max() / 255)
    # The steps of a depth map, or of a companded frame, grow with its values.
    steps = [_step(a[group], b[group], _COMMON_STEPS) for group in groups]
    near = np.maximum(near, _STEP_NOISE * np.maximum(steps, step))
    # Noise that was resampled or blurred hardly differs between neighbours. Unlike detail, it
    # shows in the wider squares at every brightness.
    correlation = np.min(far / near) if near.all() and bins > 1 else 1
    brightness = np.array([middle[group[len(group) // 2]] for group in groups])
    sigmas = max(correlation, 1) * near
    # What varies more than photon noise could, among the brightest few, is stars.
    few = np.cumsum([len(group) for group in groups[::-1]])[::-1] <= len(brightest)
    if (first := int(few.argmax())) > 0:
        sigma, rises = sigmas[first - 1], brightness[few] - brightness[first - 1]
        sigmas[few] = np.minimum(sigmas[few], np.sqrt(sigma * (sigma + _MOST_GAIN * rises)))
    return Noise(brightness, sigmas, float(np.abs(a - b).min(where=a != b, initial=step)))


def sigma_of(corners: np.ndarray) -> np.ndarray:
    """Over the last axis, by the difference that is blind to slopes and to upright edges."""
    a, b, c, d = corners
    sizes = np.sort(np.abs(a - b - c + d) / 2, axis=-1)
    return sizes[..., : int(_CALM_FRACTION * sizes.shape[-1]) + 1].mean(axis=-1) / _CALM_MEAN


def _step(left: np.ndarray, right: np.ndarray, fewest: float = _FEW_STEPS) -> float:
    """The least that neighbours commonly differ by, or 0."""
    steps = np.abs(left - right)
    steps = steps[steps > 0]
    if len(steps) <= fewest * len(left):
        return 0.0
    return float(np.partition(steps, len(steps) // 10)[len(steps) // 10])
