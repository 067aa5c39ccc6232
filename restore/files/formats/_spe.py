"""Princeton Instruments' SPE, whose header fabio reads."""

import io
from contextlib import suppress
from typing import BinaryIO

import numpy as np
from fabio.speimage import SpeImage

from restore.files._picture import CUT_OFF, Opened, Refusal, unsupported
from restore.files.formats._array import Concatenated, PlainArray, grey_header, opened_array
from restore.files.formats._libraries import Lent, quiet

_HEADER_BYTES = 4100
_TYPES = SpeImage.DATA_TYPES | {5: np.float64, 6: np.uint8, 8: np.uint32}


def open_spe(stream: BinaryIO) -> Opened:
    image, end = SpeImage(), stream.seek(0, io.SEEK_END)
    if end <= _HEADER_BYTES:
        raise Refusal(f"{CUT_OFF}, or is no SPE")
    # The sizes come first. After them fabio fails on a file that lacks a date or a calibration.
    with quiet("fabio"), suppress(Exception):
        image.readheader(Lent(stream))
    fields = image.header
    if fields["data_type"] not in _TYPES:
        raise unsupported(f"SPE with the data type {fields['data_type']}, or no SPE")
    dtype = np.dtype(_TYPES[fields["data_type"]]).newbyteorder("<")
    count, frame = int(fields["num_frames"]), (fields["y_dim"] % 2**16, fields["x_dim"] % 2**16)
    header = grey_header(stream, "SPE", (count,) * (count != 1) + frame, dtype)
    stride = size = frame[0] * frame[1] * dtype.itemsize
    if _HEADER_BYTES + count * size <= image.xml_offset <= end:  # each frame may have a time stamp
        stride = (int(image.xml_offset) - _HEADER_BYTES) // count
    elif _HEADER_BYTES + count * size > end:
        raise Refusal(CUT_OFF)
    if stride == size or count == 1:
        return opened_array(header, PlainArray(stream, _HEADER_BYTES, header.shape, dtype).read)
    frames = [
        PlainArray(stream, _HEADER_BYTES + at * stride, (1, *frame), dtype) for at in range(count)
    ]
    return opened_array(header, Concatenated(frames, [1] * count, header.dtype).read)
