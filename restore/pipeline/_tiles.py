"""Restoring a frame in overlapping tiles, a band of rows at a time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from restore.pipeline._effort import Effort
from restore.pipeline._options import Options
from solvers._runtime import limited, share, thread_count

# Wider than any detector looks, and than a border's pull on either functional reaches.
MARGIN = 64
# Tiles start on multiples of this, so that windows fall where they do in the whole picture.
ALIGNMENT = 64
# Larger tiles save little on margins, and fall out of the processor's cache.
BEST_SIDE = 1024

_BYTES_A_SAMPLE = {"edge": 64, "spectral": 200}
_PIXELS_DIAGNOSED_WHOLE = 1 << 22
_CROP, _CROPS_ACROSS = 256, 6


class Part(NamedTuple):
    """Samples of shape (channels, rows, columns), and the user's mask on them if there is one."""

    samples: np.ndarray
    known: np.ndarray | None = None

    def cut(self, rows: slice, columns: slice = slice(None)) -> "Part":
        known = None if self.known is None else self.known[:, rows, columns]
        return Part(self.samples[:, rows, columns], known)


class Restored(NamedTuple):
    samples: np.ndarray
    mask: np.ndarray
    effort: Effort


Shape = tuple[int, ...]
ReadRows = Callable[[slice], Part]
Progress = Callable[[float], None]
"""Told what share of the work is done."""


class FrameRestorer(Protocol):
    def bands(self, read: ReadRows, shape: Shape, progress: Progress) -> Iterator[Restored]: ...


def part_of(progress: Progress, number: int, count: int) -> Progress:
    """The progress of one of `count` equal parts."""
    return lambda done: progress((number + done) / count)


def fits(shape: Shape, options: Options) -> bool:
    """Whether samples of this shape can be restored in one piece within the memory budget."""
    return math.prod(shape) * _BYTES_A_SAMPLE[options.functional] <= options.memory


def cropped(read: ReadRows, shape: Shape) -> list[Part]:
    """The parts on which a frame's kind of noise is decided.

    They depend on the size alone, so a frame gets one verdict however it is then restored.
    """
    _, height, width = shape
    if height * width <= _PIXELS_DIAGNOSED_WHOLE:
        return [read(slice(0, height))]
    crops = []
    for band in map(read, _spread(height)):
        for columns in _spread(width):
            # Copied, so that the band need not stay in memory.
            samples, known = band.cut(slice(None), columns)
            crops.append(Part(samples.copy(), known))
    return crops


def _spread(length: int) -> list[slice]:
    count = min(_CROPS_ACROSS, max(length // _CROP, 1))
    starts = np.linspace(0, max(length - _CROP, 0), count).astype(int) // ALIGNMENT * ALIGNMENT
    return [slice(start, min(start + _CROP, length)) for start in starts.tolist()]


def restored_bands(
    read: ReadRows,
    shape: Shape,
    options: Options,
    restore: Callable[[Part, Progress], Restored],
    progress: Progress,
) -> Iterator[Restored]:
    """The frame's rows in order: all at once if they fit in the budget, else a row of tiles."""
    channels, height, width = shape
    if fits(shape, options):
        yield restore(read(slice(0, height)), progress)
        return
    side, at_once = _plan(channels, options)
    spans = list(_spans(width, side))
    for outer, inner in _spans(height, side):
        band = _restored_band(read(outer), inner, spans, restore, at_once)
        progress((outer.start + inner.stop) / height)
        yield band


def _plan(channels: int, options: Options) -> tuple[int, int]:
    """A tile's side and how many to work on at once. Only the second depends on the threads."""
    # Half of the budget is left for the bands that are being read and written.
    pixels = options.memory // (2 * channels * _BYTES_A_SAMPLE[options.functional])
    side = (math.isqrt(pixels) - 2 * MARGIN) // ALIGNMENT * ALIGNMENT
    side = min(max(side, 2 * ALIGNMENT), BEST_SIDE)
    return side, max(pixels // (side + 2 * MARGIN) ** 2, 1)


def _spans(length: int, side: int) -> Iterator[tuple[slice, slice]]:
    """Each tile with its margins, and its own part within that."""
    for start in range(0, length, side):
        stop, first = min(start + side, length), max(start - MARGIN, 0)
        yield slice(first, min(stop + MARGIN, length)), slice(start - first, stop - first)


def _restored_band(
    band: Part,
    rows: slice,
    spans: list[tuple[slice, slice]],
    restore: Callable[[Part, Progress], Restored],
    at_once: int,
) -> Restored:
    samples = np.empty_like(band.samples[:, rows], order="C")
    mask = np.empty(samples.shape, bool)
    efforts = [Effort()] * len(spans)

    def work(first: int, last: int) -> None:
        for index in range(first, last):
            outer, inner = spans[index]
            tile = restore(band.cut(slice(None), outer), lambda _: None)
            place = slice(outer.start + inner.start, outer.start + inner.stop)
            samples[..., place] = tile.samples[:, rows, inner]
            mask[..., place] = tile.mask[:, rows, inner]
            efforts[index] = tile.effort

    with limited(min(at_once, thread_count()) if at_once > 1 else None):
        share(work, len(spans), least=1 if at_once > 1 else len(spans))
    total = Effort()
    for effort in efforts:
        total.absorb(effort)
    return Restored(samples, mask, total)
