"""Detecting nothing: in a clean frame, and where the user gives the mask."""

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress
from restore.detect._frame import Frame, Storage, Tile
from restore.detect._profile import Profile
from restore.detect._profile._no_data import flags_of


class NoDetector(Detector):
    def storage(self, frame: Frame) -> Storage:
        return Storage(flags_of(Profile(frame)))

    def diagnose(self, frame: Frame) -> Diagnosis:
        mosaic = bool(frame.mosaic)
        return Nothing(detector="mask", value_range=frame.nominal_range(), mosaic=mosaic)


class Nothing(Diagnosis):
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        return Detection(np.zeros(tile.planes.shape, np.bool_))
