"""Frames that are too wide, or have too many channels, even for tiles.

A detector reads whole rows of all channels. Where those would pass the memory budget, the frame is
cut into sections, and each is diagnosed and restored as a frame of its own.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from restore._arrays import as_planes
from restore.detect import ALIGNMENT, MARGIN, largest_band
from restore.pipeline._effort import Effort
from restore.pipeline._options import Options
from restore.pipeline._parts import Part
from restore.pipeline._phases import Restored
from restore.pipeline._spool import Spool
from restore.pipeline._stack import Stack
from restore.pipeline._tiles import LEAST_TILE, Shape, fits, spans

# A detector holds so many copies of what it reads, and so many more bytes a sample.
_COPIES, _FLAGS = 5, 4
# A frame that is compared with others adds theirs, and so many bytes for the comparison.
_OTHERS, _COMPARING = 4, 12
# Sections for a lower budget would be too small to tell a frame's noise and stars by.
_LEAST_BUDGET = 48 << 20
# More channels are no colours, and lose nothing by being restored one at a time.
_COLOURS = 4
_BYTES_IN_BAND = 2 << 20


class Section(NamedTuple):
    outer: tuple[slice, slice, slice]
    """Its channels, rows and columns in the frame."""
    inner: tuple[slice, slice]
    """The rows and columns within it that are no margin."""

    @property
    def place(self) -> tuple[slice, slice, slice]:
        """In the frame, without its margins."""
        rows, columns = (
            slice(outer.start + inner.start, outer.start + inner.stop)
            for outer, inner in zip(self.outer[1:], self.inner, strict=True)
        )
        return self.outer[0], rows, columns

    def of(self, stack: Stack) -> Stack:
        if _shape(self.outer) == stack.shape[-3:]:
            return stack
        channels, down, columns = self.outer

        def read(number: int, rows: slice) -> Part:
            box = channels, slice(down.start + rows.start, down.start + rows.stop), columns
            part = stack.read_box(number, box) if stack.read_box else _cut(stack, number, box)
            return part._replace(top=rows.start, left=0)

        return Stack((*stack.shape[:-3], *_shape(self.outer)), stack.dtype, read, stack.is_held)


def whole_frame(shape: Shape) -> Section:
    channels, rows, columns = (slice(0, side) for side in shape[-3:])
    return Section((channels, rows, columns), (rows, columns))


def sections_of(stack: Stack, options: Options, *, is_compared: bool) -> list[Section]:
    """They depend on the frame's size and type and on the budget, not on the threads."""
    channels, height, width = shape = stack.shape[-3:]
    budget = max(options.memory, _LEAST_BUDGET)
    size = max(as_planes(np.zeros(0, stack.dtype)).itemsize, stack.dtype.itemsize)
    most = budget // (_COPIES * size + _FLAGS + (_OTHERS * size + _COMPARING) * is_compared)
    tile = min(height, LEAST_TILE) * min(width, LEAST_TILE) * options.functional.bytes_a_sample
    is_too_deep = channels > _COLOURS and 2 * channels * tile > budget
    if fits(shape, options) or (channels * largest_band(shape) <= most and not is_too_deep):
        return [whole_frame(shape)]
    groups = [slice(0, channels)]
    if channels > _COLOURS:
        groups = [slice(channel, channel + 1) for channel in range(channels)]
    pixels = most // groups[0].stop
    if largest_band(shape) <= pixels:
        return [
            Section((group, *whole_frame(shape).inner), whole_frame(shape).inner)
            for group in groups
        ]
    down = _even_spans(height, max(math.isqrt(pixels), pixels // width))
    across = _even_spans(width, pixels // max(outer.stop - outer.start for outer, _ in down))
    return [
        Section((group, rows[0], columns[0]), (rows[1], columns[1]))
        for group, rows, columns in product(groups, down, across)
    ]


def _even_spans(length: int, most: int) -> list[tuple[slice, slice]]:
    """Of nearly one size, which with the margins is at most `most`."""
    if length <= most:
        return list(spans(length, length))
    count = -(-length // max((most - 2 * MARGIN) // ALIGNMENT * ALIGNMENT, ALIGNMENT))
    return list(spans(length, -(-length // (count * ALIGNMENT)) * ALIGNMENT))


@contextmanager
def spooled(stack: Stack, sections: list[Section]) -> Iterator[Stack]:
    """Fit to be read section by section. A file gives whole rows, so its frames are set aside."""
    if stack.is_held or len(sections) == 1:
        yield stack
        return
    shape, lock, is_marked = (stack.count, *stack.shape[-3:]), threading.Lock(), {}
    with (
        closing(Spool(shape, stack.dtype)) as samples,
        closing(Spool(shape, np.dtype("u1"))) as marks,
    ):

        def read_box(number: int, box: tuple[slice, ...]) -> Part:
            frame = slice(number, number + 1)
            with lock:
                if number not in is_marked:
                    for band in _bands(stack):
                        part = stack.read(number, band[1])
                        samples.write((frame, *band), part.samples[None])
                        if part.marks is not None:
                            marks.write((frame, *band), part.marks[None])
                    is_marked[number] = part.marks is not None
            marked = marks.read((frame, *box))[0] if is_marked[number] else None
            return Part(samples.read((frame, *box))[0], marked)

        yield replace(stack, read_box=read_box)


def gathered(
    stack: Stack, sections: list[Section], restore: Callable[[int], Iterable[Restored]]
) -> Iterator[Restored]:
    """A frame's bands of whole rows. `restore` gives the bands of the section with a number."""
    shape, effort = stack.shape[-3:], Effort()
    with ExitStack() as files:
        samples, mask = (
            files.enter_context(closing(Spool(shape, dtype)))
            for dtype in (stack.dtype, np.dtype(bool))
        )
        for number, section in enumerate(sections):
            (rows, columns), top = section.inner, 0
            channels, down, across = section.place
            for band in restore(number):
                effort.absorb(band.effort)
                first, last = max(rows.start, top), min(rows.stop, top + band.mask.shape[1])
                if first < last:
                    shift = down.start - rows.start
                    box = channels, slice(first + shift, last + shift), across
                    samples.write(box, band.samples[:, first - top : last - top, columns])
                    mask.write(box, band.mask[:, first - top : last - top, columns])
                top += band.mask.shape[1]
        for box in _bands(stack):
            yield Restored(samples.read(box), mask.read(box), effort)
            effort = Effort(effort.solver)


def _bands(stack: Stack) -> Iterator[tuple[slice, slice, slice]]:
    channels, height, width = stack.shape[-3:]
    step = max(_BYTES_IN_BAND // (channels * width * stack.dtype.itemsize), 1)
    for top in range(0, height, step):
        yield slice(0, channels), slice(top, min(top + step, height)), slice(0, width)


def _cut(stack: Stack, number: int, box: tuple[slice, slice, slice]) -> Part:
    part, place = stack.read(number, box[1]), (box[0], slice(None), box[2])
    return Part(part.samples[place], None if part.marks is None else part.marks[place])


def _shape(box: tuple[slice, ...]) -> Shape:
    return tuple(span.stop - span.start for span in box)
