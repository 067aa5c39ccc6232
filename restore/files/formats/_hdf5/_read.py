"""Reading HDF5."""

import io
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files._origin import Origin
from restore.files._picture import Opened, array_header, as_sample, check_size, unsupported
from restore.files.formats._array import Concatenated, frame_axes, opened_array
from restore.files.formats._chunks import ChunkReader
from restore.files.formats._hdf5._find import parts_of, picture_path
from restore.files.formats._hdf5._links import Files
from restore.files.formats._hdf5._scan import Scan
from restore.files.formats._hdf5._values import values_of

NO_DATA = "_FillValue"  # netCDF's attribute


def open_hdf5(
    stream: BinaryIO, channel_axis: ChannelAxis, dataset: str | None, max_pixels: int
) -> Opened:
    files = Files(stream, None if isinstance(stream, io.BytesIO) else Path(stream.name))
    try:
        return _opened(stream, files, channel_axis, dataset, max_pixels)._replace(close=files.close)
    except BaseException:
        files.close()
        raise


def _opened(
    stream: BinaryIO, files: Files, channel_axis: ChannelAxis, dataset: str | None, max_pixels: int
) -> Opened:
    path = picture_path(files, dataset)
    parts = [values_of(files, place) for place in parts_of(files, path).values()]
    first, lengths = parts[0], [part.shape[0] for part in parts]
    if any((part.shape[1:], part.dtype) != (first.shape[1:], first.dtype) for part in parts):
        raise unsupported(f"frames of several sizes or types in {path}")
    shape = (sum(lengths), *first.shape[1:])
    if channel_axis == AUTO:
        channel_axis = -1 if len(shape) > 2 and shape[-1] in (1, 3, 4) else None
    header = array_header(shape, first.dtype, channel_axis)
    # Otherwise a tiny file can claim frames without end.
    if not all(part.is_all_written() for part in parts):
        check_size(header, header.frame_count, max_pixels)
    check_size(header, 1, max_pixels)

    scan = Scan(files, path, header)
    members, absent = scan.members(alone=dataset is not None), scan.absent()
    found, master = files[first.place], files.master
    alone = list(master) == [path] and not master.attrs and not set(found.attrs) - {NO_DATA}
    rest = None if alone else "the HDF5 file's other datasets and attributes"
    origin = Origin.of(stream, "HDF5", path, (shape, header.dtype.name), rest)
    metadata = replace(
        header.metadata,
        no_data=_no_data(found, header.dtype),
        absent=absent,
        origin=replace(origin, linked=tuple(files.linked)),
        notes=tuple(scan.notes),
    )
    header = replace(header, format="HDF5", metadata=metadata)
    read = Concatenated(parts, lengths, header.dtype).read
    if first.chunks:
        read = ChunkReader(read, shape, header.dtype, first.chunks, frame_axes(header)).read
    return opened_array(header, read)._replace(members=members)


def _no_data(dataset: Any, dtype: np.dtype) -> float | None:
    declared = np.ravel(dataset.attrs.get(NO_DATA, ()))
    if declared.size == 1 and declared.dtype.kind in "iuf":
        return as_sample(declared.item(), dtype)
    return math.nan if dtype.kind == "f" else None
