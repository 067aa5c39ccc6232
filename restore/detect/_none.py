"""Detecting nothing: in a clean frame, and where the user gives the mask."""

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress
from restore.detect._frame import Frame, Tile


class NoDetector(Detector):
    def diagnose(self, frame: Frame) -> Diagnosis:
        mosaic = bool(frame.mosaic)
        return Nothing(detector="mask", value_range=frame.nominal_range(), mosaic=mosaic)


class Nothing(Diagnosis):
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        return Detection(np.zeros(tile.planes.shape, np.bool_))
