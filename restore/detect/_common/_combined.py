"""Two diagnoses of one frame."""

from dataclasses import dataclass

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile
from restore.detect._report import NoiseReport


def combined(first: Diagnosis, second: Diagnosis, noise: NoiseReport | None) -> Diagnosis:
    """The mask of both. The second is shown the first's, and gives the estimates and the name."""
    return _Combined(
        detector=second.detector,
        value_range=second.value_range,
        noise=noise,
        mosaic=second.mosaic,
        candidates=second.candidates,
        first=first,
        second=second,
    )


@dataclass(frozen=True, kw_only=True)
class _Combined(Diagnosis):
    first: Diagnosis
    second: Diagnosis

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        earlier = self.first.detect(tile, progress).mask
        known = earlier if tile.detected is None else earlier | tile.detected
        found = self.second.detect(tile._replace(detected=known), progress)
        further = earlier & ~found.mask
        if found.unestimated is not None:
            further |= found.unestimated
        return found._replace(mask=earlier | found.mask, unestimated=further)
