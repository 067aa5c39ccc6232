from ._denoise import (
    NoiseReport as NoiseReport,
    _Phases as _Phases,
    add_noise as add_noise,
    denoise as denoise,
    restore_array as restore_array,
)
from ._effort import Effort as Effort
from ._options import FUNCTIONALS as FUNCTIONALS, Options as Options
from ._progress import share_bar as share_bar
from ._result import SCALARS as SCALARS, Result as Result
from ._tiles import (
    Part as Part,
    Progress as Progress,
    cropped as cropped,
    fits as fits,
    part_of as part_of,
)
