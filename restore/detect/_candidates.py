"""The single samples that a detector weighed, for whoever checks its work."""

from typing import NamedTuple

import numpy as np


class Candidates(NamedTuple):
    """Of one frame: those that were taken for defects, and those that were suspected and left."""

    shape: tuple[int, ...]
    """The frame's channels, rows and columns."""
    places: np.ndarray
    """Flat indices into the frame."""
    odds: np.ndarray
    """The log odds that each is a defect."""
    is_left: np.ndarray

    @classmethod
    def among(
        cls,
        shape: tuple[int, ...],
        places: np.ndarray,
        odds: np.ndarray,
        *,
        removed: np.ndarray,
        left: np.ndarray,
    ) -> "Candidates":
        """`removed` and `left` choose among the places."""
        chosen = removed | left
        return cls(shape, places[chosen], odds[chosen].astype(np.float32), ~removed[chosen])
