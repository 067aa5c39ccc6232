"""The ESRF's EDF, through fabio. Plain frames are read and written in place, a band at a time."""

import copy
import itertools
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from fabio.edfimage import EdfFrame, EdfImage

from restore.files._origin import copy_bytes
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal, as_sample, unsupported
from restore.files.formats._array import (
    Box,
    Concatenated,
    PlainArray,
    grey_header,
    opened_array,
    origin_of,
    placed,
)
from restore.files.formats._libraries import Lent, quiet


def open_edf(stream: BinaryIO) -> Opened:
    blocks = _Blocks(stream)
    header = grey_header(stream, "EDF", blocks.shape, blocks.dtype)
    with suppress(ValueError):
        if dummy := float(_field(blocks.frames[0], "Dummy") or 0):  # 0 means that there is none
            metadata = replace(header.metadata, no_data=as_sample(dummy, header.dtype))
            header = replace(header, metadata=metadata)
    return opened_array(header, blocks.read if blocks.is_compressed else blocks.array(stream).read)


def write_edf(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    if (origin := origin_of(header, "EDF")) is None:
        fields = {} if header.no_data is None else {"Dummy": str(header.no_data)}
        _write_blocks(stream, header, bands, [fields] * header.frame_count)
        return []
    with origin.opened() as source:
        blocks = _Blocks(source)
        if blocks.is_compressed:
            _write_blocks(stream, header, bands, [frame.header for frame in blocks.frames])
            return ["the EDF frames are written without their compression"]
        position = 0
        for frame in blocks.frames:
            copy_bytes(source, stream, position, frame.start)
            position = stream.seek(frame.start + math.prod(frame.shape) * blocks.dtype.itemsize)
        copy_bytes(source, stream, position)
    array = blocks.array(stream)
    for box, values in placed(header, bands):
        array.write(box, values)
    return []


class _Blocks:
    """Each has a header, and one frame or a stack."""

    def __init__(self, stream: BinaryIO) -> None:
        stream.seek(0)
        with quiet("fabio"):
            image = EdfImage().read(Lent(stream))
        if image.incomplete_file:
            raise Refusal(CUT_OFF)
        self.frames = frames = [image.get_frame(at) for at in range(image.nframes)]
        if len({(tuple(frame.shape), frame.dtype) for frame in frames}) > 1:
            raise unsupported("EDF whose frames differ in size or type")
        if any(frame.bfname for frame in frames):
            raise unsupported("EDF whose values lie in another file")
        self._each, self.dtype = tuple(frames[0].shape), frames[0].dtype
        self.shape = (len(frames),) * (len(frames) > 1) + self._each
        codings = (_field(frame, "Compression").upper() or "NO" for frame in frames)
        self.is_compressed = not all(coding.startswith("NO") for coding in codings)
        size = math.prod(self._each) * self.dtype.itemsize
        if not self.is_compressed and any(frame.blobsize < size for frame in frames):
            raise Refusal("the file is damaged (a frame is larger than its block)")

    def array(self, stream: BinaryIO) -> PlainArray | Concatenated:
        """The plain values, in this file or in a copy of it."""
        shape = (1,) * (len(self.frames) > 1) + self._each
        orders = (">" if "High" in _field(frame, "ByteOrder") else "<" for frame in self.frames)
        parts = [
            PlainArray(stream, frame.start, shape, self.dtype.newbyteorder(order))
            for frame, order in zip(self.frames, orders, strict=True)
        ]
        return Concatenated(parts, [1] * len(parts), self.dtype) if len(parts) > 1 else parts[0]

    def read(self, box: Box) -> np.ndarray:
        if len(self.frames) == 1:
            return _decoded(self.frames[0])[box]
        return np.stack([_decoded(frame)[box[1:]] for frame in self.frames[box[0]]])


def _decoded(frame: Any) -> np.ndarray:
    """fabio would keep the values with the frame, and fill what is missing with zeros."""
    with quiet("fabio") as errors:
        values = copy.copy(frame).data
    if errors:
        raise Refusal(f"the file is damaged or cut off ({errors[0]})")
    return values


def _field(frame: Any, name: str) -> str:
    return next(
        (str(value) for key, value in frame.header.items() if key.lower() == name.lower()), ""
    )


def _write_blocks(
    stream: BinaryIO, header: Header, bands: Iterable[Picture], fields: list[dict[str, str]]
) -> None:
    rows = itertools.chain.from_iterable(band.pixels for band in bands)
    count = header.frame_count // len(fields)
    shape = (count,) * (count > 1) + (header.height, header.width)
    for index, own in enumerate(fields):
        pixels = np.array(list(itertools.islice(rows, count * header.height))).reshape(shape)
        frame = EdfFrame(pixels, {key: own[key] for key in own if key.lower() != "compression"})
        frame._index = index  # which it has no other way to be told, outside a whole image
        with quiet("fabio"):
            stream.write(frame.get_edf_block())
    next(rows, None)  # so that whatever makes the bands comes to its end
