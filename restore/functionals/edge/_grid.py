"""What the passes over the whole grid share: which edges count, and rows for each thread."""

from typing import Any

import numpy as np

from solvers._cg import aligned
from solvers._runtime import parallel_for

# A sample's bits: whether it is free, and whether its edges to the right and down are counted.
FREE, RIGHT, DOWN = 1, 2, 4
_SAMPLES_WORTH_A_THREAD = 300_000


def links_of(mask: np.ndarray, absent: np.ndarray | None) -> np.ndarray:
    """The bits of each sample. An edge counts if it touches the mask, and no absent cell."""
    width, free = mask.shape[-1], mask.reshape(-1).view(np.uint8)
    flat = free.copy()
    # Along the flat array, which is several times as fast as row by row.
    flat[:-1] |= (free[:-1] | free[1:]) * np.uint8(RIGHT)
    flat[:-width] |= (free[:-width] | free[width:]) * np.uint8(DOWN)
    links = flat.reshape(mask.shape)
    links[..., -1] &= ~np.uint8(RIGHT)
    links[:, -1] &= ~np.uint8(DOWN)
    if absent is not None:
        links[absent] = 0
        links[..., :-1][absent[..., 1:]] &= ~np.uint8(RIGHT)
        links[:, :-1][absent[:, 1:]] &= ~np.uint8(DOWN)
    return links


class RowPass:
    """Runs a kernel that leaves each row's share of a value and a slope in `sums`."""

    def __init__(self, shape: tuple[int, ...], scratch_rows: int) -> None:
        self._rows, self._width = shape
        self.sums = np.empty((2, self._rows))
        self._scratch_rows = scratch_rows
        self._scratch: dict[tuple[int, np.dtype], np.ndarray] = {}

    def run(self, work: Any, x: np.ndarray, *arguments: object) -> tuple[float, float]:
        def pass_rows(first: int, last: int) -> None:
            if (scratch := self._scratch.get(key := (first, x.dtype))) is None:
                scratch = self._scratch[key] = aligned(self._scratch_rows, self._width + 1, x.dtype)
            scratch.fill(0)
            work(first, last, scratch, self.sums, x, *arguments)

        parallel_for(pass_rows, self._rows, least=1 + _SAMPLES_WORTH_A_THREAD // self._width)
        value, slope = self.sums.sum(axis=1).tolist()
        return value, slope
