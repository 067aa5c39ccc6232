"""Restoring a Dask array lazily, by the same loop and tiles as any other picture."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any

import dask
import dask.array as da
import numpy as np

from restore._arrays import ChannelAxis, Layout, check_type
from restore.detect import ALIGNMENT, MARGIN, Detector, Diagnosis, Frame, Storage
from restore.functionals import Functional
from restore.pipeline._frames import Tally, restored_frames
from restore.pipeline._options import Options
from restore.pipeline._stack import Frames, Marks, Stack
from solvers._runtime import limited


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
    frames, (height, width) = stack.shape[:-3], stack.shape[-2:]
    rows, columns = (_aligned(sizes) for sizes in stack.chunks[-2:])
    given = [stack, *marks.stacked(layout, da.asarray)]
    arrays = [array.rechunk((*stack.chunks[:-3], -1, rows, columns)) for array in given]
    detector = dask.delayed(_stack_detector)(_Unread(given, options))
    if (rows, columns) == ((height,), (width,)):
        meta = np.empty((0,) * stack.ndim, stack.dtype)
        restored = da.map_blocks(partial(_block, options), *arrays, detector=detector, meta=meta)
    else:
        each = []
        for index in np.ndindex(frames):
            unread = _Unread([array[index] for array in given], options)
            decided = dask.delayed(_diagnosed)(unread, detector)
            each.append(_in_chunks([array[index] for array in arrays], options, decided))
        for count in reversed(frames):
            each = [da.stack(each[start : start + count]) for start in range(0, len(each), count)]
        restored = each[0]
    return layout.unstack(restored).rechunk(image.chunks)


def _aligned(sizes: tuple[int, ...]) -> tuple[int, ...]:
    """Near the user's chunk size, on the tiles' grid, and with no chunk thinner than a margin."""
    side = max(-(-max(sizes) // ALIGNMENT) * ALIGNMENT, 2 * MARGIN)
    whole, rest = divmod(sum(sizes), side)
    if whole and rest < MARGIN:
        return (side,) * (whole - 1) + (side + rest,)
    return (side,) * whole + (rest,)


def _in_chunks(arrays: list[Any], options: Options, detector: Any) -> Any:
    frame = arrays[0]
    starts = [[0, *(edge - MARGIN for edge in accumulate(sizes))] for sizes in frame.chunks[1:]]
    return da.map_overlap(
        partial(_chunk, options, starts),
        *arrays,
        detector=detector,
        depth={axis: MARGIN * (frame.numblocks[axis] > 1) for axis in range(3)},
        boundary="none",
        meta=np.empty((0, 0, 0), frame.dtype),
    )


def _chunk(
    options: Options, starts: list[list[int]], *blocks: Any, detector: Detector, block_id: Any = ()
) -> np.ndarray:
    origin = starts[0][block_id[1]], starts[1][block_id[2]]
    return _block(options, *blocks, detector=detector, origin=origin)


def _block(
    options: Options,
    samples: np.ndarray,
    *marks: np.ndarray,
    detector: Detector,
    origin: tuple[int, int] = (0, 0),
) -> np.ndarray:
    if isinstance(detector, _Decided):
        options = replace(options, functional=detector.functional)
    stack = replace(Stack.of(samples, marks), origin=origin)
    return stack.joined(restored_frames(stack, options, Tally(), lambda _: None, detector))[0]


class _Unread:
    """Arrays that a task reads band by band. As its arguments, Dask would compute them whole."""

    def __init__(self, arrays: list[Any], options: Options) -> None:
        self._arrays, self.options = arrays, options

    @contextmanager
    def frames(self) -> Iterator[Frames]:
        samples, *marks = self._arrays
        with _nested_scheduler() as scheduler:

            def read(array: Any, index: tuple[int, ...], rows: slice) -> np.ndarray:
                return np.asarray(array[index][:, rows].compute(scheduler=scheduler))

            readers = [partial(read, array) for array in marks]
            yield Frames(
                Stack(samples.shape, samples.dtype, partial(read, samples), readers), self.options
            )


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


def _stack_detector(stack: _Unread) -> Detector:
    with stack.frames() as frames:
        return frames.stack_detector()


def _diagnosed(frame: _Unread, detector: Detector) -> Detector:
    with frame.frames() as frames, limited(frame.options.threads):
        whole, storage = frames.stored(0, detector)
        diagnosis = detector.diagnose(whole)
        return _Decided(diagnosis, storage, frames.fitted(0, diagnosis, storage).functional)


@dataclass(frozen=True)
class _Decided(Detector):
    """Gives every chunk the diagnosis of its whole frame, and the functional fitted to that."""

    diagnosis: Diagnosis
    stored: Storage
    functional: Functional

    def storage(self, frame: Frame) -> Storage:
        return self.stored

    def diagnose(self, frame: Frame) -> Diagnosis:
        return self.diagnosis
