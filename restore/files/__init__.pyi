from ._atomic import (
    check_writable as check_writable,
    held as held,
    is_held as is_held,
    locked as locked,
    refuse_inputs as refuse_inputs,
    replacing as replacing,
    same_file as same_file,
)
from ._large import (
    LargePicture as LargePicture,
    can_stream as can_stream,
    holds_members as holds_members,
    open_large as open_large,
    write_large as write_large,
    write_members as write_members,
)
from ._limits import DEFAULT_MAX_PIXELS as DEFAULT_MAX_PIXELS
from ._pages import read_pages as read_pages, write_pages as write_pages
from ._picture import (
    Header as Header,
    Member as Member,
    MixedPages as MixedPages,
    Picture as Picture,
    Repaired as Repaired,
)
from ._read import (
    holds_pictures as holds_pictures,
    is_picture as is_picture,
    linked_files as linked_files,
    members_of as members_of,
    read_header as read_header,
    read_picture as read_picture,
    why_unreadable as why_unreadable,
)
from ._samples import PREFIX as PREFIX, is_sample as is_sample
from ._write import check_output as check_output, write_picture as write_picture
from .formats._table import (
    chosen_suffix as chosen_suffix,
    has_picture_suffix as has_picture_suffix,
    lossless_suffix as lossless_suffix,
    output_format as output_format,
    split_suffix as split_suffix,
    with_suffix as with_suffix,
)
from .formats._tiff._ome import copying_set as copying_set
