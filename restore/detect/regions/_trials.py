"""The pixels at which an impulse would stand alone (trials), and those at which one does (hits).

Noise strikes a pixel whatever its neighbours hold, so hits over trials is its rate. A stroke of
text continues into its neighbours, and is no trial.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._profile import Profile
from restore.detect.regions._boxes import Box
from solvers._runtime import kernel

# Of the span: how far an impulse lies from all its neighbours, and how far calm ones spread.
_JUMP = 30 / 255

# A pixel's flags. A random-valued impulse counts as a dark one.
DARK_TRIAL, BRIGHT_TRIAL, DARK_HIT, BRIGHT_HIT = 1, 2, 4, 8


def flagged(profile: Profile, channel: int, levels: Sequence[float] | None) -> np.ndarray:
    """For impulses at these levels, or of any value."""
    flags = np.zeros(profile.frame.shape[1:], np.uint8)
    for tile, rows, _ in bands(profile.frame, profile.pieces):
        plane = tile.planes[channel]
        found, typed = np.zeros(plane.shape, np.uint8), plane.dtype.type
        jump = typed(max(_JUMP * profile.span, profile.step))
        if levels is None:
            _flag_any_value(plane, jump, found)
        else:
            _flag_levels(plane, typed(levels[0]), typed(levels[1]), jump, found)
        if tile.guessed is not None:
            found[tile.guessed[channel]] = 0
        flags[rows.start : rows.stop] = found[rows.start - tile.top : rows.stop - tile.top]
    return flags


def line_counts(flags: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Of each row, and of each column: shape (2, 2, lines), as trials or hits, dark or bright."""
    rows, columns = (np.zeros((4, length), np.int32) for length in box.sides)
    _count(flags, box.top, box.left, rows, columns)
    return rows.reshape(2, 2, -1), columns.reshape(2, 2, -1)


@kernel
def _flag_levels(plane: np.ndarray, low: Any, high: Any, jump: Any, flags: np.ndarray) -> None:
    above_low, below_high = plane.dtype.type(low + jump), plane.dtype.type(high - jump)
    for row in range(1, plane.shape[0] - 1):
        above, here, below, out = plane[row - 1], plane[row], plane[row + 1], flags[row]
        for j in range(plane.shape[1] - 2):
            ring = above[j], above[j + 1], above[j + 2], here[j], here[j + 2]
            least = min(min(ring), below[j], below[j + 1], below[j + 2])
            most = max(max(ring), below[j], below[j + 1], below[j + 2])
            dark = DARK_TRIAL + DARK_HIT * (here[j + 1] == low)
            bright = BRIGHT_TRIAL + BRIGHT_HIT * (here[j + 1] == high)
            out[j + 1] = dark * (least > above_low) + bright * (most < below_high)


@kernel
def _flag_any_value(plane: np.ndarray, jump: Any, flags: np.ndarray) -> None:
    for row in range(1, plane.shape[0] - 1):
        above, here, below, out = plane[row - 1], plane[row], plane[row + 1], flags[row]
        for j in range(plane.shape[1] - 2):
            ring = above[j], above[j + 1], above[j + 2], here[j], here[j + 2]
            least = min(min(ring), below[j], below[j + 1], below[j + 2])
            most = max(max(ring), below[j], below[j + 1], below[j + 2])
            centre = here[j + 1]
            is_hit = max(max(centre, most) - most, least - min(centre, least)) > jump
            out[j + 1] = (DARK_TRIAL + DARK_HIT * is_hit) * (most - least <= jump)


@kernel
def _count(flags: np.ndarray, top: int, left: int, rows: np.ndarray, columns: np.ndarray) -> None:
    for row in range(rows.shape[1]):
        line = flags[top + row, left:]
        for bit in range(4):
            total, sums = np.int32(0), columns[bit]
            for j in range(len(sums)):
                flag = np.int32((line[j] >> bit) & 1)
                total = np.int32(total + flag)
                sums[j] += flag
            rows[bit, row] = total
