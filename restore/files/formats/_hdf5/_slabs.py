"""Chunks that span several frames. Taken a frame at a time, each would be decoded for every one."""

import math
from typing import Any

import numpy as np

from restore.files.formats._array import Box
from restore.files.formats._hdf5._find import LONGEST_SHORT_AXIS

_SLAB_BYTES = 128 << 20
_CACHE_BYTES, _CACHE_SLOTS = 32 << 20, 10007


def cache_for(dataset: Any) -> dict[str, int]:
    """How to open its file. HDF5's own cache serves chunks that span several bands of a frame.

    Plain chunks of whole rows can be read in part, so for them it would only be one more copy.
    """
    has_whole_rows = (
        not dataset.chunks or dataset.chunks[-1] == dataset.shape[-1] > LONGEST_SHORT_AXIS
    )
    is_plain = not dataset.id.get_create_plist().get_nfilters()
    size = 0 if has_whole_rows and is_plain else _CACHE_BYTES
    return {"rdcc_nbytes": size, "rdcc_nslots": _CACHE_SLOTS}


class Slabs:
    """Reads or writes a dataset through a slab: as many whole frames as a chunk spans, or fit."""

    def __init__(self, dataset: Any, frame_axes: list[int]) -> None:
        self._dataset, self._frame_axes = dataset, frame_axes
        self._depth = 1
        if frame_axes and dataset.chunks:
            frames = math.prod(dataset.shape[axis] for axis in frame_axes)
            self._span = dataset.chunks[frame_axes[-1]]
            self._depth = min(self._span, _SLAB_BYTES // (dataset.nbytes // frames))
        self._box: Box | None = None
        self._values = np.empty(0)

    def read(self, box: Box) -> np.ndarray:
        frames = math.prod(box[axis].stop - box[axis].start for axis in self._frame_axes)
        if self._depth <= 1 or frames > 1:
            return self._direct(box)
        slab, inside = self._around(box)
        if slab != self._box:
            self._box, self._values = None, np.empty(0)  # not two slabs at once
            self._box, self._values = slab, self._direct(slab)
        return self._values[inside].copy()

    def write(self, box: Box, values: np.ndarray) -> None:
        """Boxes come in order and leave no gap, so a slab is whole once its last one has come."""
        if self._depth <= 1:
            self._dataset[box] = values
            return
        slab, inside = self._around(box)
        if slab != self._box:
            self._box, self._values = slab, np.empty(_shape(slab), values.dtype)
        self._values[inside] = values
        if all(part.stop == whole.stop for part, whole in zip(box, slab, strict=True)):
            self._dataset[slab] = self._values
            self._values = np.empty(0)

    def _direct(self, box: Box) -> np.ndarray:
        values = np.empty(_shape(box), self._dataset.dtype.newbyteorder("="))
        self._dataset.read_direct(values, box)
        return values

    def _around(self, box: Box) -> tuple[Box, Box]:
        """The slab that holds `box`, and where in it that is."""
        shape, last = self._dataset.shape, self._frame_axes[-1]
        slab = [box[at] if at in self._frame_axes else slice(0, n) for at, n in enumerate(shape)]
        frame = box[last].start
        chunk = frame - frame % self._span
        first = frame - (frame - chunk) % self._depth
        slab[last] = slice(first, min(first + self._depth, chunk + self._span, shape[last]))
        inside = (
            slice(b.start - s.start, b.stop - s.start) for b, s in zip(box, slab, strict=True)
        )
        return tuple(slab), tuple(inside)


def _shape(box: Box) -> list[int]:
    return [span.stop - span.start for span in box]
