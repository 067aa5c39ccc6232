from ._layout import (
    AUTO as AUTO,
    MOSAIC_COLOURS as MOSAIC_COLOURS,
    ChannelAxis as ChannelAxis,
    Layout as Layout,
    reads_two_ways as reads_two_ways,
)
from ._masks import looks_grey as looks_grey
from ._range import nominal_range as nominal_range
from ._samples import (
    WORKING_RANGE as WORKING_RANGE,
    Range as Range,
    as_planes as as_planes,
    blended as blended,
    check_type as check_type,
    delivered as delivered,
    from_working_scale as from_working_scale,
    put_back as put_back,
    to_working_scale as to_working_scale,
)
