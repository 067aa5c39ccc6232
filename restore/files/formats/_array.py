"""What the scientific formats share: a picture as one array, and bands of rows as its boxes."""

import io
import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from restore.files._origin import Origin
from restore.files._picture import (
    CUT_OFF,
    Header,
    Opened,
    Picture,
    Refusal,
    array_header,
    channels_last,
)

Box = tuple[slice, ...]  # a start and a stop on each stored axis


def opened_array(
    header: Header,
    read: Callable[[Box], np.ndarray],
    check_complete: Callable[[], None] = lambda: None,
) -> Opened:
    """The picture of an array whose boxes `read` gives."""

    def picture(box: Box, frames: tuple[int, ...]) -> Picture:
        samples = channels_last(read(box), header)
        samples = samples.reshape(frames + samples.shape[-3:])
        return header.holding(samples.astype(header.dtype, copy=False))

    return Opened(
        header,
        lambda: picture(whole(stored_shape(header)), header.frames),
        lambda frame, top, bottom: picture(_band_box(header, frame, top, bottom), ()),
        check_complete,
    )


def grey_header(stream: BinaryIO, format: str, shape: tuple[int, ...], dtype: np.dtype) -> Header:
    """Of a file that holds grey frames, and a header that only a copy of it can keep."""
    header = array_header(shape, dtype, None)
    origin = Origin.of(stream, format, "", (shape, header.dtype.name), f"the {format} header")
    return replace(header, format=format, metadata=replace(header.metadata, origin=origin))


def stored_shape(header: Header) -> tuple[int, ...]:
    shape = [*header.frames, header.height, header.width]
    if (axis := _channel_axis(header)) is not None:
        shape.insert(axis, header.channels + header.has_alpha)
    return tuple(shape)


def frame_axes(header: Header) -> list[int]:
    """The stored axes that count frames."""
    axes = [axis for axis in range(len(stored_shape(header))) if axis != _channel_axis(header)]
    return axes[:-2]


def origin_of(header: Header, format: str) -> Origin | None:
    """The file of that format into whose copy the picture goes back, if it still fits there."""
    origin, stored = header.metadata.origin, (stored_shape(header), header.dtype.name)
    return origin if origin and (origin.format, origin.stored) == (format, stored) else None


def placed(header: Header, bands: Iterable[Picture]) -> Iterator[tuple[Box, np.ndarray]]:
    """Bands that come in order, frame after frame: where each is stored, and a view of it so."""
    return ((box, as_stored(header, band.samples())) for box, band in with_boxes(header, bands))


def with_boxes(header: Header, bands: Iterable[Picture]) -> Iterator[tuple[Box, Picture]]:
    row = 0
    for band in bands:
        frame, top = divmod(row, header.height)
        row += len(band.pixels)
        yield _band_box(header, frame, top, top + len(band.pixels)), band


def as_stored(header: Header, samples: np.ndarray) -> np.ndarray:
    """A view of a band's (rows, columns, channels) with the axes of the stored array."""
    samples, axis = samples[(None,) * len(header.frames)], _channel_axis(header)
    return samples[..., 0] if axis is None else np.moveaxis(samples, -1, axis)


def whole(shape: Sequence[int]) -> Box:
    return tuple(slice(0, side) for side in shape)


def shape_of(box: Box) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in box)


class Concatenated:
    """Arrays that follow one another along their first axis. Each reads, or writes, boxes."""

    def __init__(self, parts: Sequence[Any], lengths: Iterable[int], dtype: np.dtype) -> None:
        self._parts, self._dtype = parts, dtype
        self._starts = [0, *itertools.accumulate(lengths)]

    def read(self, box: Box) -> np.ndarray:
        pieces = list(self._pieces(box))
        if len(pieces) == 1:
            return pieces[0][0].read(pieces[0][1])
        values = np.empty(shape_of(box), self._dtype)
        for part, inside, place in pieces:
            values[place] = part.read(inside)
        return values

    def write(self, box: Box, values: np.ndarray) -> None:
        for part, inside, place in self._pieces(box):
            part.write(inside, values[place])

    def _pieces(self, box: Box) -> Iterator[tuple[Any, Box, slice]]:
        first, stop, starts = box[0].start, box[0].stop, self._starts
        for at in range(bisect_right(starts, first) - 1, bisect_left(starts, stop)):
            low, high = max(first, starts[at]), min(stop, starts[at + 1])
            inside = (slice(low - starts[at], high - starts[at]), *box[1:])
            yield self._parts[at], inside, slice(low - first, high - first)


class PlainArray:
    """A C-ordered array that lies uncompressed in a file, from `start` on."""

    def __init__(
        self, stream: BinaryIO, start: int, shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        self._stream, self._start, self._shape, self._dtype = stream, start, shape, dtype
        self.end = start + math.prod(shape) * dtype.itemsize

    def check_complete(self) -> None:
        if self._stream.seek(0, io.SEEK_END) < self.end:
            raise Refusal(CUT_OFF)

    def read(self, box: Box) -> np.ndarray:
        array = np.empty(shape_of(box), self._dtype)
        for run in self._runs(box, array):
            if self._stream.readinto(run) < len(run):  # type: ignore[attr-defined]
                raise Refusal(CUT_OFF)
        return array

    def write(self, box: Box, array: np.ndarray) -> None:
        for run in self._runs(box, np.ascontiguousarray(array, self._dtype)):
            self._stream.write(run)

    def _runs(self, box: Box, array: np.ndarray) -> Iterator[memoryview]:
        """The bytes of each unbroken run of `box`, with the stream at its place."""
        spans = [range(span.start, span.stop) for span in box]
        partial = (axis for axis, span in enumerate(spans) if len(span) < self._shape[axis])
        cut = max(partial, default=0)
        starts = [*spans[:cut], *(span[:1] for span in spans[cut:])]
        offsets = np.ravel_multi_index(np.ix_(*starts), self._shape).ravel().tolist()
        for offset, run in zip(offsets, array.reshape(len(offsets), -1), strict=True):
            self._stream.seek(self._start + offset * array.itemsize)
            yield run.view(np.uint8).data


def _channel_axis(header: Header) -> int | None:
    if header.metadata.channel_axis is not None:
        return header.metadata.channel_axis
    return len(header.frames) + 2 if header.colour or header.has_alpha else None


def _band_box(header: Header, frame: int, top: int, bottom: int) -> Box:
    box = [slice(int(at), int(at) + 1) for at in np.unravel_index(frame, header.frames)]
    box += [slice(top, bottom), slice(0, header.width)]
    if (axis := _channel_axis(header)) is not None:
        box.insert(axis, slice(0, header.channels + header.has_alpha))
    return tuple(box)
