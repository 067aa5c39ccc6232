"""Weighted sums over a square window."""

import numpy as np

from solvers._runtime import kernel


def window_sum(plane: np.ndarray, taps: tuple[float, ...], *, hollow: bool = False) -> np.ndarray:
    """Sums weighted by `taps` along both axes, in float32, with zeros beyond the border.

    A hollow window leaves out its centre.
    """
    plane = np.ascontiguousarray(plane, np.float32)
    out = np.empty_like(plane)
    line = np.zeros(plane.shape[1] + len(taps) - 1, np.float32)
    centre = np.float32(taps[len(taps) // 2] ** 2 if hollow else 0)
    _sum_rows(plane, np.array(taps, np.float32), centre, line, out)
    return out


def within(flags: np.ndarray, radius: int) -> np.ndarray:
    """The places with a flag in the square of this radius around them."""
    return window_sum(flags, (1,) * (2 * radius + 1)) > 0


def tent(radius: int) -> tuple[float, ...]:
    """Taps 1, 2, ..., 2, 1. They are whole numbers, so that sums of counts are exact."""
    return tuple(radius + 1 - abs(offset) for offset in range(-radius, radius + 1))


@kernel
def _sum_rows(
    plane: np.ndarray, taps: np.ndarray, centre: float, line: np.ndarray, out: np.ndarray
) -> None:
    height, width = plane.shape
    radius = len(taps) // 2
    columns = line[radius : radius + width]
    for row in range(height):
        here, sums = plane[row], out[row]
        for j in range(width):
            columns[j] = 0
            sums[j] = -centre * here[j]
        for other in range(max(row - radius, 0), min(row + radius + 1, height)):
            tap, source = taps[other - row + radius], plane[other]
            for j in range(width):
                columns[j] += tap * source[j]
        for offset in range(len(taps)):
            tap, source = taps[offset], line[offset:]
            for j in range(width):
                sums[j] += tap * source[j]
