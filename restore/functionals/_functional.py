"""What every functional is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from restore.functionals._solver import Minimiser
from restore.functionals.edge._potentials import Potential


class Gaps(NamedTuple):
    """What is to be filled. The arrays are C-contiguous, of shape (channels, height, width)."""

    start: np.ndarray
    """The picture, finite, with a first guess at the unknown samples. It may be written to."""
    unknown: np.ndarray
    absent: np.ndarray | None
    """True at cells that hold no data. They keep their value, and must feed no neighbour."""
    value_range: tuple[float, float]
    """Black and white."""


@dataclass(frozen=True)
class Functional(ABC):
    potential: Potential
    """φ of F_α."""

    bytes_a_sample: ClassVar[int]
    """The most memory that both phases take with it."""
    joins_channels: ClassVar[bool] = False
    """Whether one channel helps to restore another."""

    @abstractmethod
    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        """`gaps.start` or its like, with new values at the unknown samples and at no others."""
