"""Arrays that are stored in chunks, each of which must be decoded or coded whole.

Bands of rows cut across them: in sinogram order, every frame has a row in every chunk. So the
frames that share chunks, a slab, pass through a temporary file, and each chunk is handled once.
"""

import io
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO, cast

import numpy as np

from restore.files._scratch import Scratch
from restore.files.formats._array import Box, PlainArray, shape_of, whole

# So much is held in memory at once, or else one chunk.
BLOCK_BYTES = 4 << 20
# A frame's neighbours lie in the slabs before and after its own.
_LEAST_SLABS_KEPT = 3
# Detectors sample frames all over a stack, several times. So much disk is spent on keeping them.
_KEPT_BYTES = 1 << 30


def blocks(box: Box, chunks: Sequence[int], itemsize: int) -> Iterator[Box]:
    """`box`, which starts where chunks do, in parts that fit in memory and cut no chunk."""
    sides = shape_of(box)
    steps = [min(chunk, side) for chunk, side in zip(chunks, sides, strict=True)]
    for axis in reversed(range(len(box))):
        times = max(1, BLOCK_BYTES // (math.prod(steps) * itemsize))
        steps[axis] = min(steps[axis] * times, sides[axis])
    spans = (
        [slice(at, min(at + step, span.stop)) for at in range(span.start, span.stop, step)]
        for span, step in zip(box, steps, strict=True)
    )
    return itertools.product(*spans)


class _Slabs:
    def __init__(
        self, shape: tuple[int, ...], dtype: np.dtype, chunks: Sequence[int], frame_axes: list[int]
    ) -> None:
        self._shape, self._dtype, self._chunks = shape, dtype, chunks
        deep = [at for at, axis in enumerate(frame_axes) if min(chunks[axis], shape[axis]) > 1]
        self._is_deep = bool(deep)
        # The axes along which slabs follow one another. A slab is an unbroken run of frames.
        self._axes = frame_axes[: deep[0] + 1] if deep else frame_axes
        self._bytes = math.prod(shape_of(self._slab_of(whole(shape)))) * dtype.itemsize
        self._store: BinaryIO | None = None

    def _cuts_chunks(self, box: Box) -> bool:
        return any(
            span.start % chunk or (span.stop % chunk and span.stop < side)
            for span, chunk, side in zip(box, self._chunks, self._shape, strict=True)
        )

    def _slab_of(self, box: Box) -> Box:
        """The one in which `box` starts."""
        slab = list(whole(self._shape))
        for axis in self._axes:
            first = box[axis].start - box[axis].start % self._chunks[axis]
            slab[axis] = slice(first, min(first + self._chunks[axis], self._shape[axis]))
        return tuple(slab)

    def _stored(self, slab: Box, slot: int, slots: int) -> PlainArray:
        if self._store is None:
            fits = slots * self._bytes <= BLOCK_BYTES
            self._store = io.BytesIO() if fits else cast(BinaryIO, Scratch())
        return PlainArray(self._store, slot * self._bytes, shape_of(slab), self._dtype)


class ChunkReader(_Slabs):
    """Gives any box, in any order. `read` is asked for whole chunks."""

    def __init__(
        self,
        read: Callable[[Box], np.ndarray],
        shape: tuple[int, ...],
        dtype: np.dtype,
        chunks: Sequence[int],
        frame_axes: list[int],
    ) -> None:
        super().__init__(shape, dtype, chunks, frame_axes)
        self._read = read
        count = math.prod(-(-shape[axis] // chunks[axis]) for axis in self._axes)
        wanted = max(_LEAST_SLABS_KEPT, _KEPT_BYTES // self._bytes if self._is_deep else 0)
        self._slots = min(count, wanted)
        self._kept: dict[tuple[int, ...], int] = {}  # the slot of each slab, the last used last

    def read(self, box: Box) -> np.ndarray:
        slab = self._slab_of(box)
        is_in_one = all(box[axis].stop <= slab[axis].stop for axis in self._axes)
        if not (is_in_one and self._cuts_chunks(box)):
            return self._read(box)
        key = tuple(span.start for span in slab)
        if (slot := self._kept.pop(key, None)) is None:
            slot = self._decoded(slab)
        self._kept[key] = slot
        return self._stored(slab, slot, self._slots).read(_within(box, slab))

    def _decoded(self, slab: Box) -> int:
        free = set(range(min(self._slots, len(self._kept) + 1))) - set(self._kept.values())
        slot = free.pop() if free else self._kept.pop(next(iter(self._kept)))
        stored = self._stored(slab, slot, self._slots)
        for block in blocks(slab, self._chunks, self._dtype.itemsize):
            stored.write(_within(block, slab), self._read(block))
        return slot


class ChunkWriter(_Slabs):
    """Takes bands that come in order and leave no gap. `write` is handed whole chunks."""

    def __init__(
        self,
        write: Callable[[Box, np.ndarray], None],
        shape: tuple[int, ...],
        dtype: np.dtype,
        chunks: Sequence[int],
        frame_axes: list[int],
    ) -> None:
        super().__init__(shape, dtype, chunks, frame_axes)
        self._write = write

    def write(self, box: Box, values: np.ndarray) -> None:
        slab = self._slab_of(box)
        if box == slab:
            self._write(box, values)
            return
        stored = self._stored(slab, 0, 1)
        stored.write(_within(box, slab), values)
        if all(part.stop == span.stop for part, span in zip(box, slab, strict=True)):
            for block in blocks(slab, self._chunks, self._dtype.itemsize):
                self._write(block, stored.read(_within(block, slab)))


def _within(box: Box, slab: Box) -> Box:
    return tuple(slice(b.start - s.start, b.stop - s.start) for b, s in zip(box, slab, strict=True))
