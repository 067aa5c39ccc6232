"""Restoring a frame in overlapping tiles, a band of rows at a time."""

import math
import threading
from collections.abc import Callable, Iterator

import numpy as np

from restore.detect import ALIGNMENT, MARGIN, Progress
from restore.pipeline._effort import Effort
from restore.pipeline._options import Options
from restore.pipeline._parts import Part
from restore.pipeline._phases import Restored
from restore.pipeline._progress import part_of
from solvers._runtime import limited, parallel_for, thread_count

# Larger tiles save little on margins, and fall out of the processor's cache.
BEST_SIDE = 1024
LEAST_TILE = 2 * ALIGNMENT + 2 * MARGIN
"""The side of the smallest, with its margins."""

Shape = tuple[int, ...]


def fits(shape: Shape, options: Options) -> bool:
    """Whether samples of this shape can be restored in one piece within the memory budget."""
    return math.prod(shape) * options.functional.bytes_a_sample <= options.memory


def restored_bands(
    read: Callable[[slice], Part],
    shape: Shape,
    itemsize: int,
    options: Options,
    restore: Callable[[Part], Restored],
    progress: Progress,
) -> Iterator[Restored]:
    """The frame's rows in order, a row of tiles at a time."""
    _, height, width = shape
    side, at_once = _plan(shape, itemsize, options)
    rows, columns = list(spans(height, side)), list(spans(width, side))
    for number, (outer, inner) in enumerate(rows):
        with limited(options.threads):
            told = part_of(progress, number, len(rows))
            band = _restored_band(read(outer), inner, columns, restore, at_once, told)
        yield band


def _plan(shape: Shape, itemsize: int, options: Options) -> tuple[int, int]:
    """A tile's side and how many to work on at once. Only the second depends on the threads."""
    # Half of the budget is left for the bands that are being read and written.
    channels, _, width = shape
    pixels = options.memory // (2 * channels * options.functional.bytes_a_sample)
    # A band is read, and two are restored or being written, each with its mask.
    rows = options.memory // (2 * channels * width * 3 * (itemsize + 1))
    side = (min(math.isqrt(pixels), rows) - 2 * MARGIN) // ALIGNMENT * ALIGNMENT
    side = min(max(side, 2 * ALIGNMENT), BEST_SIDE)
    return side, max(pixels // (side + 2 * MARGIN) ** 2, 1)


def spans(length: int, side: int) -> Iterator[tuple[slice, slice]]:
    """Each tile with its margins, and its own part within that."""
    for start in range(0, length, side):
        yield with_margins(slice(start, min(start + side, length)), length)


def with_margins(span: slice, length: int) -> tuple[slice, slice]:
    """The span with its margins, starting on the tiles' grid, and its own place within that."""
    first = max(span.start - MARGIN, 0) // ALIGNMENT * ALIGNMENT
    outer = slice(first, min(span.stop + MARGIN, length))
    return outer, slice(span.start - first, span.stop - first)


def _restored_band(
    band: Part,
    rows: slice,
    tiles: list[tuple[slice, slice]],
    restore: Callable[[Part], Restored],
    at_once: int,
    progress: Progress,
) -> Restored:
    samples = np.empty_like(band.samples[:, rows], order="C")
    mask = np.empty(samples.shape, bool)
    efforts: dict[int, Effort] = {}
    caller = threading.get_ident()

    def work(first: int, last: int) -> None:
        for index in range(first, last):
            outer, inner = tiles[index]
            tile = restore(band.cut(slice(0, None), outer))
            place = slice(outer.start + inner.start, outer.start + inner.stop)
            samples[..., place] = tile.samples[:, rows, inner]
            mask[..., place] = tile.mask[:, rows, inner]
            efforts[index] = tile.effort
            if threading.get_ident() == caller:
                progress(len(efforts) / len(tiles))

    with limited(min(at_once, thread_count()) if at_once > 1 else None):
        parallel_for(work, len(tiles), least=1 if at_once > 1 else len(tiles))
    total = Effort()
    for index in sorted(efforts):
        total.absorb(efforts[index])
    return Restored(samples, mask, total)
