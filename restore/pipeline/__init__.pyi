from ._denoise import add_noise as add_noise, denoise as denoise, restore_array as restore_array
from ._frames import Tally as Tally, restored_frames as restored_frames
from ._keywords import DEFAULTS as DEFAULTS, KEYWORDS as KEYWORDS, Keyword as Keyword
from ._options import Options as Options
from ._progress import Progress as Progress, fraction_bar as fraction_bar, part_of as part_of
from ._result import SCALARS as SCALARS, NoiseReport as NoiseReport, Result as Result
from ._stack import Frames as Frames, Marks as Marks, Stack as Stack, reader_of as reader_of
from ._tiles import fits as fits
