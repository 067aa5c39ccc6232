"""Reading the samples around a place in a kernel, without a padded copy of the plane."""

from functools import lru_cache
from typing import Any

import numpy as np

from solvers._runtime import helper, inline

BORDER = 64
"""How far beyond its border a plane can be read. It is mirrored there."""

Mirrored = tuple[np.ndarray, np.ndarray, np.ndarray]
"""A flat plane, where each row starts in it, and each column. Numba takes plain tuples fastest."""


def mirrored(plane: np.ndarray) -> Mirrored:
    return plane.reshape(-1), *_tables(*plane.shape)


@lru_cache(16)
def _tables(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    # An unsigned index spares Numba's test for negative ones.
    rows, columns = (
        np.pad(np.arange(n, dtype=np.uintp), BORDER, "reflect") for n in (height, width)
    )
    return rows * np.uintp(width), columns


@inline
def sides_of(plane: Mirrored) -> tuple[int, int]:
    return len(plane[1]) - 2 * BORDER, len(plane[2]) - 2 * BORDER


@inline
def row_of(plane: Mirrored, y: int) -> np.ndarray:
    start = np.intp(plane[1][y + BORDER])
    return plane[0][start : start + len(plane[2]) - 2 * BORDER]


# Left to LLVM to inline, which compiles much sooner than Numba's own inlining.
@helper
def value_at(plane: Mirrored, y: int, x: int) -> Any:
    return np.float64(plane[0][plane[1][np.uintp(y + BORDER)] + plane[2][np.uintp(x + BORDER)]])
