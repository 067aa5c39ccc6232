"""The standard deviation of a frame's noise, at each brightness."""

from typing import NamedTuple

import numpy as np

_BINS, _LEAST_IN_BIN = 12, 200
# The calmest 70 % of the differences hold no defect and little detail. Of Gaussian noise with
# σ = 1, their mean size is 0.4734.
_CALM_FRACTION, _CALM_MEAN = 0.7, 0.4734
# Where values come in steps, most differences are 0. The noise is at least this much of a step.
_STEP_NOISE = 0.6
# With fewer unequal neighbours than this, the differences are the defects' and show no step.
_FEW_STEPS = 0.02


class Noise(NamedTuple):
    brightness: np.ndarray
    """Rising."""
    sigmas: np.ndarray

    def at(self, brightness: np.ndarray) -> np.ndarray:
        return np.interp(brightness, self.brightness, self.sigmas)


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
    near, far = (
        np.array([sigma_of(each.reshape(4, -1)[:, group]) for group in groups])
        for each in (squares, wide)
    )
    # Noise that was resampled or blurred hardly differs between neighbours. Unlike detail, it
    # shows in the wider squares at every brightness.
    least = _STEP_NOISE * (step or _step(a, b))
    near = np.maximum(near, least)
    correlation = np.min(far / near) if least and bins > 1 else 1
    centres = [middle[group[len(group) // 2]] for group in groups]
    brightness, which = np.unique(centres, return_inverse=True)
    return Noise(brightness, max(correlation, 1) * np.bincount(which, near) / np.bincount(which))


def sigma_of(corners: np.ndarray) -> np.ndarray:
    """Over the last axis, by the difference that is blind to slopes and to upright edges."""
    a, b, c, d = corners
    sizes = np.sort(np.abs(a - b - c + d) / 2, axis=-1)
    return sizes[..., : int(_CALM_FRACTION * sizes.shape[-1]) + 1].mean(axis=-1) / _CALM_MEAN


def _step(left: np.ndarray, right: np.ndarray) -> float:
    """The least that neighbours commonly differ by."""
    steps = np.abs(left - right)
    steps = steps[steps > 0]
    if len(steps) > _FEW_STEPS * len(left):
        return float(np.partition(steps, len(steps) // 10)[len(steps) // 10])
    whole = np.array_equal(left, np.rint(left))
    return 1.0 if whole else float(np.abs(left).max()) / 255
