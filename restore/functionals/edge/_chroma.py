"""The term of F_α that joins three colour channels, over the whole grid.

With t the channels' differences across an edge and t̄ their mean, it is 2 λ √(‖t − t̄‖² + α′).
t − t̄ lies in the plane of chroma, so two coordinates hold it.
"""

import math
from typing import Any

import numpy as np

from restore.functionals.edge._grid import DOWN, FREE, RIGHT, RowPass, links_of
from solvers._runtime import inline, kernel, repeated

COLOURS = 3
CHROMA_ALPHA = 30.0
"""α′. Larger values blur the edges between colours; smaller ones only take more iterations."""

_HALF, _SIXTH = math.sqrt(1 / 2), math.sqrt(1 / 6)
AXES = ((_HALF, _SIXTH), (0.0, -2 * _SIXTH), (-_HALF, _SIXTH))
"""Each channel's part in the two coordinates, which are orthonormal."""


@inline
def chroma(red: Any, green: Any, blue: Any, real: Any) -> tuple[Any, Any]:
    return (red - blue) * real(_HALF), (red - green + (blue - green)) * real(_SIXTH)


@inline
def chroma_potential(u: Any, v: Any, real: Any) -> tuple[Any, Any]:
    """√(u² + v² + α′), and its inverse, by which u and v become the derivatives."""
    square = u * u + v * v + real(CHROMA_ALPHA)
    inverse = real(1) / math.sqrt(square)
    return square * inverse, inverse


class GridChroma:
    """`links` are those of the channels, whose first three are joined."""

    def __init__(
        self, mask: np.ndarray, links: np.ndarray, absent: np.ndarray | None, coupling: float
    ) -> None:
        missing = None if absent is None else absent[:COLOURS].max(axis=0, keepdims=True)
        joint = links_of(mask[:COLOURS].max(axis=0, keepdims=True), missing)[0]
        self._pass = RowPass(joint.shape, scratch_rows=10)
        self._arguments = joint, links, float(coupling)

    def add(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        """The term's value and slope at x + a d. Its gradient is added to `gradient`."""
        return self._pass.run(_chroma_pass, x, d, a, gradient, *self._arguments)


@kernel
def _chroma_pass(
    first: int,
    last: int,
    scratch: np.ndarray,
    sums: np.ndarray,
    x: np.ndarray,
    d: np.ndarray,
    a: float,
    gradient: np.ndarray,
    joint: np.ndarray,
    links: np.ndarray,
    coupling: float,
) -> None:
    """As the pass for a channel, with the two coordinates u and v in place of one value."""
    (rows, width), plane, real = joint.shape, joint.size, x.dtype.type
    length, zero = real(a), real(0)
    across_u, across_v = scratch[8], scratch[9]
    for row in range(first - 2, last):
        turn = row & 1
        u, v, u_below, v_below = (
            scratch[turn],
            scratch[2 + turn],
            scratch[1 - turn],
            scratch[3 - turn],
        )
        up_u, up_v = scratch[4 + turn], scratch[6 + turn]
        down_u, down_v = scratch[5 - turn], scratch[7 - turn]
        if 0 <= row + 1 < rows:
            at = (row + 1) * width
            xr, xg, xb = x[at:], x[at + plane :], x[at + 2 * plane :]
            dr, dg, db = d[at:], d[at + plane :], d[at + 2 * plane :]
            for j in range(width):
                red, green = xr[j] + length * dr[j], xg[j] + length * dg[j]
                u_below[j], v_below[j] = chroma(red, green, xb[j] + length * db[j], real)
        if row < max(first - 1, 0):
            continue
        total = _edges(u, v, u[1:], v[1:], joint[row], RIGHT, across_u[1:], across_v[1:])
        total += _edges(u, v, u_below, v_below, joint[row], DOWN, down_u, down_v)
        if row < first:
            continue
        # The pulls of all four edges take the place of those from above, which are used up.
        for j in range(width):
            up_u[j] = across_u[j + 1] - across_u[j] + down_u[j] - up_u[j]
        for j in range(width):
            up_v[j] = across_v[j + 1] - across_v[j] + down_v[j] - up_v[j]
        slope = zero
        for channel in range(COLOURS):
            at, bits = channel * plane + row * width, links[channel * rows + row]
            out, ds = gradient[at:], d[at:]
            of_u, of_v = (
                real(2 * coupling * AXES[channel][0]),
                real(2 * coupling * AXES[channel][1]),
            )
            for j in range(width):
                free = real(1) if np.uint8(bits[j] & FREE) else zero
                pull = free * (of_u * up_u[j] + of_v * up_v[j])
                out[j] += pull
                slope += pull * ds[j]
        sums[0, row], sums[1, row] = 2.0 * coupling * total, slope


@repeated
def _edges(
    u: np.ndarray,
    v: np.ndarray,
    other_u: np.ndarray,
    other_v: np.ndarray,
    bits: np.ndarray,
    side: int,
    pull_u: np.ndarray,
    pull_v: np.ndarray,
) -> Any:
    """The sum over a row's edges to one side. Fills in their derivatives."""
    real = u.dtype.type
    total = real(0)
    for j in range(bits.size):
        step_u, step_v = u[j] - other_u[j], v[j] - other_v[j]
        value, inverse = chroma_potential(step_u, step_v, real)
        counted = real(1) if np.uint8(bits[j] & side) else real(0)
        total += counted * value
        pull_u[j], pull_v[j] = counted * inverse * step_u, counted * inverse * step_v
    return total
