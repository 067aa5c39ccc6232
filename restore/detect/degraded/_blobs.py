"""Whether a colour picture has hot pixels that demosaicing has turned into blobs.

The thresholds were chosen with experiments/training/network/calibrate.py.
"""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect.degraded._patch_classifier import classify
from restore.detect.degraded._prefilter import Cells
from restore.detect.degraded._windows import corner_around, shown, window

_TINTED = 0.05
_SPECKS_ASKED, _FIRST_SPECKS = 12, 4
# The log odds from which a window counts as holding a blob.
_CONFIRMED = 1.0
# One blob may be a lamp. A sensor has many.
FEWEST = 4


class Blobs(NamedTuple):
    confirmed: int

    @property
    def sure(self) -> bool:
        return self.confirmed >= FEWEST


def find_blobs(screened: Iterable[tuple[np.ndarray, Cells]], value_range: Range) -> Blobs:
    """Asks the network about the starkest specks of colour in these parts of a picture."""
    found = (each for planes, cells in screened for each in _starkest(planes, cells))
    confirmed = 0
    for asked, (_, planes) in enumerate(
        heapq.nlargest(_SPECKS_ASKED, found, key=lambda each: each[0])
    ):
        if asked == _FIRST_SPECKS and not confirmed:
            break
        confirmed += bool(classify([shown(planes, value_range)]).blobs[0] > _CONFIRMED)
    return Blobs(confirmed)


def _starkest(planes: np.ndarray, cells: Cells) -> Iterable[tuple[float, np.ndarray]]:
    """Windows that hold different specks, each with its speck's strength."""
    tint = cells.tint.copy()
    for _ in range(_SPECKS_ASKED if tint.size else 0):
        row, column = divmod(int(tint.argmax()), tint.shape[1])
        if tint[row, column] < _TINTED:
            break
        corner = corner_around((row, column), planes.shape)
        yield float(tint[row, column]), window(planes, *corner).copy()
        tint[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = 0
