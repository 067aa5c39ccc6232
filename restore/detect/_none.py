"""The detector that stands in when the user gives the mask: it finds nothing."""

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress, plain_levels
from restore.detect._frame import Frame, Tile


class NoDetector(Detector):
    def diagnose(self, frame: Frame) -> Diagnosis:
        return _Nothing(levels=plain_levels(frame), mosaic=bool(frame.mosaic))


class _Nothing(Diagnosis):
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        return Detection(np.zeros(tile.planes.shape, np.bool_))
