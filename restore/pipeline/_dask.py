"""Restoring a Dask array lazily, by the same loop and tiles as any other picture."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import accumulate, product
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.array.core import slices_from_chunks

from restore._arrays import ChannelAxis, Layout, check_type
from restore.detect import ALIGNMENT, MARGIN
from restore.pipeline._diagnosing import Diagnoser
from restore.pipeline._frames import restored_as, restored_frames
from restore.pipeline._options import Options
from restore.pipeline._spool import Spool
from restore.pipeline._stack import Marks, Reader, Stack
from restore.pipeline._survey import Context, Survey, surveyed
from restore.pipeline._tally import Tally
from solvers._runtime import limited

_Index = tuple[int, ...]


def restored_lazily(image: Any, options: Options, marks: Marks, channel_axis: ChannelAxis) -> Any:
    """The result has the input's chunks."""
    if isinstance(image._meta, np.ma.MaskedArray):
        absent, plain = (
            da.ma.getmaskarray(image),
            image.map_blocks(np.ma.getdata, meta=image._meta.data),
        )
        restored = restored_lazily(plain, options, marks._replace(absent=absent), channel_axis)
        return da.ma.masked_array(restored, absent)
    check_type(image.dtype, "the picture")
    if any(map(math.isnan, image.shape)):
        raise ValueError("the Dask array's shape is unknown; call compute_chunk_sizes() on it")
    layout, options = Layout.of(image.shape, channel_axis), marks.applied_to(options)
    stack = layout.stack(image)
    rows, columns = (_aligned(sizes) for sizes in stack.chunks[-2:])
    given = [stack, *marks.stacked(layout, da.asarray)]
    arrays = [array.rechunk((*stack.chunks[:-3], -1, rows, columns)) for array in given]
    unread = _Unread(given, options)
    is_alone = len(rows) == len(columns) == 1 and options.stack in (None, "unrelated")
    survey = dask.delayed(_surveyed)(unread, is_alone)
    meta = np.empty((0,) * stack.ndim, stack.dtype)
    if is_alone:
        restored = da.map_blocks(partial(_block, options), *arrays, survey=survey, meta=meta)
    else:
        restored = _in_chunks(arrays, options, _diagnoses(unread, stack.chunks[:-3], survey), meta)
    return layout.unstack(restored).rechunk(image.chunks)


