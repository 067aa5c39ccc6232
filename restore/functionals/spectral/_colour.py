"""Each window's own colour basis: the principal axes of its three channels."""

from typing import Any

import numpy as np

from restore.functionals.spectral._lanes import copysign, load, spread, sqrt, store
from solvers._runtime import inline, kernel

BASIS = 9
"""Vectors that hold a basis: its three axes, one after another."""
_SWEEPS = 3


@inline
def _turn(array: np.ndarray, p: int, q: int, cosine: Any, sine: Any) -> None:
    first, second = load(array, p), load(array, q)
    store(array, p, first * cosine - second * sine)
    store(array, q, first * sine + second * cosine)


@kernel
def find_basis(
    windows: np.ndarray, side: int, joint: Any, grey: Any, out: np.ndarray, at: int
) -> None:
    """Diagonalise the channels' covariance by Jacobi's rotations, which need no branch.

    `joint` is 0 in lanes that keep the channels as they are. `grey` leans the first axis towards
    (1, 1, 1), by that share of the energy.
    """
    covariance = windows[3]
    for i in range(3):
        for j in range(i + 1):
            total = spread(0)
            for y in range(side):
                row = spread(0)
                for x in range(side):
                    here = y * (side + 1) + x
                    # Fine detail counts most: it is what has to be restored.
                    radius = min(y, side - y) + min(x, side - x)
                    row += load(windows[i], here) * load(windows[j], here) * min(radius, side // 2)
                total += row
            store(covariance, 3 * i + j, total)
    lean = (load(covariance, 0) + load(covariance, 4) + load(covariance, 8)) * grey
    for i in range(3):
        for j in range(i + 1):
            entry = (load(covariance, 3 * i + j) + lean) * (spread(1) if i == j else joint)
            store(covariance, 3 * i + j, entry)
            store(covariance, 3 * j + i, entry)
            store(out, at + 3 * i + j, i == j)
            store(out, at + 3 * j + i, i == j)
    for step in range(3 * _SWEEPS):
        p, q = step % 3, (step + 1) % 3
        gap = load(covariance, 4 * q) - load(covariance, 4 * p)
        cross = load(covariance, 3 * p + q) * 2
        tangent = cross / (gap + copysign(sqrt(gap * gap + cross * cross) + 1e-6, gap))
        cosine = 1 / sqrt(tangent * tangent + 1)
        sine = tangent * cosine
        for k in range(3):
            _turn(covariance, 3 * p + k, 3 * q + k, cosine, sine)
            _turn(out, at + 3 * p + k, at + 3 * q + k, cosine, sine)
        for k in range(3):
            _turn(covariance, 3 * k + p, 3 * k + q, cosine, sine)


@kernel
def rotate(
    windows: np.ndarray, side: int, basis: np.ndarray, at: int, down: int, across: int
) -> None:
    """Into a basis with steps (3, 1) through it, and back out with (1, 3)."""
    m00, m01, m02 = load(basis, at), load(basis, at + across), load(basis, at + 2 * across)
    at += down
    m10, m11, m12 = load(basis, at), load(basis, at + across), load(basis, at + 2 * across)
    at += down
    m20, m21, m22 = load(basis, at), load(basis, at + across), load(basis, at + 2 * across)
    first, second, third = windows[0], windows[1], windows[2]
    for y in range(side):
        for here in range(y * (side + 1), y * (side + 1) + side):
            a, b, c = load(first, here), load(second, here), load(third, here)
            store(first, here, m00 * a + m01 * b + m02 * c)
            store(second, here, m10 * a + m11 * b + m12 * c)
            store(third, here, m20 * a + m21 * b + m22 * c)
