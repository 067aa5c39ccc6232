"""What every functional is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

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


Crop = Callable[[slice, slice], Gaps]
"""Gives some rows and columns of a frame, to be read. Their unknown samples hold no guess yet."""

_COLOUR_CHANNELS = (3, 4)


@dataclass(frozen=True)
class Functional(ABC):
    potential: Potential
    """φ of F_α."""
    coupling: float | None = 0.0
    """λ, the weight of the term that joins the colour channels. None leaves it to `fitted`."""

    bytes_a_sample: ClassVar[int]
    """The most memory that both phases take with it."""

    @property
    def joins_channels(self) -> bool:
        """Whether one channel helps to restore another."""
        return False

    def fitted(self, shape: tuple[int, ...], crop: Crop) -> Self:
        """With the weight for a frame of this shape, which then holds for each of its tiles."""
        if shape[0] not in _COLOUR_CHANNELS or self.coupling is None:
            return self if self.coupling == 0 else replace(self, coupling=0.0)
        return self

    @abstractmethod
    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        """`gaps.start` or its like, with new values at the unknown samples and at no others."""
