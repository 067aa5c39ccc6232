"""Defects whose values the other frames give."""

from dataclasses import dataclass

import numpy as np

from restore._arrays import delivered
from restore.detect._common._defects import Listed
from restore.detect._detection import Detection
from restore.detect._detector import Progress
from restore.detect._frame import Tile


@dataclass(frozen=True, kw_only=True)
class Estimated(Listed):
    known: np.ndarray
    """Those of the places that have an estimate, which is final."""
    estimates: np.ndarray

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        mask = super().detect(tile, progress).mask
        channels, rows, columns = np.unravel_index(self.known, self.shape)
        down, across = tile.place
        inside = (down.start <= rows) & (rows < down.stop)
        inside &= (across.start <= columns) & (columns < across.stop)
        cells = channels[inside], rows[inside] - tile.top, columns[inside] - tile.left
        start, settled = tile.planes.copy(), np.zeros(mask.shape, np.bool_)
        bounds = min(self.value_range[0], start.min()), max(self.value_range[1], start.max())
        start[cells], settled[cells] = delivered(self.estimates[inside], bounds, start.dtype), True
        return Detection(mask, start, settled, unestimated=mask & ~settled)
