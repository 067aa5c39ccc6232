"""Detectors that map the bad pixels of a stack."""

import copy
from collections.abc import Sequence

import numpy as np

from restore.detect._common._defects import Defects
from restore.detect._detector import Detector
from restore.detect._frame import Frame


class MapsBadPixels(Detector):
    """A detector that also repairs, in every frame of a stack, the pixels that are always bad."""

    _always: Defects | None = None

    @property
    def always_bad(self) -> np.ndarray | None:  # type: ignore[override]
        if self._always is None:
            return None
        mask = np.zeros(self._always.shape, np.bool_)
        mask.put(self._always.all_places, True)
        return mask

    def for_stack(self, frames: Sequence[Frame]) -> Detector:
        from restore.detect.sensor._bad_pixel_map import always_bad

        mapped = copy.copy(self)
        mapped._always = self.wanted(always_bad(frames))
        return mapped

    def wanted(self, defects: Defects) -> Defects:
        """Those that this detector is asked to remove."""
        return defects

    def with_always_bad(self, defects: Defects) -> Defects:
        return defects if self._always is None else defects.joined(self._always)
