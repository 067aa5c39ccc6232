"""Applying `auto`'s rules to the noisy parts of a picture, where the noise spares the rest."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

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
_FIXED_VALUED, _RANDOM_VALUED = ("salt-and-pepper", "salt", "pepper", "mixed"), ("random",)
# From this density on, pepper leaves lone pixels of white paper, and salt of black.
_ENCLOSING = 0.15
_FLAGS_OF = {"salt": BRIGHT_TRIAL | BRIGHT_HIT, "pepper": DARK_TRIAL | DARK_HIT}
# Every clean picture has a most speckled part. Picked out so, it needs this rate to be noise.
_PLAIN_RATE = {_FIXED_VALUED: 0.005, _RANDOM_VALUED: 0.02}
# A smaller panel is too little for the patch classifier, or to tell noise from dithering. A thinner
# region is a dotted line.
_LEAST_PANEL, _THINNEST = 64, 8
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
    parts = _Search(profile, whole, noise, diagnose).parts()
    return confined(parts) if parts else None


class _Search:
    def __init__(
        self, profile: Profile, whole: Diagnosis, noise: NoiseReport, diagnose: Diagnose
    ) -> None:
        self._profile, self._whole, self._noise, self._diagnose = profile, whole, noise, diagnose

    def parts(self) -> list[Part]:
        """By where lone impulses lie; if none stand alone, as after resizing, by the margins."""
        for kinds in (_FIXED_VALUED, _RANDOM_VALUED):
            is_seen, flags = self._noise.kind in kinds, self._flagged(kinds)
            regions = noisy_regions(flags, self._noise.density if is_seen else math.inf)
            if is_seen and regions is None:
                return []
            if regions or is_seen:
                # An enlarged panel has lone impulses only in the lines that were not repeated.
                frames = {box: cropped_frame(self._profile.frame, box) for box in self._panels}
                parts = self._noisy([box for box in frames if Profile(frames[box]).zoom])
                if (parts := parts + self._by_rate(flags, regions or [], kinds, parts)) or is_seen:
                    return parts
        return self._noisy(self._panels)

    @cached_property
    def _panels(self) -> list[Box]:
        profile = self._profile
        return panels(profile, self._noise.density or math.inf) if profile.has_8_bits else []

    def _noisy(self, boxes: list[Box]) -> list[Part]:
        large = (box for box in boxes if min(box.sides) >= _LEAST_PANEL)
        return [part for box in large if (part := self._diagnosed(box))]

    def _flagged(self, kinds: tuple[str, ...]) -> np.ndarray:
        noise, profile = self._noise, self._profile
        channels = noise.channels or profile.channels
        channel = channels[len(channels) // 2]
        if kinds == _RANDOM_VALUED:
            return flagged(profile, channel, None)
        is_known = len(noise.levels) == 2 and noise.kind in kinds
        flags = flagged(profile, channel, noise.levels if is_known else profile.extremes)
        if noise.kind in _FLAGS_OF and noise.density > _ENCLOSING:
            flags &= _FLAGS_OF[noise.kind]
        return flags

    def _by_rate(
        self, flags: np.ndarray, regions: list[Region], kinds: tuple[str, ...], known: list[Part]
    ) -> list[Part]:
        is_seen, parts = self._noise.kind in kinds, []
        densest = max((region.rates.sum() for region in regions), default=0)
        is_dithered = not is_seen and self._profile.is_dithered_or_classes
        thinnest = _LEAST_PANEL if is_dithered else _THINNEST
        for region in regions:
            box, rate = region.box.clipped_to(self._panels), region.rates.sum()
            if min(box.sides) < thinnest or any(p.box.shared_with(box).area for p in known):
                continue
            if is_seen or rate >= _PLAIN_RATE[kinds]:
                spared = spared_cells(flags, region._replace(box=box))
                part = self._diagnosed(box, spared)
                if part and (is_seen or getattr(part.diagnosis.noise, "kind", "") in kinds):
                    parts.append(part)
                elif is_seen and rate >= _AS_DENSE * densest:
                    parts.append(Part(box, self._whole, spared, is_local=False))
        return parts

    def _diagnosed(self, box: Box, spared: np.ndarray | None = None) -> Part | None:
        """None unless the box has impulses. One that they do not fill is judged by its core."""
        judged = box if spared is None else core_of(box, spared)
        if not judged.area:
            return None
        frame = replace(cropped_frame(self._profile.frame, judged), mosaic=False)
        noise = (found := self._diagnose(frame)).noise
        if noise is None or noise.kind in ("none", "defects"):
            return None
        # Listed places and a zoom's grid hold only where they were found.
        if judged != box and (noise.spots or noise.tracks or noise.lines or Profile(frame).zoom):
            return None
        return Part(box, found, spared)