def _aligned(sizes: tuple[int, ...]) -> tuple[int, ...]:
    """Near the user's chunk size, on the tiles' grid, and with no chunk thinner than a margin."""
    side = max(-(-max(sizes) // ALIGNMENT) * ALIGNMENT, 2 * MARGIN)
    whole, rest = divmod(sum(sizes), side)
    if whole and rest < MARGIN:
        return (side,) * (whole - 1) + (side + rest,)
    return (side,) * whole + (rest,)


def _block(options: Options, samples: np.ndarray, *marks: np.ndarray, survey: Survey) -> np.ndarray:
    """Whole frames."""
    stack = Stack.of(samples, marks)
    return stack.joined(restored_frames(stack, options, Tally(), lambda _: None, Context(survey)))[
        0
    ]


def _in_chunks(arrays: list[Any], options: Options, diagnoses: Any, meta: np.ndarray) -> Any:
    stack = arrays[0]
    starts = [[0, *(edge - MARGIN for edge in accumulate(sizes))] for sizes in stack.chunks[-2:]]
    depth = {axis: MARGIN * (stack.numblocks[axis] > 1) for axis in range(stack.ndim)[-2:]}
    depth |= dict.fromkeys(range(stack.ndim - 2), 0)
    wider = [da.overlap.overlap(array, depth, "none", allow_rechunk=False) for array in arrays]
    restored = da.map_blocks(
        partial(_chunk, options, starts), diagnoses, *wider, chunks=wider[0].chunks, meta=meta
    )
    return da.overlap.trim_internal(restored, depth, "none")


def _chunk(
    options: Options,
    starts: list[list[int]],
    diagnoses: np.ndarray,
    samples: np.ndarray,
    *marks: np.ndarray,
    block_id: Any = (),
) -> np.ndarray:
    stack = Stack.of(samples, marks, (starts[0][block_id[-2]], starts[1][block_id[-1]]))
    return stack.joined(
        band
        for number, decided in enumerate(diagnoses.flat)
        for band in restored_as(decided, stack, number, options, lambda _: None)
    )[0]


def _diagnoses(unread: "_Unread", chunks: tuple[_Index, ...], survey: Any) -> Any:
    """An array of each frame's `Decided`, with a task for all the frames that share chunks."""
    frames = tuple(map(sum, chunks))
    numbers = np.arange(math.prod(frames)).reshape(*frames, 1, 1, 1)
    # Not by `map_blocks`, which would be fused into the task of every chunk, and run for each.
    blocks = np.empty([*map(len, chunks), 1, 1, 1], object)
    for index, place in zip(np.ndindex(blocks.shape), slices_from_chunks(chunks), strict=True):
        decided = dask.delayed(_diagnosed)(numbers[place], unread, survey)
        blocks[index] = da.from_delayed(decided, numbers[place].shape, object)
    return da.block(blocks.tolist())


def _surveyed(unread: "_Unread", may_cut: bool) -> Survey:
    with unread.opened() as stack:
        return surveyed([(stack, None)], unread.options, may_cut=may_cut)


def _diagnosed(numbers: np.ndarray, unread: "_Unread", survey: Survey) -> np.ndarray:
    decided = np.empty(numbers.shape, object)
    with unread.opened() as stack, limited(unread.options.threads):
        is_plain = survey.is_plainly_stored
        diagnoser = Diagnoser(stack, unread.options, survey.found[0], is_plainly_stored=is_plain)
        for index, number in np.ndenumerate(numbers):
            decided[index] = diagnoser.for_tiles(int(number))
    return decided


class _Unread:
    """Arrays that a task reads piece by piece. As its arguments, Dask would compute them whole."""

    def __init__(self, arrays: list[Any], options: Options) -> None:
        self._arrays, self.options = arrays, options

    @contextmanager
    def opened(self) -> Iterator[Stack]:
        with ExitStack() as files, _nested_scheduler() as scheduler:
            samples, *marks = (
                _reader(array, files, scheduler, self.options.memory) for array in self._arrays
            )
            yield Stack.reading(self._arrays[0].shape, self._arrays[0].dtype, samples, marks)


def _reader(array: Any, files: ExitStack, scheduler: Any, memory: int) -> Reader:
    """Each chunk is computed once and set aside, however many frames and bands it serves."""
    spool = files.enter_context(closing(Spool(array.shape, array.dtype)))
    edges = [[0, *accumulate(sizes)] for sizes in array.chunks]
    at_once = max(memory // (4 * math.prod(array.chunksize) * array.dtype.itemsize), 1)
    blocks = array.blocks
    stored: set[_Index] = set()

    def read(index: _Index, rows: slice) -> np.ndarray:
        channels, _, width = array.shape[-3:]
        box = [*(slice(at, at + 1) for at in index), slice(0, channels), rows, slice(0, width)]
        touched = (
            range(bisect_right(ends, span.start) - 1, bisect_left(ends, span.stop))
            for span, ends in zip(box, edges, strict=True)
        )
        needed = [block for block in product(*touched) if block not in stored]
        for start in range(0, len(needed), at_once):
            some = needed[start : start + at_once]
            computed = dask.compute(*(blocks[block] for block in some), scheduler=scheduler)
            for block, values in zip(some, computed, strict=True):
                place = [slice(*ends[at : at + 2]) for at, ends in zip(block, edges, strict=True)]
                spool.write(place, values)
            stored.update(some)
        return spool.read(box).reshape(channels, -1, width)

    return read


@contextmanager
def _nested_scheduler() -> Iterator[Any]:
    """On a cluster the chunks may be other workers' results, which only its client can fetch."""
    try:
        from distributed import get_worker, worker_client

        get_worker()
    except (ImportError, ValueError):
        yield "synchronous"
    else:
        with worker_client() as client:
            yield client
