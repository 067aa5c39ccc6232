"""A cheap look at where impulses might be, so that most clean pictures never meet the network.

Each sample is compared with a ring of eight others, wide enough to lie outside an impulse that
has been enlarged or demosaiced.
"""

from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from solvers._runtime import kernel

CELL = 16
"""The side of a cell: a whole number of JPEG's blocks, of brightness and of colour."""

# The rings' radii. A camera spreads colour further than brightness.
_NARROW_RING, _WIDE_RING = 3, 5


class Cells(NamedTuple):
    """A figure for each whole cell, where black and white are 1 apart."""

    speck: np.ndarray
    """The most by which a sample lies beyond its ring, less the ring's spread."""

    tint: np.ndarray
    """The same in the channels' differences, where texture cancels. 0 in a grey picture."""

    roughness: np.ndarray
    """The rings' mean spread."""


def prefilter(planes: np.ndarray, value_range: Range) -> Cells:
    """One pass over each plane."""
    shape = planes.shape[1] // CELL, planes.shape[2] // CELL
    peaks, spreads = np.zeros((2, len(planes), *shape), np.float32)
    work = np.float64 if planes.dtype.kind == "f" else np.float32
    black, gain, green = (
        work(value_range[0]),
        work(1 / (value_range[1] - value_range[0])),
        len(planes) // 2,
    )
    for channel, plane in enumerate(planes):
        tinted = len(planes) == 3 and channel != green
        lines = np.zeros(
            (2 * (_WIDE_RING if tinted else _NARROW_RING) + 3, planes.shape[2]), np.float32
        )
        figures = peaks[channel], spreads[channel]
        _scan(plane, planes[green], work(tinted), black, gain, lines, *figures)
    if len(planes) == 3:
        return Cells(peaks[green], np.maximum(peaks[0], peaks[2]), spreads.max(axis=0))
    return Cells(peaks.max(axis=0), np.zeros(shape, np.float32), spreads.max(axis=0))


@kernel
def _scan(
    plane: np.ndarray,
    other: np.ndarray,
    weight: float,
    black: float,
    gain: float,
    lines: np.ndarray,
    peaks: np.ndarray,
    spreads: np.ndarray,
) -> None:
    """Of `plane` less `weight` times `other`. `lines` holds a ring's rows, and two tallies."""
    height, width = plane.shape
    span = len(lines) - 2
    radius = span // 2
    best, total = lines[span], lines[span + 1]
    for ahead in range(peaks.shape[0] * CELL + radius):
        row = ahead - radius
        if ahead < height:
            here, there, line = plane[ahead], other[ahead], lines[ahead % span]
            for j in range(width):
                line[j] = (here[j] - black - weight * (there[j] - black)) * gain
        if radius <= row < height - radius:
            top, upper = lines[(row - radius) % span], lines[(row - radius + 1) % span]
            lower, bottom = lines[(row + radius - 1) % span], lines[ahead % span]
            _compare(top, upper, lines[row % span], lower, bottom, radius, best, total)
        if row >= 0 and row % CELL == CELL - 1:
            for cell in range(peaks.shape[1]):
                peak = spread = np.float32(0)
                for j in range(cell * CELL, (cell + 1) * CELL):
                    peak, spread = max(peak, best[j]), spread + total[j]
                peaks[row // CELL, cell], spreads[row // CELL, cell] = peak, spread / CELL**2
            best[:], total[:] = 0, 0


@kernel
def _compare(
    top: np.ndarray,
    upper: np.ndarray,
    middle: np.ndarray,
    lower: np.ndarray,
    bottom: np.ndarray,
    radius: int,
    best: np.ndarray,
    total: np.ndarray,
) -> None:
    """Tally one row. The ring's corners lie one nearer along each axis than its sides."""
    corner = 2 * radius - 1
    north, south, east, centres = (
        top[radius:],
        bottom[radius:],
        middle[2 * radius :],
        middle[radius:],
    )
    north_west, north_east, south_west, south_east = (
        upper[1:],
        upper[corner:],
        lower[1:],
        lower[corner:],
    )
    peaks, spreads = best[radius:], total[radius:]
    for j in range(len(east)):
        a, b, c, d = north[j], south[j], east[j], middle[j]
        e, f, g, h = north_west[j], north_east[j], south_west[j], south_east[j]
        most = max(max(max(a, b), max(c, d)), max(max(e, f), max(g, h)))
        least = min(min(min(a, b), min(c, d)), min(min(e, f), min(g, h)))
        peaks[j] = max(peaks[j], max(centres[j] - most, least - centres[j]) - (most - least))
        spreads[j] += most - least
