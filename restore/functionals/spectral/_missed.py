"""Impulses that the detector left in a clipped area of a colour picture.

In a flat area they are all the spectrum that there is, so the rounds would join them into lines
and copy them to the other channels.
"""

from functools import reduce

import numpy as np

from restore._arrays import WORKING_RANGE

_SIDE = 7
"""Of the square that is looked at: at 70 % noise it still has two kept samples of a true line."""
_MOST = _SIDE - 2
"""More like it in the square are a line with a gap or none, which is to be mended."""
_AT_THE_END, _NEAR_THE_END = 0.5, 25
"""In grey levels: the rounding of an impulse, and how far F_α's result sags beside one."""
_CLIPPED = 2 * _SIDE * _SIDE // 3
"""Samples of the square near the other end. An edge through its middle leaves only half."""


def missed_impulses(planes: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Kept samples that are black amid white, or white amid black, in one of three channels alone.

    `planes` is F_α's result on the working scale.
    """
    found = np.zeros_like(lost)
    black, white = WORKING_RANGE
    for height in (planes - black, white - planes):
        suspects = (height < _AT_THE_END) & ~lost
        if suspects.any():
            alike = _counts(suspects)
            alone = (alike <= _MOST) & (alike == alike.sum(0, dtype=np.uint8))
            clipped = _counts(height > white - black - _NEAR_THE_END) >= _CLIPPED
            found |= suspects & alone & clipped
    return found


def _counts(marked: np.ndarray) -> np.ndarray:
    """In the square around each sample."""
    _, height, width = marked.shape
    padded = np.pad(marked.view(np.uint8), [(0, 0), *[(_SIDE // 2, _SIDE // 2)] * 2], "reflect")
    rows = reduce(np.add, (padded[:, k : k + height] for k in range(_SIDE)))
    return reduce(np.add, (rows[:, :, k : k + width] for k in range(_SIDE)))
