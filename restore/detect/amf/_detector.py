"""The detector `amf`."""

import numpy as np

from restore._arrays import MOSAIC_COLOURS
from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress, plain_levels
from restore.detect._frame import Frame, Tile
from restore.detect.amf._median import adaptive_median


class AdaptiveMedian(Detector):
    def diagnose(self, frame: Frame) -> Diagnosis:
        return _AtEitherLevel(levels=plain_levels(frame), mosaic=bool(frame.mosaic))


class _AtEitherLevel(Diagnosis):
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        if not self.mosaic:
            return adaptive_median(tile.planes, *self.levels)
        mask, start = np.empty(tile.planes.shape, np.bool_), np.empty_like(tile.planes)
        for colour in MOSAIC_COLOURS:
            if (planes := tile.planes[colour].copy()).size:
                mask[colour], start[colour], *_ = adaptive_median(planes, *self.levels)
        return Detection(mask, start)
