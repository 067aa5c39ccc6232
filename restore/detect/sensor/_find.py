"""Whether a frame suffers from a sensor's defects."""

import math
from typing import NamedTuple

import numpy as np

from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._common._summary import described
from restore.detect._profile import Profile
from restore.detect.sensor._search import PLAIN_HEIGHT, Evidence, is_promising, search

# A narrower picture shows too little of its noise.
_LEAST_SIDE = 24
# Spots are salt and pepper if this fraction of them, and at least so many, have one of two values.
_AT_LEVELS, _LEAST_AT_LEVELS = 0.9, 5
# Hits add charge. Random-valued impulses are dark about as often as bright, and are many.
_DARK_FRACTION, _MANY = 0.15, 0.003
# Log odds at which a spot is repaired beside salt and pepper.
_CERTAIN = 8.0
_LEAST_SUSPECTED, _WIDEST_SUSPECTED = 3, 9
# With fewer sure spots than this for each doubtful one, they are the scene's sharpest detail.
_SUSPECTED_LEAD = 0.5


class Finding(NamedTuple):
    defects: Defects
    sure: bool = False
    """They are a sensor's, and no other kind of impulses."""
    suspected: str = ""
    evidence: Evidence | None = None

    def certain_beside(self, levels: tuple[float, ...]) -> Defects:
        """The lines, and the spots that leave no doubt and hold none of these values."""
        if (evidence := self.evidence) is None:
            return self.defects
        other = ~np.isin(evidence.values, levels) & (evidence.odds > _CERTAIN)
        return evidence.defects.with_spots(other & evidence.convincing)


def find(profile: Profile) -> Finding:
    shape = profile.frame.shape
    if min(shape[1:]) < _LEAST_SIDE or (profile.is_display_image and not _is_promising(profile)):
        return Finding(Defects(shape))
    evidence = search(profile)
    found = evidence.defects if evidence.convincing else evidence.defects.with_spots(slice(0))
    spots = len(found.places)
    hits = spots > 0 and np.mean(found.signs < 0) < _DARK_FRACTION
    few = spots < _MANY * math.prod(shape)
    plain = hits or (spots and few and not profile.is_display_image) or (found.lines and few)
    sure = bool(plain) and not (spots > 0 and _at_levels(evidence.values))
    return Finding(found, sure, "" if evidence.convincing else _suspicion(evidence), evidence)


def _is_promising(profile: Profile) -> bool:
    """A display image is searched whole only if a look at one channel shows defects."""
    middle = len(profile.channels) // 2
    crops = np.concatenate([planes[middle] for planes in profile.planes])
    return is_promising(crops, profile.noise[middle], profile)


def _at_levels(values: np.ndarray) -> bool:
    counts = np.sort(np.unique(values, return_counts=True)[1])
    return counts[-2:].sum() >= max(_AT_LEVELS * counts.sum(), _LEAST_AT_LEVELS)


def _suspicion(evidence: Evidence) -> str:
    """What was left for want of proof, and how to remove it."""
    drawing = evidence.profile.is_drawing and evidence.profile.is_display_image
    if drawing or evidence.sure < max(_LEAST_SUSPECTED, _SUSPECTED_LEAD * evidence.doubtful):
        return ""
    spots = evidence.defects.with_spots(evidence.heights > PLAIN_HEIGHT)
    spots = Defects(spots.shape, spots.places, spots.signs)
    size = min(Components.of(spots.places, spots.shape[-1]).extents.max(), _WIDEST_SUSPECTED)
    polarity = {(1,): "bright", (-1,): "dark"}.get(tuple(np.unique(spots.signs).tolist()), "both")
    return (
        f"{described(spots)[2]} may be defects or detail, and stay; to remove them use"
        f" --detector spots:threshold={PLAIN_HEIGHT:g},size={size},polarity={polarity}"
    )
