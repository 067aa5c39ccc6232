"""Frames to restore, wherever they are kept, with what the user says of single samples."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import accumulate
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import Layout
from restore.detect import NoDetector
from restore.pipeline._options import Options
from restore.pipeline._parts import ABSENT, BAD, PROTECTED, Part
from restore.pipeline._phases import Restored
from restore.pipeline._tiles import Shape

Reader = Callable[[tuple[int, ...], slice], np.ndarray]
"""Takes a frame's index and some of its rows, and gives (channels, rows, columns)."""

_MEANINGS = (
    ("mask", BAD), ("defect map", BAD), ("protect mask", PROTECTED), ("mask", ABSENT),
    ("dark frame", BAD),
)  # fmt: skip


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
    """Cells without data: a masked array's mask, or an instrument's."""
    dark: Any = None
    """The bad pixels that dark frames show."""

    def stacked(self, layout: Layout, asarray: Callable[[Any], Any] = np.asarray) -> list[Any]:
        """Those that are given, each as its bit, in the shape of the picture's stack."""
        return [
            layout.mask_stack(asarray(marked), *meaning)
            for marked, meaning in zip(self, _MEANINGS, strict=True)
            if marked is not None
        ]

    def applied_to(self, options: Options) -> Options:
        return options if self.mask is None else replace(options, detector=NoDetector())

    def with_dark(self, always_bad: np.ndarray | None) -> np.ndarray | None:
        """The map of bad pixels, from the frames' own and the dark frames'."""
        if self.dark is None:
            return always_bad
        return self.dark if always_bad is None else self.dark | always_bad


@dataclass(frozen=True)
class Stack:
    """Frames of one shape and type, read a band of rows at a time, and from any thread."""

    shape: Shape
    """Any number of axes of frames, then channels, rows and columns."""
    dtype: np.dtype
    read: Callable[[int, slice], Part]
    """Takes a frame's number, in C order, and a start and a stop among its rows."""
    is_held: bool = False
    """Whether it is in memory, so that reading costs nothing."""
    read_box: Callable[[int, tuple[slice, ...]], Part] | None = None
    """Gives some channels, rows and columns, if it can do so without reading the whole rows."""

    @classmethod
    def reading(
        cls,
        shape: Shape,
        dtype: np.dtype,
        samples: Reader,
        marks: Sequence[Reader] = (),
        origin: tuple[int, int] = (0, 0),
    ) -> "Stack":
        """Each of `marks` holds one bit of `Part.marks`. `origin` is its place in larger frames."""

        def read(number: int, rows: slice) -> Part:
            index = tuple(map(int, np.unravel_index(number, shape[:-3])))
            marked = reduce(or_, [read(index, rows) for read in marks]) if marks else None
            return Part(samples(index, rows), marked, origin[0] + rows.start, origin[1])

        return cls(shape, dtype, read)

    @classmethod
    def of(
        cls, samples: np.ndarray, marks: Sequence[np.ndarray] = (), origin: tuple[int, int] = (0, 0)
    ) -> "Stack":
        readers = list(map(reader_of, marks))
        stack = cls.reading(samples.shape, samples.dtype, reader_of(samples), readers, origin)
        return replace(stack, is_held=True)

    @classmethod
    def chained(cls, stacks: Sequence["Stack"]) -> "Stack":
        """Their frames, one after another."""
        if len(stacks) == 1:
            return stacks[0]
        starts = [0, *accumulate(stack.count for stack in stacks)]

        def read(number: int, rows: slice) -> Part:
            at = bisect_right(starts, number) - 1
            return stacks[at].read(number - starts[at], rows)

        is_held = all(stack.is_held for stack in stacks)
        return cls((starts[-1], *stacks[0].shape[-3:]), stacks[0].dtype, read, is_held)

    @property
    def count(self) -> int:
        return math.prod(self.shape[:-3])

    def whole(self, number: int) -> Part:
        return self.read(number, slice(0, self.shape[-2]))

    def chosen(self, numbers: Sequence[int] | np.ndarray) -> "Stack":
        return Stack(
            (len(numbers), *self.shape[-3:]),
            self.dtype,
            lambda number, rows: self.read(int(numbers[number]), rows),
            self.is_held,
        )

    def remembering(self, count: int) -> "Stack":
        """It keeps so many whole frames, for those that are compared with them."""
        if self.is_held:
            return self
        whole, lock = lru_cache(count)(self.whole), threading.Lock()

        def read(number: int, rows: slice) -> Part:
            with lock:
                return whole(number).cut(rows)

        return replace(self, read=read)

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
