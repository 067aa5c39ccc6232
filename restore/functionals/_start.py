"""A first guess at masked samples, in a time that follows their number when they are few."""

import numpy as np

from restore._arrays import MOSAIC_COLOURS
from restore.functionals._pyramid import fill_start
from solvers._runtime import kernel

# Beyond this share, the pyramid's passes over the whole grid cost less than visiting each sample.
_FEW = 0.08
# A hole that reaches further from its rim needs the pyramid's smooth start.
_REACH = 3


def first_guess(
    planes: np.ndarray, mask: np.ndarray, *, mosaic: bool = False, absent: np.ndarray | None = None
) -> np.ndarray:
    """A copy of `planes`. What the masked samples and the `absent` cells held is never used."""
    start = np.array(planes, order="C")
    if mosaic:
        for colour in MOSAIC_COLOURS:
            gaps = None if absent is None else absent[colour]
            start[colour] = first_guess(planes[colour], mask[colour], absent=gaps)
        return start
    holes = np.ascontiguousarray(mask if absent is None else mask | absent)
    if np.count_nonzero(mask) <= _FEW * mask.size:
        rounding = 0.0 if planes.dtype.kind == "f" else 0.5
        flags = holes.reshape(-1)
        flags.flags.writeable = False
        if _from_nearest(start.reshape(-1), flags, np.flatnonzero(mask), *mask.shape[1:], rounding):
            return start
    return fill_start(planes, holes)


@kernel
def _from_nearest(
    flat: np.ndarray, mask: np.ndarray, places: np.ndarray, height: int, width: int, rounding: float
) -> bool:
    """The mean of the nearest good samples in the row and the column. False if one has none."""
    row, row_start = 0, 0
    for place in places:
        while place >= row_start + width:
            row, row_start = (row + 1 if row + 1 < height else 0), row_start + width
        column = place - row_start
        total, count, reach = 0.0, 0, 0
        while count == 0:
            reach += 1
            if reach > _REACH:
                return False
            for step, inside in (
                (-1, column >= reach),
                (1, column + reach < width),
                (-width, row >= reach),
                (width, row + reach < height),
            ):
                if inside and not mask[place + reach * step]:
                    total += flat[place + reach * step]
                    count += 1
        flat[place] = total / count + rounding
    return True
