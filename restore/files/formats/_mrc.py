"""MRC, whose header mrcfile reads and makes. The values are read and written a band at a time."""

import math
import struct
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
from mrcfile import utils
from mrcfile.mrcinterpreter import MrcInterpreter
from mrcfile.mrcobject import MrcObject

from restore.files._origin import copy_bytes
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal, unsupported
from restore.files.formats._array import PlainArray, grey_header, opened_array, origin_of, placed
from restore.files.formats._libraries import quiet

_IMOD_STAMP, _IMOD_PLACE, _IMOD_SIGNED = 1146047817, 152, 1
_SUMMED_ROWS = 64


class _Reader(MrcInterpreter):
    def _read(self, header_only: bool = True) -> None:
        """Not the extended header, which is only copied, whatever size it claims."""
        self._read_header()

    def close(self) -> None:
        """mrcfile's own would write the header back."""


def open_mrc(stream: BinaryIO) -> Opened:
    _, start, shape, dtype = _layout(stream)
    array = PlainArray(stream, start, shape, dtype)
    return opened_array(grey_header(stream, "MRC", shape, dtype), array.read, array.check_complete)


def write_mrc(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    if origin := origin_of(header, "MRC"):
        with origin.opened() as source:
            fields, start, shape, dtype = _layout(source)
            copy_bytes(source, stream, 0, start)
            array = PlainArray(stream, start, shape, dtype)
            stream.seek(array.end)
            copy_bytes(source, stream, array.end)
    else:
        fields = _new_header(header)
        array = PlainArray(stream, fields.nbytes, header.shape, header.dtype)
    statistics = _Statistics()
    for box, values in placed(header, bands):
        array.write(box, values)
        statistics.add(values.reshape(-1, header.width))
    statistics.enter(fields)
    stream.seek(0)
    stream.write(fields.tobytes())
    return []


def _layout(stream: BinaryIO) -> tuple[Any, int, tuple[int, ...], np.dtype]:
    """The header, and the values' place, shape and type."""
    stream.seek(0)
    with quiet("mrcfile"):
        try:
            fields = _Reader(stream, permissive=True).header.copy()
        except ValueError:
            raise Refusal(CUT_OFF) from None
        try:
            dtype = utils.data_dtype_from_header(fields)
        except ValueError:
            raise unsupported(f"MRC in mode {fields.mode}, or no MRC") from None
    order = fields.mode.dtype.byteorder
    stamp, flags = struct.unpack_from(f"{order}2i", fields.tobytes(), _IMOD_PLACE)
    if dtype == np.int8 and stamp == _IMOD_STAMP and not flags & _IMOD_SIGNED:
        dtype = np.dtype(np.uint8)  # as IMOD wrote bytes before the standard made them signed
    if fields.nsymbt < 0:
        raise Refusal("the file is damaged (its extended header has a negative size)")
    shape = tuple(map(int, utils.data_shape_from_header(fields)))
    return fields, fields.nbytes + int(fields.nsymbt), shape, dtype


def _new_header(header: Header) -> Any:
    """Of a stack of images."""
    model = MrcObject()
    model._create_default_attributes()
    model.set_data(np.zeros((1, 1), header.dtype))
    fields = model.header.copy()
    fields.nx = fields.mx = header.width
    fields.ny = fields.my = header.height
    fields.nz = header.frame_count
    return fields


class _Statistics:
    """The header's least, greatest and mean value, and the standard deviation."""

    def __init__(self) -> None:
        self._low, self._high = math.inf, -math.inf
        self._count, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, rows: np.ndarray) -> None:
        for top in range(0, len(rows), _SUMMED_ROWS):
            values = rows[top : top + _SUMMED_ROWS].astype(np.float64)
            if not (values := values[np.isfinite(values)]).size:
                continue
            self._low, self._high = min(self._low, values.min()), max(self._high, values.max())
            shift, total = values.mean() - self._mean, self._count + values.size
            self._squares += values.size * (values.var() + shift**2 * self._count / total)
            self._count, self._mean = total, self._mean + shift * values.size / total

    def enter(self, fields: Any) -> None:
        if self._count:
            fields.dmin, fields.dmax, fields.dmean = self._low, self._high, self._mean
            fields.rms = math.sqrt(self._squares / self._count)
