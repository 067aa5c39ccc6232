"""NumPy's .npy. Nothing is ever unpickled."""

from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

from numpy.lib import format as npy

from restore._arrays import AUTO, ChannelAxis, reads_two_ways
from restore.files._picture import Header, Opened, Picture, Refusal, array_header
from restore.files.formats._array import PlainArray, opened_array, placed, stored_shape


def open_npy(stream: BinaryIO, channel_axis: ChannelAxis) -> Opened:
    first_version = npy.read_magic(stream) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, fortran, dtype = read(stream)
    header = array_header(shape, dtype, channel_axis)
    metadata = replace(header.metadata, byte_order=dtype.byteorder)
    header = replace(header, format="NPY", metadata=metadata)
    if channel_axis == AUTO and reads_two_ways(shape):
        raise Refusal(
            f"an array of shape {shape} could be colour or a stack of grey frames; "
            "give --channel-axis the channels' axis, or none"
        )
    array = PlainArray(stream, stream.tell(), shape[::-1] if fortran else shape, dtype)
    if fortran:
        return opened_array(header, lambda box: array.read(box[::-1]).T, array.check_complete)
    return opened_array(header, array.read, array.check_complete)


def write_npy(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    shape, dtype = stored_shape(header), header.dtype.newbyteorder(header.metadata.byte_order)
    fields = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(stream, fields)
    array = PlainArray(stream, stream.tell(), shape, dtype)
    for box, values in placed(header, bands):
        array.write(box, values)
    return []
