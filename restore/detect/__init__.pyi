from ._custom import Own as Own
from ._detection import Detection as Detection
from ._detector import Detector as Detector, Diagnosis as Diagnosis, Progress as Progress
from ._frame import ALIGNMENT as ALIGNMENT, MARGIN as MARGIN, Frame as Frame, Tile as Tile
from ._none import Blind as Blind
from ._report import NoiseReport as NoiseReport
from ._table import (
    DEFAULT_DETECTOR as DEFAULT_DETECTOR,
    DETECTORS as DETECTORS,
    detector_for as detector_for,
)
