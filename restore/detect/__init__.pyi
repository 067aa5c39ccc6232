from ._candidates import Candidates as Candidates
from ._common._bands import largest_band as largest_band
from ._common._joined import joined_sections as joined_sections
from ._custom import CustomDetector as CustomDetector
from ._detection import Detection as Detection
from ._detector import Detector as Detector, Diagnosis as Diagnosis, Progress as Progress
from ._frame import (
    ALIGNMENT as ALIGNMENT,
    MARGIN as MARGIN,
    Frame as Frame,
    Storage as Storage,
    Tile as Tile,
    is_seen_whole as is_seen_whole,
)
from ._none import NoDetector as NoDetector
from ._report import NoiseReport as NoiseReport
from ._stack_report import StackReport as StackReport
from ._table import (
    DEFAULT_DETECTOR as DEFAULT_DETECTOR,
    DETECTORS as DETECTORS,
    SENSITIVITIES as SENSITIVITIES,
    detector_for as detector_for,
)
from ._together import (
    Role as Role,
    Together as Together,
    bad_pixels_of as bad_pixels_of,
    nearest as nearest,
)
