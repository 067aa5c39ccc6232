"""The weights W of a round, from the spectra that the windows show. See docs/spectral.md."""

from typing import Any

import numpy as np

from restore.functionals.spectral._colour import BASIS, find_basis, rotate
from restore.functionals.spectral._grid import CELL, REGION, cut, put
from restore.functionals.spectral._hartley import SIDES
from restore.functionals.spectral._lanes import exp2, load, log2, spread, store
from restore.functionals.spectral._windows import TAPERS, analyse, clear
from solvers._runtime import kernel

# A window size's constants, in the order that the kernels are given them.
KNOBS = (
    "gain",
    "own",
    "octave",
    "direction",
    "tilt",
    "level",
    "share",
    "floor",
    "shared",
    "chroma",
    "grey",
    "balance",
)
GAIN, OWN, OCTAVE, DIRECTION, TILT, LEVEL, SHARE, FLOOR, SHARED, CHROMA, GREY, BALANCE = range(
    len(KNOBS)
)
ISOTROPY = 0.03
"""Keeps the weight along a perfectly straight edge finite."""
USUAL_LEVEL = 4.0
"""log2 of the level at which a window's weights do not depend on the exponent `level`."""


def _half_spectrum(side: int) -> np.ndarray:
    """Facts about each entry of a half spectrum, a row for each fact."""
    half = side // 2
    k, column, mirrored = np.indices((half + 1, half + 1, 2)).reshape(3, -1)
    down, across = k / half, column / half * (1 - 2 * mirrored)
    share = (2 - (k % half == 0)) * (2 - (column % half == 0)) / (2 * side * side)
    # At the highest frequency the two diagonals are the same wave.
    cross = down * across * (np.maximum(k, column) < half)
    radius = down**2 + across**2 + 0.1 / side**2
    tilt = np.log2(np.sin(np.pi * k / side) ** 2 + np.sin(np.pi * column / side) ** 2 + 0.02)
    facts = np.array([share, down**2, across**2, cross, 1 / radius, tilt])
    return np.pad(facts, ((0, 0), (0, 2 * (max(SIDES) // 2 + 1) ** 2 - k.size)))


_FACTS = np.ascontiguousarray([_half_spectrum(side).T for side in SIDES], np.float32)
_SHARE, _DOWN, _ACROSS, _CROSS, _INVERSE_RADIUS, _TILT = range(6)
# Where the windows' scratch holds half spectra, past the largest window.
_POWER = max(SIDES) * (max(SIDES) + 1)


@kernel
def _power(window: np.ndarray, side: int, total: np.ndarray, first: bool) -> None:
    """The half spectrum of |c|², stored behind the window and added to that of `total`."""
    at = _POWER
    for k in range(side // 2 + 1):
        up, down = k * (side + 1), (-k & (side - 1)) * (side + 1)
        for right in range(side // 2 + 1):
            left = -right & (side - 1)
            a, b = load(window, up + right), load(window, down + right)
            c, d = load(window, up + left), load(window, down + left)
            for real, imaginary in ((b + c, a - d), (a + d, c - b)):
                power = (real * real + imaginary * imaginary) * 0.25
                store(window, at, power)
                store(total, at, power if first else power + load(total, at))
                at += 1


@kernel
def _level(window: np.ndarray, size: int, floor: Any) -> Any:
    """log2 of the geometric mean of power + floor."""
    level = spread(0)
    for i in range(2 * (SIDES[size] // 2 + 1) ** 2):
        level += log2(load(window, _POWER + i) + floor) * _FACTS[size, i, _SHARE]
    return level


@kernel
def _spectrum_weights(
    window: np.ndarray,
    size: int,
    knobs: np.ndarray,
    floor: Any,
    level: Any,
    out: np.ndarray,
    at: int,
) -> None:
    """log2 W of one half spectrum, but for the window's overall factor."""
    half, facts = SIDES[size] // 2, _FACTS[size]
    down, across, cross = spread(1e-3), spread(1e-3), spread(0)
    for i in range(2 * (half + 1) ** 2):
        power = load(window, _POWER + i) * facts[i, _SHARE]
        down += power * facts[i, _DOWN]
        across += power * facts[i, _ACROSS]
        cross += power * facts[i, _CROSS]
    scale = 2 / (down + across)
    down, across, cross = down * scale, across * scale, cross * scale * 2
    floor = floor + exp2(level) * load(knobs, SHARE)
    own, octave = load(knobs, OWN), load(knobs, OCTAVE)
    direction, tilt = load(knobs, DIRECTION), load(knobs, TILT)
    i = 0
    for k in range(half + 1):
        above, below = _POWER + k // 2 * 2 * (half + 1), _POWER + (k + 1) // 2 * 2 * (half + 1)
        for column in range(half + 1):
            for mirrored in range(2):
                left, right = column // 2 * 2 + mirrored, (column + 1) // 2 * 2 + mirrored
                lower = load(window, above + left) + load(window, above + right)
                lower += load(window, below + left) + load(window, below + right)
                off_axis = across * facts[i, _DOWN] + down * facts[i, _ACROSS]
                off_axis = (off_axis - cross * facts[i, _CROSS]) * facts[i, _INVERSE_RADIUS]
                weight = own * (level - log2(load(window, _POWER + i) + floor))
                weight += octave * (level - log2(lower * 0.25 + floor))
                weight += direction * log2(off_axis + ISOTROPY) + tilt * facts[i, _TILT]
                store(out, at + i, weight)
                i += 1


@kernel
def _finish(
    size: int, common: np.ndarray, shared: Any, factor: Any, out: np.ndarray, at: int
) -> Any:
    """Turn log2 W into W, with a share of the channels' common shape. Returns the mean."""
    half = SIDES[size] // 2
    mean, i = spread(0), 0
    for k in range(half + 1):
        for column in range(half + 1):
            first = load(out, at + i) * (1 - shared) + load(common, i) * shared
            second = load(out, at + i + 1) * (1 - shared) + load(common, i + 1) * shared
            if k == half or column == half:
                first = second = (first + second) * 0.5
            first, second = exp2(first + factor), exp2(second + factor)
            store(out, at + i, first)
            store(out, at + i + 1, second)
            mean += (first + second) * _FACTS[size, i, _SHARE]
            i += 2
    return mean


@kernel
def _add_diagonal(amount: Any, size: int, corner: int, total: np.ndarray) -> None:
    side, taper = SIDES[size], TAPERS[size]
    for y in range(side):
        for x in range(side):
            at = corner + y * REGION + x
            store(total, at, load(total, at) + amount * (side * taper[y] * taper[x]) ** 2)


@kernel
def _window_weights(
    windows: np.ndarray, size: int, knobs: np.ndarray, joint: Any, out: np.ndarray, at: int
) -> None:
    """Store a transformed window's weights. Leaves each channel's mean weight in its vector 0."""
    channels, side = len(windows) - 1, SIDES[size]
    common, floor = windows[channels], load(knobs, FLOOR)
    for channel in range(channels):
        _power(windows[channel], side, common, channel == 0)
    common_level = _level(common, size, floor)
    if channels > 1:
        _spectrum_weights(common, size, knobs, floor, common_level, common, np.intp(0))
    floor = floor * (1 - joint + joint * load(knobs, CHROMA))
    shared = joint * load(knobs, SHARED)
    for channel in range(channels):
        level = _level(windows[channel], size, floor) if channels > 1 else common_level
        _spectrum_weights(windows[channel], size, knobs, floor, level, out, at)
        factor = log2(load(knobs, GAIN)) - (level - USUAL_LEVEL) * load(knobs, LEVEL) - USUAL_LEVEL
        factor += joint * load(knobs, BALANCE) * (level - common_level)
        store(windows[channel], 0, _finish(size, common, shared, factor, out, at))
        at += 2 * (side // 2 + 1) ** 2


@kernel
def estimate(
    first: int,
    last: int,
    regions: np.ndarray,
    totals: np.ndarray,
    windows: np.ndarray,
    canvas: np.ndarray,
    starts: np.ndarray,
    knobs: np.ndarray,
    coupling: np.ndarray,
    weights: np.ndarray,
    results: np.ndarray,
) -> None:
    """Fill `weights` for some batches, and `results` with the Hessian's blocks at each pixel."""
    channels = len(canvas)
    for batch in range(first, last):
        for channel in range(channels):
            cut(canvas[channel], starts[batch], regions[channel])
        clear(totals, len(totals))
        out, at, joint = weights[batch], np.intp(0), load(coupling, batch)
        for size in range(len(SIDES)):
            side, own_knobs = SIDES[size], knobs[batch, size]
            for top in range(0, CELL, side // 2):
                for corner in range(top * REGION, top * REGION + CELL, side // 2):
                    for channel in range(channels):
                        analyse(regions[channel], corner, size, windows[channel])
                    basis = at
                    if channels > 1:
                        find_basis(windows, side, joint, load(own_knobs, GREY), out, basis)
                        rotate(windows, side, out, basis, np.intp(3), np.intp(1))
                        at += BASIS
                    _window_weights(windows, size, own_knobs, joint, out, at)
                    at += channels * 2 * (side // 2 + 1) ** 2
                    for i in range(channels):
                        for j in range(i + 1):
                            amount = spread(0)
                            for axis in range(channels):
                                mean, entry = load(windows[axis], 0), basis + 3 * axis
                                if channels > 1:
                                    mean = mean * load(out, entry + i) * load(out, entry + j)
                                amount += mean
                            _add_diagonal(amount, size, corner, totals[i * (i + 1) // 2 + j])
        for pair in range(len(totals)):
            put(totals[pair], batch, results[pair])
