"""Finding impulses that take no exact value, and are one pixel wide."""

from dataclasses import dataclass

import numpy as np

from restore.detect._common._scale import on_scale
from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile
from restore.detect._report import NoiseReport
from restore.detect.random import _compression
from restore.detect.random._mixture import believe
from restore.detect.random._model import Impulses, at_least, glaring


@dataclass(frozen=True, kw_only=True)
class RandomValued(Diagnosis):
    noise: NoiseReport
    model: tuple[Impulses | None, ...]
    """For each channel."""
    luma: bool = False
    """The colour is stored more coarsely than the brightness, which `model` then describes."""

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        planes, work = tile.planes, on_scale(tile.planes, self.value_range, 255)
        lost = tile.detected
        if self.luma and self.model[0] is not None:
            mask, unknown = _through_luma(work, self.model[0])
        else:
            mask, unknown = np.zeros((2, *planes.shape), np.bool_)
            for channel, model in enumerate(self.model):
                if model is not None:
                    its_lost = None if lost is None else lost[channel]
                    mask[channel], unknown[channel], _ = _clean(work[channel], model, its_lost)
            if self.noise.whole_pixels:
                unknown[:] = unknown.any(axis=0)

        black, white = self.value_range
        values = np.clip(work[mask], 0, 255).astype(np.float64) * ((white - black) / 255) + black
        start = planes.copy()
        start[mask] = values if planes.dtype.kind == "f" else np.rint(values)
        mask = unknown | (start != planes)
        settled = mask & ~unknown
        return Detection(mask, start, settled if settled.any() else None)


def _clean(
    plane: np.ndarray, model: Impulses, lost: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Restore a plane in place. Gives what changed, what phase two may improve, and the trust."""
    belief = believe(plane, model.rates, lost)
    if not model.ringing:
        impulses = belief.trust < 0.5
        plane[impulses] = belief.prediction[impulses]
        return impulses, impulses, belief.trust
    # Where the picture is calm, a bolder belief has no detail to harm, and finds weakened impulses.
    bold = believe(plane, at_least(model.rates, min(0.03 * model.ringing, 0.45)))
    smooth = _compression.without_ringing(bold.restored, 1.5 * model.ringing)
    calmness = _compression.calmness(smooth, model.ringing / 4)
    calm = calmness > 0.5
    trust = np.where(calm, bold.trust, belief.trust)
    struck = _compression.near(np.where(calm, trust < 0.5, glaring(plane, belief)))
    plane[:] = _compression.without_ringing(belief.restored, model.ringing)
    plane += calmness * (smooth - plane)
    return struck, struck & (trust < 0.5), trust


def _through_luma(work: np.ndarray, model: Impulses) -> tuple[np.ndarray, np.ndarray]:
    brightness = _compression.luma(work)
    work -= brightness
    changed, impulses, trust = _clean(brightness, model, None)
    work[:] = brightness + _compression.smooth_colour(work, trust, sum(model.rates))
    return np.repeat(changed[None], 3, axis=0), np.repeat(impulses[None], 3, axis=0)
