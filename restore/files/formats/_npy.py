"""NumPy's .npy, whole or in bands of rows. Nothing is ever unpickled."""

import io
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from restore._arrays import AUTO, ChannelAxis, reads_two_ways
from restore.files._picture import (
    CUT_OFF,
    Header,
    Opened,
    Picture,
    Refusal,
    array_header,
    channels_last,
)


def open_npy(stream: BinaryIO, channel_axis: ChannelAxis = AUTO) -> Opened:
    file = NpyFile(stream, channel_axis)
    return Opened(file.header, file.load)


class NpyFile:
    def __init__(self, stream: BinaryIO, channel_axis: ChannelAxis = AUTO) -> None:
        self._stream = stream
        first_version = npy.read_magic(stream) == (1, 0)
        read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        self._shape, self._fortran, self._dtype = read(stream)
        self._start = stream.tell()
        self.header = replace(array_header(self._shape, self._dtype, channel_axis), format="NPY")
        if channel_axis == AUTO and reads_two_ways(self._shape):
            raise Refusal(
                f"an array of shape {self._shape} could be colour or a stack of grey frames; "
                "give --channel-axis the channels' axis, or none"
            )

    def check_complete(self) -> None:
        needed = self._start + math.prod(self._shape) * self._dtype.itemsize
        if self._stream.seek(0, io.SEEK_END) < needed:
            raise Refusal(CUT_OFF)

    def load(self) -> Picture:
        return self._picture([range(length) for length in self._shape], self.header.frames)

    def band(self, frame: int, top: int, bottom: int) -> Picture:
        return self._picture(_band_box(self.header, frame, top, bottom), ())

    def _picture(self, box: list[range], frames: tuple[int, ...]) -> Picture:
        self.check_complete()
        order = -1 if self._fortran else 1
        array = np.empty([len(span) for span in box[::order]], self._dtype)
        offsets = _run_offsets(self._shape[::order], box[::order])
        for offset, run in zip(offsets, array.reshape(len(offsets), -1), strict=True):
            self._stream.seek(self._start + offset * array.itemsize)
            self._stream.readinto(run.view(np.uint8))  # type: ignore[attr-defined]
        samples = channels_last(array.T if self._fortran else array, self.header)
        samples = samples.reshape(frames + samples.shape[-3:])
        return self.header.holding(samples.astype(self.header.dtype, copy=False))


def write_npy(stream: BinaryIO, picture: Picture) -> list[str]:
    array = _as_stored(picture.samples(), picture.header)
    _write_header(stream, array.shape, array.dtype)
    stream.write(array.reshape(-1).view(np.uint8).data)
    return []


def write_npy_bands(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    """Write bands of rows that come in order, frame after frame."""
    shape = [*header.frames, header.height, header.width]
    if (axis := _channel_axis(header)) is not None:
        shape.insert(axis, header.channels + header.has_alpha)
    _write_header(stream, tuple(shape), header.dtype)
    start, row = stream.tell(), 0
    for band in bands:
        samples = band.samples()
        frame, top = divmod(row, header.height)
        row += len(samples)
        array = _as_stored(samples[(None,) * len(header.frames)], header)
        offsets = _run_offsets(tuple(shape), _band_box(header, frame, top, top + len(samples)))
        for offset, run in zip(offsets, array.reshape(len(offsets), -1), strict=True):
            stream.seek(start + offset * array.itemsize)
            stream.write(run.view(np.uint8).data)
    return []


def _channel_axis(header: Header) -> int | None:
    if header.metadata.channel_axis is not None:
        return header.metadata.channel_axis
    return len(header.frames) + 2 if header.colour or header.has_alpha else None


def _as_stored(samples: np.ndarray, header: Header) -> np.ndarray:
    axis = _channel_axis(header)
    return np.ascontiguousarray(samples[..., 0] if axis is None else np.moveaxis(samples, -1, axis))


def _write_header(stream: BinaryIO, shape: tuple[int, ...], dtype: np.dtype) -> None:
    npy.write_array_header_1_0(stream, {"descr": dtype.str, "fortran_order": False, "shape": shape})


def _band_box(header: Header, frame: int, top: int, bottom: int) -> list[range]:
    """The indices that a band covers on each stored axis."""
    box = [range(index, index + 1) for index in np.unravel_index(frame, header.frames)]
    box += [range(top, bottom), range(header.width)]
    if (axis := _channel_axis(header)) is not None:
        box.insert(axis, range(header.channels + header.has_alpha))
    return box


def _run_offsets(shape: tuple[int, ...], box: list[range]) -> list[int]:
    """Where each unbroken run of `box` starts in a C-ordered array, in items."""
    cut = max((axis for axis, span in enumerate(box) if len(span) < shape[axis]), default=0)
    starts = [*box[:cut], *(span[:1] for span in box[cut:])]
    return np.ravel_multi_index(np.ix_(*starts), shape).ravel().tolist()
