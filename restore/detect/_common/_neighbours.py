"""Reading the samples around a place in a kernel, without a padded copy of the plane.

A kernel that reads them so is compiled once, and not for each type of sample.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, register_jitable

from solvers._runtime import helper, inline

BORDER = 64
"""How far beyond its border a plane can be read. It is mirrored there."""

Mirrored = tuple[np.ndarray, np.ndarray, np.ndarray, int]
"""A plane's bytes, where each row starts, each column, and a sample's size in bytes. Numba takes
plain tuples fastest."""

# The types of a tile's planes, by their size.
_TYPES = {np.dtype(each).itemsize: each for each in (np.uint8, np.uint16, np.float32, np.float64)}


def mirrored(plane: np.ndarray) -> Mirrored:
    if plane.dtype != _TYPES.get(plane.itemsize):
        raise TypeError(f"a tile has no samples of {plane.dtype}")
    return plane.ravel().view(np.uint8), *_tables(*plane.shape), plane.itemsize


def flat_of(plane: Mirrored) -> np.ndarray:
    return plane[0].view(_TYPES[plane[3]])


@lru_cache(16)
def _tables(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (
        np.pad(np.arange(n, dtype=np.intp), BORDER, "reflect") for n in (height, width)
    )
    return rows * width, columns


@register_jitable
def sides_of(plane: Mirrored) -> tuple[int, int]:
    return len(plane[1]) - 2 * BORDER, len(plane[2]) - 2 * BORDER


@helper
def position_of(plane: Mirrored, place: int) -> tuple[Any, Any]:
    """The row and column of a flat index."""
    width = len(plane[2]) - 2 * BORDER
    row = np.intp(np.uintp(place) // np.uintp(width))
    return row, place - row * width


@inline
def row_of(flat: np.ndarray, starts: np.ndarray, y: int) -> np.ndarray:
    """From its first sample on, in the plane's own type. `starts` is the second of `Mirrored`."""
    return flat[np.uintp(starts[np.uintp(y + BORDER)]) :]


@intrinsic
def value_at(_: Any, plane: Any, y: Any, x: Any) -> Any:
    """The sample in this row and column, as float64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        *arrays, size = cgutils.unpack_tuple(builder, values[0])
        data, *tables = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[0], arrays, strict=False)
        )
        start, column = (
            builder.load(builder.gep(table, [builder.add(at, at.type(BORDER))]))
            for table, at in zip(tables, values[1:], strict=True)
        )
        place, end = builder.add(start, column), builder.append_basic_block()
        blocks = [builder.append_basic_block() for _ in _TYPES]
        switch = builder.switch(size, blocks[-1])
        with builder.goto_block(end):
            value = builder.phi(ir.DoubleType())
        for block, (length, dtype) in zip(blocks, _TYPES.items(), strict=True):
            switch.add_case(size.type(length), block)
            builder.position_at_end(block)
            kind = getattr(types, dtype.__name__)
            samples = builder.bitcast(data, context.get_value_type(kind).as_pointer())
            sample = builder.load(builder.gep(samples, [place]), align=1)
            value.add_incoming(context.cast(builder, sample, kind, types.float64), block)
            builder.branch(end)
        builder.position_at_end(end)
        return value

    return types.float64(plane, types.intp, types.intp), generate
