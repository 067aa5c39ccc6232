"""What the two forms of F_α share."""

from abc import abstractmethod
from copy import copy
from typing import Protocol

import numpy as np

from restore.functionals.edge._potentials import Potential
from solvers._cg import Objective

# Under these the potentials are nearly |t|.
_SHARP_ALPHA, _SHARP_POWER = 4.0, 1.2


class Term(Protocol):
    def add(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]: ...


class EdgeSum(Objective):
    """Twice the sum of φ over the grid edges that touch the mask (Cai, Chan and Morini 2007)."""

    keep_conjugate = False
    potential: Potential
    chroma: Term | None = None
    """The term that joins the colour channels."""

    @abstractmethod
    def probe_channels(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        """As `probe`, for the sum over each channel alone."""

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        value, slope = self.probe_channels(x, d, a, gradient)
        if self.chroma is None:
            return value, slope
        joint_value, joint_slope = self.chroma.add(x, d, a, gradient)
        return value + joint_value, slope + joint_slope

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        return self.probe(x, x, 0.0, gradient)[0]

    def rounder(self) -> "EdgeSum | None":
        """The same sum with a rounder potential, if its own has next to a kink."""
        name, constant = self.potential
        if constant >= (_SHARP_POWER if name == "power" else _SHARP_ALPHA):
            return None
        rounder = copy(self)
        rounder.potential = Potential("sqrt", _SHARP_ALPHA)
        return rounder
