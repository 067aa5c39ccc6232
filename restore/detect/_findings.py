"""What each family makes of a frame, and the diagnoses that `auto`'s rules choose among.

A family is asked only when a rule needs its finding.
"""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from restore.detect._advice import speckled_page
from restore.detect._common._combined import combined
from restore.detect._common._defects import Defects
from restore.detect._detector import Diagnosis
from restore.detect._none import Nothing
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.amf._detector import MaskOnly
from restore.detect.degraded._crosses import Crosses, find_crosses
from restore.detect.fixed import _find as fixed

# OpenCV is slow to import, and plain salt and pepper never needs it.
if TYPE_CHECKING:
    from restore.detect.degraded import _find as degraded
    from restore.detect.random._masking import RandomValued
    from restore.detect.sensor import _find as sensor

# A first guess at the density of random-valued impulses that show among dense salt and pepper.
_AMONG_FIXED = 0.1
SPARSE = 0.03
"""Impulses up to this density may be a sensor's spots."""


class Findings:
    def __init__(self, profile: Profile, always_bad: Defects | None = None) -> None:
        self.profile = profile
        self.always_bad = always_bad or Defects(profile.frame.shape)
        """The bad-pixel map of the frame's stack."""

    @cached_property
    def fixed(self) -> fixed.Finding:
        found = fixed.find(self.profile)
        if not (found.diagnosis and found.diagnosis.two_tone and found.diagnosis.leaves_specks):
            return found
        noise = replace(found.diagnosis.noise, suspected=speckled_page(self.profile, least=2))
        return found._replace(diagnosis=replace(found.diagnosis, noise=noise))

    @cached_property
    def degraded(self) -> "degraded.Finding":
        from restore.detect.degraded._find import find

        options = {"degraded": self.fixed.degraded, "seek_blobs": not self.fixed.diagnosis}
        found = find(self.profile, **options)
        if found.suspected and self.profile.frame.sensitivity == "high":
            return find(self.profile, insist=True, **options)
        return found

    @cached_property
    def random(self) -> "RandomValued | None":
        from restore.detect.random._find import find

        densities, compressed = self.degraded.densities, self.degraded.degraded
        return find(self.profile, densities, compressed=compressed) if densities else None

    @cached_property
    def random_beside_fixed(self) -> "RandomValued | None":
        from restore.detect.degraded._find import find_beside
        from restore.detect.random._find import find

        profile, found = self.profile, self.fixed.diagnosis
        if found is None or self.fixed.sure:
            return None
        densities = dict.fromkeys(profile.channels, _AMONG_FIXED)
        if not self.fixed.mixed:
            masks = [found.detect(piece, lambda _: None).mask for piece in profile.pieces]
            densities = dict(find_beside(profile, masks, found.value_range).densities)
        return find(profile, densities, beside=found.noise) if densities else None

    @cached_property
    def sensor(self) -> "sensor.Finding":
        from restore.detect.sensor._find import find

        return find(self.profile, self.always_bad)

    @cached_property
    def crosses(self) -> Crosses:
        return find_crosses(self.profile)

    @property
    def is_quiet(self) -> bool:
        """Whether it is one more frame of a sensor's stack, and has no defect that another family
        might explain better.
        """
        profile = self.profile
        is_alike = profile.is_inherited and len(profile.channels) == 1 and not profile.has_8_bits
        return is_alike and not self.sensor.defects

    def nothing(self, suspected: str = "", gaussian: float = 0.0) -> Diagnosis:
        profile = self.profile
        report = NoiseReport("none", profile.value_range, gaussian=gaussian, suspected=suspected)
        # Phase two fills a sensor's defects on the type's scale.
        return Nothing(detector="none", value_range=profile.nominal_range, noise=report)

    def too_small(self) -> Diagnosis:
        advice = "the picture is too small to tell; --detector amf would remove salt and pepper"
        return self.nothing(advice if np.ptp(self.profile.extremes) else "")

    def doubts(self) -> Diagnosis:
        """Nothing, with a word on what was left."""
        profile = self.profile
        if profile.is_two_tone or profile.is_dithered_or_classes:
            spots = "" if profile.has_8_bits else self.sensor.suspected
            return self.nothing(speckled_page(profile) or spots)
        gaussian = profile.gaussian_sigma(len(profile.channels) // 2)
        if self.is_quiet or self.sensor.has_fireflies:
            return self.nothing(self.sensor.suspected, gaussian)
        suspected = speckled_page(profile) or self.degraded.suspected or self.crosses.suspected
        return self.nothing(suspected or self.sensor.suspected, gaussian)

    def sensor_doubts(self) -> Diagnosis:
        return self.nothing(self.sensor.suspected)

    def adaptive_median(self) -> Diagnosis:
        found = self.fixed.diagnosis
        assert found is not None
        return MaskOnly(
            detector="amf",
            value_range=found.value_range,
            noise=found.noise,
            levels=self.profile.extremes,
            sides=self.profile.frame.shape[1:],
            spared=None if self.profile.is_seen_whole else found.true_shapes,
        )

    def mixed(self) -> Diagnosis:
        first, second = self.fixed.diagnosis, self.random_beside_fixed
        assert first is not None
        assert second is not None
        return combined(first, second, second.noise)

    def defects(self) -> Defects:
        return self.sensor.defects

    def crosses_and_defects(self) -> Defects:
        return self.crosses.defects.joined(self.sensor.defects)

    def defects_beside_fixed(self) -> Defects:
        assert self.fixed.diagnosis is not None
        return self.sensor.certain_beside(self.fixed.diagnosis.noise.levels)

    def lines(self) -> Defects:
        """Beside random-valued impulses. Among dense ones none are sought."""
        profile, found = self.profile, self.random
        is_dense = found is not None and found.noise.density > SPARSE
        if is_dense and (profile.is_display_image or profile.has_dense_extremes):
            return Defects(profile.frame.shape)
        return self.sensor.lines
