from ._atomic import (
    check_writable as check_writable,
    refuse_inputs as refuse_inputs,
    replacing as replacing,
    same_file as same_file,
)
from ._large import (
    PIECEWISE as PIECEWISE,
    LargePicture as LargePicture,
    open_large as open_large,
    write_large as write_large,
)
from ._limits import DEFAULT_MAX_PIXELS as DEFAULT_MAX_PIXELS
from ._pages import read_pages as read_pages, write_pages as write_pages
from ._picture import Header as Header, MixedPages as MixedPages, Picture as Picture
from ._read import (
    is_picture as is_picture,
    read_header as read_header,
    read_picture as read_picture,
)
from ._samples import PREFIX as PREFIX, is_sample as is_sample
from ._write import check_output as check_output, write_picture as write_picture
from .formats._table import (
    SUFFIXES as SUFFIXES,
    chosen_suffix as chosen_suffix,
    output_format as output_format,
)
