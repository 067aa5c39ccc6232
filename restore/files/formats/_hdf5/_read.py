"""Reading HDF5. h5py is handed our stream, so it takes no lock and opens nothing itself."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import h5py
import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files._origin import Origin
from restore.files._picture import (
    CUT_OFF,
    Opened,
    Refusal,
    array_header,
    as_sample,
    check_size,
    unsupported,
)
from restore.files.formats._array import frame_axes, opened_array
from restore.files.formats._hdf5._find import picture_dataset
from restore.files.formats._hdf5._slabs import Slabs, cache_for

NO_DATA = "_FillValue"  # netCDF's attribute


def open_hdf5(
    stream: BinaryIO, channel_axis: ChannelAxis, dataset: str | None, max_pixels: int
) -> Opened:
    try:
        file = h5py.File(stream, "r")
    except OSError as error:
        raise Refusal(CUT_OFF) if "truncated file" in str(error) else error from None
    with file:
        found = picture_dataset(file, dataset)
        name, cache = found.name, cache_for(found)
    file = h5py.File(stream, "r", **cache)
    try:
        return _opened(stream, file[name], channel_axis, max_pixels)._replace(close=file.close)
    except BaseException:
        file.close()
        raise


def filters(dataset: Any) -> dict[int, str]:
    """The names of the dataset's filters, by number."""
    creation = dataset.id.get_create_plist()
    found = map(creation.get_filter, range(creation.get_nfilters()))
    return {code: name.decode(errors="replace").split(";")[0] for code, _, _, name in found}


def _opened(stream: BinaryIO, dataset: Any, channel_axis: ChannelAxis, max_pixels: int) -> Opened:
    if dataset.is_virtual or dataset.external:
        raise Refusal(
            f"the values of {dataset.name} are linked from elsewhere, and links to other files are "
            "not followed; restore the files that hold them"
        )
    _check_filters(dataset)
    if channel_axis == AUTO:
        channel_axis = -1 if dataset.ndim > 2 and dataset.shape[-1] in (1, 3, 4) else None
    header = array_header(dataset.shape, dataset.dtype, channel_axis)
    if not _is_all_written(dataset):  # then a tiny file can claim frames without end
        check_size(header, header.frame_count, max_pixels)
    file = dataset.file
    alone = dataset.parent == file and len(file) == 1 and not file.attrs
    alone = alone and not set(dataset.attrs) - {NO_DATA}
    rest = None if alone else "the HDF5 file's other datasets and attributes"
    origin = Origin.of(stream, "HDF5", dataset.name, (dataset.shape, header.dtype.name), rest)
    metadata = replace(header.metadata, no_data=_no_data(dataset, header.dtype), origin=origin)
    header = replace(header, format="HDF5", metadata=metadata)
    return opened_array(header, Slabs(dataset, frame_axes(header)).read)


def _check_filters(dataset: Any) -> None:
    for code, name in filters(dataset).items():
        if not h5py.h5z.filter_avail(code):
            with suppress(ImportError):
                import hdf5plugin  # noqa: F401  (which registers its filters)
        if not h5py.h5z.filter_avail(code):
            raise unsupported(
                f"HDF5 compression filter {code}{f' ({name})' if name else ''}; "
                "`pip install hdf5plugin` adds the usual ones"
            )


def _is_all_written(dataset: Any) -> bool:
    if dataset.chunks is None:
        return dataset.id.get_storage_size() > 0
    sides = zip(dataset.shape, dataset.chunks, strict=True)
    return dataset.id.get_num_chunks() >= math.prod(-(-side // chunk) for side, chunk in sides)


def _no_data(dataset: Any, dtype: np.dtype) -> float | None:
    declared = np.ravel(dataset.attrs.get(NO_DATA, ()))
    if declared.size == 1 and declared.dtype.kind in "iuf":
        return as_sample(declared.item(), dtype)
    return math.nan if dtype.kind == "f" else None
