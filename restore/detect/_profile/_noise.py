"""The standard deviation of a frame's noise, at each brightness."""

from itertools import compress, pairwise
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
# Enough to number the squares of a sample.
_INDEX_BITS = 16


class Noise(NamedTuple):
    brightness: np.ndarray
    """Rising."""
    sigmas: np.ndarray
    quantum: float = 1.0
    """The least that two values were seen to differ by."""
    usual: float = 0.0
    """The median brightness."""

    def at(self, brightness: np.ndarray | float) -> np.ndarray:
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
    middle = middles(corners)
    order = _rising(middle)
    middle, apart = middle[order], np.abs(a - b)[order]
    roughness = [roughness_of(each.reshape(4, -1))[order] for each in (squares, wide)]
    bins = min(max(len(a) // _LEAST_IN_BIN, 1), _BINS)
    *edges, brightest, _ = _split(0, len(a), bins)
    # The brightest few often span most of the range.
    edges += _split(brightest, len(a), max((len(a) - brightest) // _LEAST_IN_BIN, 1))
    groups = [slice(*pair) for pair in pairwise(edges)]
    centres = middle[[(group.start + group.stop) // 2 for group in groups]]
    # Bins of nearly one brightness are pooled, which steadies the σ of a level sky.
    width = _POOLED * _calm_sigma(roughness[0][groups[len(groups) // 2]])
    usual = (centres[(len(groups) - 1) // 2] + centres[len(groups) // 2]) / 2
    pools = np.rint((centres - usual) / width) if width else centres
    edges = [0, *compress(edges[1:], pools[1:] != pools[:-1]), len(a)]
    groups = [slice(*pair) for pair in pairwise(edges)]
    near, far = (np.array([_calm_sigma(each[group]) for group in groups]) for each in roughness)
    step = step or _step(apart) or (1.0 if np.array_equal(a, np.rint(a)) else np.abs(a).max() / 255)
    # The steps of a depth map, or of a companded frame, grow with its values.
    steps = [_step(apart[group], _COMMON_STEPS) for group in groups]
    near = np.maximum(near, _STEP_NOISE * np.maximum(steps, step))
    # Noise that was resampled or blurred hardly differs between neighbours. Unlike detail, it
    # shows in the wider squares at every brightness.
    correlation = np.min(far / near) if near.all() and bins > 1 else 1
    brightness = middle[[(group.start + group.stop) // 2 for group in groups]]
    sigmas = max(correlation, 1) * near
    # What varies more than photon noise could, among the brightest few, is stars.
    few = np.array(edges[:-1]) >= brightest
    if (first := int(few.argmax())) > 0:
        sigma, rises = sigmas[first - 1], brightness[few] - brightness[first - 1]
        sigmas[few] = np.minimum(sigmas[few], np.sqrt(sigma * (sigma + _MOST_GAIN * rises)))
    quantum = float(np.where(apart > 0, apart, step).min(initial=step))
    return Noise(brightness, sigmas, quantum, float(centres[bins // 2]))


def middles(corners: np.ndarray) -> np.ndarray:
    """The median of each square."""
    a, b, c, d = corners
    lower = np.maximum(np.minimum(a, b), np.minimum(c, d))
    return (lower + np.minimum(np.maximum(a, b), np.maximum(c, d))) / 2


def roughness_of(corners: np.ndarray) -> np.ndarray:
    """The size of the difference that is blind to slopes and to upright edges."""
    a, b, c, d = corners
    return np.abs(a - b - c + d) / 2


def sigma_of(corners: np.ndarray) -> np.ndarray:
    """Over the last axis."""
    return _calm_sigma(roughness_of(corners))


def _calm_sigma(roughness: np.ndarray) -> np.ndarray:
    calm = np.sort(roughness)[..., : int(_CALM_FRACTION * roughness.shape[-1]) + 1]
    return np.add.reduce(calm, -1) / (calm.shape[-1] * _CALM_MEAN)


def _rising(values: np.ndarray) -> np.ndarray:
    """A stable order. Sorting keys that end in the index is many times faster than `argsort`."""
    rises = values - values.min()
    # The bits of floats that are not negative rise with them.
    keys = rises.view(np.int64) >> _INDEX_BITS << _INDEX_BITS | np.arange(len(values))
    return np.sort(keys) & (1 << _INDEX_BITS) - 1


def _split(start: int, stop: int, parts: int) -> list[int]:
    """The edges of nearly equal parts, the longer ones first."""
    size, longer = divmod(stop - start, parts)
    return [start + part * size + min(part, longer) for part in range(parts + 1)]


def _step(apart: np.ndarray, fewest: float = _FEW_STEPS) -> float:
    """The least that neighbours commonly differ by, or 0."""
    unequal = int(np.count_nonzero(apart))
    if unequal <= fewest * len(apart):
        return 0.0
    return float(np.sort(apart)[len(apart) - unequal + unequal // 10])
