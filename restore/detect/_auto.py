"""The detectors `auto` and `random`: one diagnosis for a picture, then detection in any part."""

from dataclasses import dataclass

from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress
from restore.detect._diagnosis import examine
from restore.detect._frame import Frame, Tile
from restore.detect._report import NoiseReport
from restore.detect.defects import _claim
from restore.detect.defects._survey import Surveying
from restore.detect.levels._masking import detect_levels
from restore.detect.scatter._scattered import detect_scattered


class Auto(Surveying):
    any_value = False

    def diagnose(self, frame: Frame) -> Diagnosis:
        return _claim.diagnose(frame, self._impulses, self._always)

    def _impulses(self, frame: Frame, pieces: list[Tile]) -> Diagnosis:
        planes = [piece.planes for piece in pieces]
        noise = examine(planes, any_value=self.any_value, known_range=frame.data_range)
        return _Examined(levels=noise.value_range, noise=noise, mosaic=bool(frame.mosaic))


class AnyValue(Auto):
    """Takes impulses of any value to be there, however few are seen."""

    any_value = True
    survey = Detector.survey

    def diagnose(self, frame: Frame) -> Diagnosis:
        return self._impulses(frame, frame.pieces())


@dataclass(frozen=True, kw_only=True)
class _Examined(Diagnosis):
    noise: NoiseReport

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        model, found = self.noise._model, detect_levels(tile.planes, self.noise)
        if model.scatter:
            return detect_scattered(tile.planes, self.noise, found.mask if model.levels else None)
        return found
