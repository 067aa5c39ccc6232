"""Frames to restore, wherever they are kept, with what the user says of single samples."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import Layout
from restore.detect import Detector, Diagnosis, Frame, NoDetector, Storage, Tile
from restore.functionals import Gaps
from restore.pipeline._options import Options
from restore.pipeline._parts import ABSENT, BAD, PROTECTED, Part, prepared
from restore.pipeline._phases import Restored, detected_crop, fitted
from restore.pipeline._tiles import Shape, with_margins
from solvers._runtime import limited

Reader = Callable[[tuple[int, ...], slice], np.ndarray]
"""Takes a frame's index and some of its rows, and gives (channels, rows, columns)."""


def reader_of(array: np.ndarray) -> Reader:
    return lambda index, rows: array[index][:, rows]


class Marks(NamedTuple):
    """What the user says of single samples."""

    mask: Any = None
    """Bad, in place of a detector."""
    defect_map: Any = None
    """Bad, beside what is detected."""
    protect: Any = None
    absent: Any = None
    """A masked array's mask."""

    def stacked(self, layout: Layout, asarray: Callable[[Any], Any] = np.asarray) -> list[Any]:
        """Those that are given, each as its bit, in the shape of the picture's stack."""
        meanings = ("mask", BAD), ("defect map", BAD), ("protect mask", PROTECTED), ("mask", ABSENT)
        return [
            layout.mask_stack(asarray(marked), *meaning)
            for marked, meaning in zip(self, meanings, strict=True)
            if marked is not None
        ]

    def applied_to(self, options: Options) -> Options:
        return options if self.mask is None else replace(options, detector=NoDetector())


@dataclass(frozen=True)
class Stack:
    """Frames of one shape and type, read a band of rows at a time."""

    shape: Shape
    """Any number of axes of frames, then channels, rows and columns."""
    dtype: np.dtype
    samples: Reader
    marks: Sequence[Reader] = ()
    """Each holds one bit of `Part.marks`."""
    origin: tuple[int, int] = (0, 0)
    """Its first row and column, if it is cut from larger frames."""

    @classmethod
    def of(cls, samples: np.ndarray, marks: Sequence[np.ndarray] = ()) -> "Stack":
        return cls(samples.shape, samples.dtype, reader_of(samples), list(map(reader_of, marks)))

    @property
    def count(self) -> int:
        return math.prod(self.shape[:-3])

    def read(self, number: int, rows: slice) -> Part:
        index = tuple(map(int, np.unravel_index(number, self.shape[:-3])))
        marks = [read(index, rows) for read in self.marks]
        marked = reduce(or_, marks) if marks else None
        top, left = self.origin
        return Part(self.samples(index, rows), marked, top + rows.start, left)

    def joined(self, bands: Iterable[Restored]) -> tuple[np.ndarray, np.ndarray]:
        """The samples and the mask of all its frames."""
        _, height, _ = shape = self.shape[-3:]
        samples, mask = (np.empty((self.count, *shape), dtype) for dtype in (self.dtype, bool))
        done = 0
        for band in bands:
            number, top = divmod(done, height)
            done += (rows := band.mask.shape[1])
            if rows == self.count * height:
                samples, mask = band.samples, band.mask
            else:
                place = np.s_[number, :, top : top + rows]
                samples[place], mask[place] = band.samples, band.mask
        return samples.reshape(self.shape), mask.reshape(self.shape)


class Frames(Sequence[Frame]):
    """A stack as detectors see it. No frame is kept."""

    def __init__(self, stack: Stack, options: Options) -> None:
        if options.mosaic and stack.shape[-3] > 1:
            raise ValueError(f"a mosaic has one channel, and this picture has {stack.shape[-3]}")
        self._stack, self._options = stack, options

    def __len__(self) -> int:
        return self._stack.count

    def __getitem__(self, number: Any) -> Any:
        chosen = range(len(self))[number]
        if isinstance(chosen, range):
            return [self[one] for one in chosen]
        return self.stored(chosen, self._options.detector)[0]

    def stored(self, number: int, detector: Detector) -> tuple[Frame, Storage]:
        storage = detector.storage(self.frame(partial(self._read, number, Storage())))
        return self.frame(partial(self._read, number, storage), storage.grey), storage

    def fitted(self, number: int, diagnosis: Diagnosis, storage: Storage) -> Options:
        """The options for all tiles of a frame, with the weight that it would get in one piece."""
        options, (channels, height, width) = self._options, self._stack.shape[-3:]

        @lru_cache(maxsize=1)
        def band(top: int, bottom: int) -> Part:
            return self._stack.read(number, slice(top, bottom))

        def crop(rows: slice, columns: slice) -> Gaps:
            down, inner_rows = with_margins(rows, height)
            across, inner_columns = with_margins(columns, width)
            part = band(down.start, down.stop).cut(slice(0, None), across)
            ready = prepared(part, options, diagnosis.mosaic, storage)
            return detected_crop(ready, diagnosis, inner_rows, inner_columns)

        return fitted(options, (1 if storage.grey else channels, height, width), crop)

    def frame(self, read: Callable[[slice], Tile], grey: bool = False) -> Frame:
        options, (channels, *sides) = self._options, self._stack.shape[-3:]
        value_range = (0.0, 1.0) if self._stack.dtype.kind == "b" else options.data_range
        shape = (1 if grey else channels, *sides)
        mosaic = False if grey else options.mosaic
        return Frame(shape, read, value_range, mosaic, options.sensitivity, options.fwhm)

    def _read(self, number: int, storage: Storage, rows: slice) -> Tile:
        part = self._stack.read(number, slice(*rows.indices(self._stack.shape[-2])[:2]))
        return prepared(part, self._options, bool(self._options.mosaic), storage).tile

    def stack_detector(self) -> Detector:
        detector = self._options.detector
        with limited(self._options.threads):
            return detector.for_stack(self) if len(self) > 1 else detector
