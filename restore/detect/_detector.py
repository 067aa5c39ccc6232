"""What every detector is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from restore._arrays import Range
from restore.detect._candidates import Candidates
from restore.detect._detection import Detection
from restore.detect._frame import Frame, Storage, Tile
from restore.detect._report import NoiseReport

Progress = Callable[[float], None]
"""Told what fraction of the work is done."""


@dataclass(frozen=True, kw_only=True)
class Diagnosis(ABC):
    """What was decided about a frame. It can be pickled, and used by several threads at once."""

    detector: str
    """What makes the mask: a family's name, a function's, "mask" or "none"."""
    value_range: Range
    """Black and white."""
    noise: NoiseReport | None = None
    """None from a detector that takes the noise as given."""
    mosaic: bool = False
    """Whether each sample is to be filled from its own colour of a Bayer mosaic."""
    candidates: Candidates | None = None
    """From a detector that weighs single spots: how sure it was, and which it left."""

    @abstractmethod
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        """Further than `MARGIN` from a cut, the mask is the same in any tile."""


class Detector(ABC):
    """Its constructor takes the parameters of its spec, as text."""

    always_bad: np.ndarray | None = None
    """From `for_stack`, the samples of a frame that are bad throughout the stack."""

    def storage(self, frame: Frame) -> Storage:
        """By default every value is taken as it stands."""
        return Storage()

    def for_stack(self, frames: Sequence[Frame]) -> "Detector":
        """The detector for a stack of two or more frames. Each is read when it is asked for."""
        return self

    def defects_in(self, planes: np.ndarray) -> list[Diagnosis | None]:
        """For frames of the stack that it has seen, as (frames, channels, rows, columns).

        None for each that has to be diagnosed by itself.
        """
        return [None] * len(planes)

    @abstractmethod
    def diagnose(self, frame: Frame) -> Diagnosis: ...
