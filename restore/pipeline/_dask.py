"""Restoring a Dask array lazily, with the same tile code as any large picture."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np

from restore._arrays import Layout
from restore.pipeline import _tiles
from restore.pipeline._tiles import FrameRestorer, Part

Prepare = Callable[[list[Part]], FrameRestorer]


def restored_lazily(image: Any, mask: Any, layout: Layout, prepare: Prepare) -> Any:
    """`prepare` decides a frame's noise from its crops. The result has the input's chunks."""
    stack = layout.stack(image)
    frames, (height, width) = stack.shape[:-3], stack.shape[-2:]
    rows, columns = (_aligned(sizes) for sizes in stack.chunks[-2:])
    chunks = (*stack.chunks[:-3], -1, rows, columns)
    arrays = [stack.rechunk(chunks)]
    if mask is not None:
        arrays.append(layout.mask_stack(da.asarray(mask)).rechunk(chunks))
    meta = np.empty((0,) * stack.ndim, stack.dtype)
    if (rows, columns) == ((height,), (width,)):
        restored = da.map_blocks(partial(_whole_frames, prepare), *arrays, meta=meta)
    else:
        each = [
            _in_chunks([array[index] for array in arrays], prepare) for index in np.ndindex(frames)
        ]
        for count in reversed(frames):
            each = [da.stack(each[start : start + count]) for start in range(0, len(each), count)]
        restored = each[0]
    return layout.unstack(restored).rechunk(image.chunks)


def _aligned(sizes: tuple[int, ...]) -> tuple[int, ...]:
    """Near the user's chunk size, on the tiles' grid, and with no chunk thinner than a margin."""
    side = max(-(-max(sizes) // _tiles.ALIGNMENT) * _tiles.ALIGNMENT, 2 * _tiles.MARGIN)
    whole, rest = divmod(sum(sizes), side)
    if whole and rest < _tiles.MARGIN:
        return (side,) * (whole - 1) + (side + rest,)
    return (side,) * whole + (rest,)


def _whole_frames(prepare: Prepare, *blocks: np.ndarray) -> np.ndarray:
    restored = np.empty_like(blocks[0])
    for index in np.ndindex(restored.shape[:-3]):
        frame = Part(*(block[index] for block in blocks))
        restorer = prepare(_tiles.cropped(frame.cut, frame.samples.shape))
        restored[index] = _block(*frame, restorer=restorer)
    return restored


def _in_chunks(arrays: list[Any], prepare: Prepare) -> Any:
    frame = Part(*arrays)
    crops = [list(crop) for crop in _tiles.cropped(frame.cut, frame.samples.shape)]
    depth = {axis: _tiles.MARGIN * (arrays[0].numblocks[axis] > 1) for axis in range(3)}
    return da.map_overlap(
        _block,
        *arrays,
        restorer=dask.delayed(partial(_prepared, prepare))(crops),
        depth=depth,
        boundary="none",
        meta=np.empty((0, 0, 0), frame.samples.dtype),
    )


def _prepared(prepare: Prepare, crops: list[list[Any]]) -> FrameRestorer:
    return prepare([Part(*crop) for crop in crops])


def _block(
    samples: np.ndarray, known: np.ndarray | None = None, *, restorer: FrameRestorer
) -> np.ndarray:
    bands = restorer.bands(Part(samples, known).cut, samples.shape, lambda _: None)
    return np.concatenate([band.samples for band in bands], axis=1, dtype=samples.dtype)
