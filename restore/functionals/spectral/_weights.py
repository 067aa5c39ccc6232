"""The weights W of a round, from the spectra that the windows show. See docs/spectral.md.

Of a window's Hartley coefficients, take a, b, c, d at (k, l), (−k, l), (k, −l), (−k, −l). Its
Fourier coefficient is ((b + c) − i (a − d)) / 2 at (k, l), and ((a + d) − i (c − b)) / 2 at
(k, −l). A half spectrum lists that pair for k and l from 0 to side / 2; the other half mirrors it.
"""

from typing import Any

import numpy as np

from restore.functionals.spectral._lanes import exp2, load, log2, pack, spread, store
from restore.functionals.spectral._schedules import Parameters
from restore.functionals.spectral._transform import SIDES
from solvers._runtime import helper

GAIN, _FUNDAMENTAL, _OCTAVE, _DIRECTION, _TILT, _LEVEL, _FRACTION, _FLOOR = range(8)
_SHARED, _CHROMA, GREY, _BALANCE, JOINT = range(8, len(Parameters._fields) + 1)
"""Where a kernel finds the fields of `Parameters`, and then whether the channels are joined."""

_ISOTROPY = 0.03
"""Keeps the weight along a perfectly straight edge finite."""
_LEAST_ROUGHNESS = 0.02
"""Keeps the tilt finite at frequency 0."""
_LEAST_RADIUS = 0.1
"""In squared steps of frequency. Keeps the direction defined at frequency 0."""
_LEAST_MOMENT = 1e-3
"""A flat window has no direction."""
_USUAL_LEVEL = 4.0
"""log2 of the level at which a window's weights do not depend on the exponent `level`."""

SCRATCH_ROWS = 6
"""Rows of scratch: the three axes' powers, their sum, and two for logarithms of weights."""


def _half_spectrum(side: int) -> np.ndarray:
    """Facts about each entry of a half spectrum, a row for each fact."""
    half = side // 2
    k, column, mirrored = np.indices((half + 1, half + 1, 2)).reshape(3, -1)
    down, across = k / half, column / half * (1 - 2 * mirrored)
    part = (2 - (k % half == 0)) * (2 - (column % half == 0)) / (2 * side * side)
    # At the highest frequency the two diagonals are the same wave.
    cross = down * across * (np.maximum(k, column) < half)
    moments = np.array([down**2, across**2, cross])
    radius = down**2 + across**2 + _LEAST_RADIUS / side**2
    roughness = np.sin(np.pi * k / side) ** 2 + np.sin(np.pi * column / side) ** 2
    facts = [part, *moments * part, *moments / radius, np.log2(roughness + _LEAST_ROUGHNESS)]
    return np.pad(facts, ((0, 0), (0, 2 * (max(SIDES) // 2 + 1) ** 2 - k.size)))


_FACTS = np.ascontiguousarray([_half_spectrum(side).T for side in SIDES], np.float32)
_PART, _MOMENTS, _BEARING, _ROUGHNESS = 0, 1, 4, 7


@helper
def _power(spectrum: np.ndarray, side: int, out: np.ndarray, total: np.ndarray, keep: bool) -> None:
    """The half spectrum of |c|². It is added to `total`, or takes its place."""
    at = 0
    for k in range(side // 2 + 1):
        up, down = k * (side + 1), (-k & (side - 1)) * (side + 1)
        for right in range(side // 2 + 1):
            left = -right & (side - 1)
            a, b = load(spectrum, up + right), load(spectrum, down + right)
            c, d = load(spectrum, up + left), load(spectrum, down + left)
            one = ((b + c) * (b + c) + (a - d) * (a - d)) * 0.25
            other = ((a + d) * (a + d) + (c - b) * (c - b)) * 0.25
            store(out, at, one)
            store(out, at + 1, other)
            store(total, at, one + load(total, at) if keep else one)
            store(total, at + 1, other + load(total, at + 1) if keep else other)
            at += 2


@helper
def _log_weights(
    power: np.ndarray, size: int, parameters: np.ndarray, floor: Any, out: np.ndarray
) -> Any:
    """log2 W of one half spectrum, but for the window's overall factor. Returns the level L."""
    half, facts = SIDES[size] // 2, _FACTS[size]
    level = cross = spread(0)
    down = across = spread(_LEAST_MOMENT)
    for i in range(2 * (half + 1) * (half + 1)):
        entry = load(power, i)
        level += log2(entry + floor) * facts[i, _PART]
        down += entry * facts[i, _MOMENTS]
        across += entry * facts[i, _MOMENTS + 1]
        cross += entry * facts[i, _MOMENTS + 2]
    scale = 2 / (down + across)
    down, across, cross = down * scale, across * scale, cross * scale * 2
    floor = floor + exp2(level) * load(parameters, _FRACTION)
    fundamental, octave = load(parameters, _FUNDAMENTAL), load(parameters, _OCTAVE)
    direction, tilt = load(parameters, _DIRECTION), load(parameters, _TILT)
    i, base = 0, (fundamental + octave) * level
    for k in range(half + 1):
        above, below = (k >> 1) * 2 * (half + 1), (k + 1 >> 1) * 2 * (half + 1)
        for column in range(half + 1):
            for mirrored in range(2):
                left, right = (column & -2) + mirrored, (column + 1 & -2) + mirrored
                lower = load(power, above + left) + load(power, above + right)
                lower += load(power, below + left) + load(power, below + right)
                off_axis = _ISOTROPY + across * facts[i, _BEARING] + down * facts[i, _BEARING + 1]
                weight = (
                    base + tilt * facts[i, _ROUGHNESS] - fundamental * log2(load(power, i) + floor)
                )
                weight += direction * log2(off_axis - cross * facts[i, _BEARING + 2])
                store(out, i, weight - octave * log2(lower * 0.25 + floor))
                i += 1
    return level


@helper
def fix_weights(
    spectra: np.ndarray,
    size: int,
    parameters: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
    means: np.ndarray,
) -> None:
    """Store W by pair and then by axis, a pair packed in one vector, and each axis's mean W."""
    axes, half = len(spectra), SIDES[size] // 2
    total, common, logs = scratch[3], scratch[4], scratch[5]
    for axis in range(axes):
        _power(spectra[axis], SIDES[size], scratch[axis], total, axis > 0)
    joint, floor = load(parameters, JOINT), load(parameters, _FLOOR)
    level = common_level = _log_weights(total, size, parameters, floor, common)
    floor = floor * (1 - joint + joint * load(parameters, _CHROMA))
    shared, gain = joint * load(parameters, _SHARED), load(parameters, GAIN)
    for axis in range(axes):
        if axes > 1:
            level = _log_weights(scratch[axis], size, parameters, floor, logs)
        this_axis = logs if axes > 1 else common
        factor = (_USUAL_LEVEL - level) * load(parameters, _LEVEL) - _USUAL_LEVEL
        factor += joint * load(parameters, _BALANCE) * (level - common_level)
        mean, i = spread(0), 0
        for k in range(half + 1):
            for column in range(half + 1):
                one = factor + load(this_axis, i) * (1 - shared) + load(common, i) * shared
                other = (
                    factor + load(this_axis, i + 1) * (1 - shared) + load(common, i + 1) * shared
                )
                if k == half or column == half:
                    one = other = (one + other) * 0.5
                one, other = exp2(one) * gain, exp2(other) * gain
                store(out, (i >> 1) * axes + axis, pack(one, other))
                mean += (one + other) * _FACTS[size, i, _PART]
                i += 2
        store(means, axis, mean)
