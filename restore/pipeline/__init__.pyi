from ._denoise import add_noise as add_noise, denoise as denoise, restore_array as restore_array
from ._frames import restored_frames as restored_frames
from ._keywords import DEFAULTS as DEFAULTS, KEYWORDS as KEYWORDS, Keyword as Keyword
from ._options import Options as Options
from ._progress import Progress as Progress, fraction_bar as fraction_bar, part_of as part_of
from ._result import SCALARS as SCALARS, NoiseReport as NoiseReport, Result as Result
from ._stack import Marks as Marks, Stack as Stack, reader_of as reader_of
from ._survey import (
    Context as Context,
    Survey as Survey,
    map_of_darks as map_of_darks,
    surveyed as surveyed,
)
from ._tally import Tally as Tally
from ._tiles import fits as fits
