"""The windows, their transform, and the product with the functional's Hessian.

Of a window's Hartley coefficients, take a, b, c, d at (k, l), (−k, l), (k, −l), (−k, −l). Its
Fourier coefficient is ((b + c) − i (a − d)) / 2 at (k, l), and ((a + d) − i (c − b)) / 2 at
(k, −l). A half spectrum lists those two for k and l from 0 to side / 2; the other half mirrors it.
"""

import numpy as np

from restore.functionals.spectral._colour import BASIS, rotate
from restore.functionals.spectral._grid import AREA, CELL, REGION, cut, put
from restore.functionals.spectral._hartley import SIDES, hartley
from restore.functionals.spectral._lanes import load, spread, store
from solvers._runtime import kernel


def _taper(side: int, power: float) -> np.ndarray:
    """A power of the sine window, of unit length."""
    taper = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** power
    return np.pad(taper / np.linalg.norm(taper), (0, max(SIDES) - side))


TAPERS = np.array([_taper(SIDES[0], 1.6), _taper(SIDES[1], 1.3)], np.float32)


def stored_vectors(channels: int) -> int:
    """How many vectors hold a batch's weights: each window's basis, if any, and half spectra."""
    basis = BASIS if channels > 1 else 0
    return sum((2 * CELL // n) ** 2 * (basis + channels * 2 * (n // 2 + 1) ** 2) for n in SIDES)


@kernel
def analyse(region: np.ndarray, corner: int, size: int, window: np.ndarray) -> None:
    """Take off a window's weighted mean, taper it and transform it."""
    side, taper = SIDES[size], TAPERS[size]
    mean = spread(0)
    for y in range(side):
        row = spread(0)
        for x in range(side):
            row += load(region, corner + y * REGION + x) * (taper[x] * taper[x])
        mean += row * (taper[y] * taper[y])
    for y in range(side):
        for x in range(side):
            sample = load(region, corner + y * REGION + x) - mean
            store(window, y * (side + 1) + x, sample * (taper[y] * taper[x]))
    _transform(window, side)


@kernel
def _transform(window: np.ndarray, side: int) -> None:
    hartley(window, 0, side)


@kernel
def _synthesise(window: np.ndarray, size: int, corner: int, total: np.ndarray) -> None:
    """The transpose of `analyse`, added to `total`."""
    side, taper = SIDES[size], TAPERS[size]
    _transform(window, side)
    mean = spread(0)
    for y in range(side):
        row = spread(0)
        for x in range(side):
            row += load(window, y * (side + 1) + x) * taper[x]
        mean += row * taper[y]
    for y in range(side):
        for x in range(side):
            both, at = taper[y] * taper[x], corner + y * REGION + x
            sample = load(window, y * (side + 1) + x) - mean * both
            store(total, at, load(total, at) + sample * both)


@kernel
def _weigh(window: np.ndarray, side: int, weights: np.ndarray, at: int) -> int:
    """Multiply each Fourier coefficient by twice its weight. Returns where the next weights are."""
    for k in range(side // 2 + 1):
        up, down = k * (side + 1), (-k & (side - 1)) * (side + 1)
        for right in range(side // 2 + 1):
            left = -right & (side - 1)
            a, b = load(window, up + right), load(window, down + right)
            c, d = load(window, up + left), load(window, down + left)
            first, second = load(weights, at), load(weights, at + 1)
            real, imaginary = (b + c) * first, (a - d) * first
            other_real, other_imaginary = (a + d) * second, (c - b) * second
            store(window, up + right, other_real + imaginary)
            store(window, down + left, other_real - imaginary)
            store(window, down + right, real - other_imaginary)
            store(window, up + left, real + other_imaginary)
            at += 2
    return at


@kernel
def clear(totals: np.ndarray, count: int) -> None:
    for plane in range(count):
        for at in range(AREA):
            store(totals[plane], at, 0)


@kernel
def multiply(
    first: int,
    last: int,
    regions: np.ndarray,
    totals: np.ndarray,
    windows: np.ndarray,
    canvas: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    results: np.ndarray,
) -> None:
    """The gradient of Σ W |c|² at `canvas`, region by region, for some batches."""
    channels = len(canvas)
    for batch in range(first, last):
        for channel in range(channels):
            cut(canvas[channel], starts[batch], regions[channel])
        clear(totals, channels)
        stored, at = weights[batch], np.intp(0)
        for size in range(len(SIDES)):
            side = SIDES[size]
            for top in range(0, CELL, side // 2):
                for corner in range(top * REGION, top * REGION + CELL, side // 2):
                    for channel in range(channels):
                        analyse(regions[channel], corner, size, windows[channel])
                    basis = at
                    if channels > 1:
                        rotate(windows, side, stored, basis, np.intp(3), np.intp(1))
                        at += BASIS
                    for channel in range(channels):
                        at = _weigh(windows[channel], side, stored, at)
                    if channels > 1:
                        rotate(windows, side, stored, basis, np.intp(1), np.intp(3))
                    for channel in range(channels):
                        _synthesise(windows[channel], size, corner, totals[channel])
        for channel in range(channels):
            put(totals[channel], batch, results[channel])
