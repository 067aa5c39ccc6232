from ._auto import detect as detect, diagnose as diagnose
from ._detection import Detection as Detection
from ._fill import fill_start as fill_start
from ._report import NoiseReport as NoiseReport
from .amf._median import adaptive_median as adaptive_median
