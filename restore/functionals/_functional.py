"""What every functional is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from restore.functionals._coupling import coupling_for
from restore.functionals._gaps import Crop, Gaps
from restore.functionals._solver import Minimiser
from restore.functionals.edge._potentials import Potential

# Red, green and blue, and those with opacity, which is restored alone.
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
        channels, height, width = shape
        if channels not in _COLOUR_CHANNELS:
            return self if self.coupling == 0 else replace(self, coupling=0.0)
        if self.coupling is None:
            return replace(
                self, coupling=coupling_for(height, width, crop, self.potential.steepness)
            )
        return self

    @abstractmethod
    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        """`gaps.start` or its like, with new values at the unknown samples and at no others."""
