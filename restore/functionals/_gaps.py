"""What phase two is given."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Gaps(NamedTuple):
    """What is to be filled. The arrays are C-contiguous, of shape (channels, height, width)."""

    start: np.ndarray
    """The picture, finite, with a first guess at the unknown samples. It may be written to."""
    unknown: np.ndarray
    absent: np.ndarray | None
    """True at cells that hold no data. They keep their value, and must feed no neighbour."""
    value_range: tuple[float, float]
    """Black and white."""
    is_rough: bool = False
    """Whether the first guess may be improved before the solver starts. A published one may not."""


Crop = Callable[[slice, slice], Gaps]
"""Gives some rows and columns of a frame, to be read. Their unknown samples hold no guess yet."""
