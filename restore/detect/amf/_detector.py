"""The detector `amf`, and the adaptive median as `auto` uses it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from restore._arrays import MOSAIC_COLOURS, Range
from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress
from restore.detect._frame import Frame, Tile
from restore.detect.amf._mask import adaptive_median_mask
from restore.detect.amf._median import adaptive_median
from restore.detect.amf._wide import RADIUS


class AdaptiveMedian(Detector):
    def diagnose(self, frame: Frame) -> Diagnosis:
        mosaic = bool(frame.mosaic)
        return _AsPublished(detector="amf", value_range=frame.nominal_range(), mosaic=mosaic)


class _AsPublished(Diagnosis):
    def detect(self, tile: Tile, progress: Progress) -> Detection:
        if not self.mosaic:
            return adaptive_median(tile.planes, *self.value_range)
        mask, start = np.empty(tile.planes.shape, np.bool_), np.empty_like(tile.planes)
        for colour in MOSAIC_COLOURS:
            if (planes := tile.planes[colour].copy()).size:
                mask[colour], start[colour], *_ = adaptive_median(planes, *self.value_range)
        return Detection(mask, start)


@dataclass(frozen=True, kw_only=True)
class MaskOnly(Diagnosis):
    """The published mask. Phase two has better starting values than the medians."""

    levels: Range
    sides: tuple[int, ...]
    """The frame's height and width."""
    spared: Callable[[np.ndarray], np.ndarray] | None = None
    """Gives the true black and white of some planes, if a frame was too large to be seen whole."""

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        mask = adaptive_median_mask(tile.planes, *self.levels)
        # Beside a tile's cut the windows are incomplete, and would keep impulses by chance.
        for axis, (span, length) in enumerate(zip(tile.place, self.sides, strict=True), 1):
            rims = (np.s_[:RADIUS], span.start > 0), (np.s_[-RADIUS:], span.stop < length)
            for rim in ((slice(None),) * axis + (rim,) for rim, is_cut in rims if is_cut):
                mask[rim] = np.isin(tile.planes[rim], self.levels)
        return Detection(mask if self.spared is None else mask & ~self.spared(tile.planes))
