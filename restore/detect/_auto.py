"""The detectors `auto` and `random`: one diagnosis for a picture, then detection in any part."""

from restore.detect._detector import Detector, Diagnosis
from restore.detect._frame import Frame
from restore.detect._impulses import examine
from restore.detect.sensor import _find as _claim
from restore.detect.sensor._bad_pixel_map import Surveying


class Auto(Surveying):
    def diagnose(self, frame: Frame) -> Diagnosis:
        return _claim.diagnose(frame, examine, self._always)


class AnyValue(Detector):
    """Takes impulses of any value to be there, however few are seen."""

    def diagnose(self, frame: Frame) -> Diagnosis:
        return examine(frame, frame.pieces(), any_value=True)
