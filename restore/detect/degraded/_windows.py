"""Small squares of a picture, in which the network is asked for its opinion."""

import numpy as np

from restore._arrays import Range
from restore.detect._common._scale import on_scale
from restore.detect.degraded._prefilter import CELL

CELLS_ACROSS = 3
SIDE = CELLS_ACROSS * CELL


def shown(planes: np.ndarray, value_range: Range) -> np.ndarray:
    """A copy on the network's scale."""
    return on_scale(planes, value_range, 1).clip(0, 1)


def corner_around(cell: tuple[int, int], shape: tuple[int, ...]) -> tuple[int, int]:
    """The top and left of the window with this cell in its middle, as far as the edge allows."""
    top, left = (
        CELL * max(min(index - CELLS_ACROSS // 2, -(-length // CELL) - CELLS_ACROSS), 0)
        for index, length in zip(cell, shape[-2:], strict=True)
    )
    return top, left


def window(planes: np.ndarray, top: int, left: int) -> np.ndarray:
    return planes[:, top : top + SIDE, left : left + SIDE]


def sample_values(estimate: np.ndarray, value_range: Range, dtype: np.dtype) -> np.ndarray:
    """From the network's scale back to the picture's."""
    values = (
        estimate.clip(0, 1).astype(np.float64) * (value_range[1] - value_range[0]) + value_range[0]
    )
    if dtype.kind != "f":
        values = np.rint(values).clip(0, np.iinfo(dtype).max)
    return values.astype(dtype)
