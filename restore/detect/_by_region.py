"""Applying `auto`'s rules to the noisy parts of a picture, where the noise spares the rest."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from restore.detect._detector import Diagnosis
from restore.detect._frame import Frame
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.regions._boxes import Box
from restore.detect.regions._confined import Part, confined, cropped_frame
from restore.detect.regions._panels import panels
from restore.detect.regions._rates import Region, core_of, noisy_regions, spared_cells
from restore.detect.regions._trials import BRIGHT_HIT, BRIGHT_TRIAL, DARK_HIT, DARK_TRIAL, flagged

# The search holds a byte for each pixel. Figures and screens are smaller than this.
_MOST_PIXELS = 1 << 24
_FIXED_VALUED = ("salt-and-pepper", "salt", "pepper")
_FLAGS_OF = {"salt": BRIGHT_TRIAL | BRIGHT_HIT, "pepper": DARK_TRIAL | DARK_HIT}
# From this density on, pepper leaves lone pixels of white paper, and salt of black.
_ENCLOSING = 0.15
# Every clean picture has a most speckled part. Picked out so, it needs this rate to be noise.
_PLAIN_RATE = 0.01
# A smaller panel is too little for the patch classifier.
_LEAST_PANEL = 64
# A thinner region is a dotted line.
_THINNEST = 8
# A region that is too small for the rules shares the picture's diagnosis from this part of the
# densest one's rate on.
_AS_DENSE = 0.25

Diagnose = Callable[[Frame], Diagnosis]


def by_region(profile: Profile, whole: Diagnosis, diagnose: Diagnose) -> Diagnosis | None:
    """In place of `whole`, the diagnosis of the whole frame; None if that stands."""
    noise = whole.noise
    assert noise is not None
    if math.prod(profile.frame.shape[1:]) > _MOST_PIXELS or noise.kind == "defects":
        return None
    if noise.kind == "none" and (profile.is_two_tone or not profile.is_display_image):
        return None
    flags, regions = None, list[Region]()
    if noise.kind != "smeared":
        flags = _flagged(profile, noise)
        found = noisy_regions(flags, noise.density or math.inf)
        if found is None and noise.kind != "none":
            return None
        regions = found or []
    boxes = panels(profile, noise.density or math.inf) if profile.has_8_bits else []
    regions = [each._replace(box=each.box.clipped_to(boxes)) for each in regions]
    boxes = [box for box in boxes if min(box.sides) >= _LEAST_PANEL]
    # Hits give the more exact borders, but in a panel that was enlarged they do not stand alone.
    if regions or noise.kind in _FIXED_VALUED:
        boxes = [box for box in boxes if Profile(cropped_frame(profile.frame, box)).zoom]
    parts = [part for box in boxes if (part := _diagnosed(profile, box, diagnose))]
    regions = [each for each in regions if not any(p.box.shared_with(each.box).area for p in parts)]
    if flags is not None:
        parts += _by_rate(profile, flags, regions, whole, diagnose)
    return confined(parts) if parts else None


def is_speckled_in_part(profile: Profile, noise: NoiseReport) -> bool:
    """Whether these fixed-valued impulses spare a good part of the frame."""
    if math.prod(profile.frame.shape[1:]) > _MOST_PIXELS:
        return False
    return bool(noisy_regions(_flagged(profile, noise), noise.density))


def _flagged(profile: Profile, noise: NoiseReport) -> np.ndarray:
    channels = noise.channels or profile.channels
    levels = (noise.levels[0], noise.levels[1]) if len(noise.levels) == 2 else profile.extremes
    flags = flagged(
        profile, channels[len(channels) // 2], None if noise.kind == "random" else levels
    )
    if noise.kind in _FLAGS_OF and noise.density > _ENCLOSING:
        flags &= _FLAGS_OF[noise.kind]
    return flags


def _by_rate(
    profile: Profile, flags: np.ndarray, regions: list[Region], whole: Diagnosis, diagnose: Diagnose
) -> list[Part]:
    is_seen = whole.detector != "none"
    densest, parts = max((region.rates.sum() for region in regions), default=0), []
    for region in regions:
        rate = region.rates.sum()
        if min(region.box.sides) < _THINNEST or (not is_seen and rate < _PLAIN_RATE):
            continue
        spared = spared_cells(flags, region)
        part = _diagnosed(profile, region.box, diagnose, spared)
        if not is_seen and part and part.diagnosis.detector not in ("amf", "fixed"):
            continue
        if part is None and is_seen and rate >= _AS_DENSE * densest:
            part = Part(region.box, whole, spared, is_local=False)
        if part:
            parts.append(part)
    return parts


def _diagnosed(
    profile: Profile, box: Box, diagnose: Diagnose, spared: np.ndarray | None = None
) -> Part | None:
    """None unless the box has impulses. One that they do not fill is judged by its core."""
    judged = box if spared is None else core_of(box, spared)
    if not judged.area:
        return None
    frame = replace(cropped_frame(profile.frame, judged), mosaic=False)
    noise = (found := diagnose(frame)).noise
    if noise is None or noise.kind in ("none", "defects"):
        return None
    # Listed places and a zoom's grid hold only where they were found.
    if judged != box and (noise.spots or noise.tracks or noise.lines or Profile(frame).zoom):
        return None
    return Part(box, found, spared)
