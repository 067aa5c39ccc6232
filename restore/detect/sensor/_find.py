"""Whether a frame suffers from a sensor's defects, and what is left in doubt."""

import math
from functools import cached_property

import numpy as np

from restore.detect._candidates import Candidates
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._common._summary import described
from restore.detect._profile import Profile
from restore.detect.sensor._classes import SINGLE
from restore.detect.sensor._search import Found, first_look, search
from restore.detect.sensor._spots import SENSITIVITIES, Sensitivity, Spots

_CERTAIN, _HIGH = SENSITIVITIES["low"], SENSITIVITIES["high"]
# Spots are salt and pepper if this fraction of them, and at least so many, have one of two values.
_AT_LEVELS, _LEAST_AT_LEVELS = 0.9, 5
# So they are with so many at each end of the range.
_AT_EACH_END = 3
# Hits add charge, and sources light. Random-valued impulses are dark about as often as bright,
# and are many.
_DARK_FRACTION, _MANY = 0.15, 0.003
# The middle half of their values spans more than this part of the whole.
_OF_RANGE = 0.1
# So many bright spots that are no defects show a field of sources.
_FEWEST_SOURCES = 20
# In a display image sharp specks are often the scene's. It needs so many certain spots, which
# are this part of the plausible ones. In more than this fraction of it they are clouds, or gravel.
_FEWEST_DISPLAYED, _OF_PLAUSIBLE, _MOST_DISPLAYED = 8, 0.5, 0.005
# A hit strikes one channel. Spots that lie in so many on average are lights in the scene.
_COLOURS, _IN_CHANNELS = 3, 1.5
# In σ. Nothing sharp that is this high stays without a word.
_STRIKING = 10.0
# A lens spreads a glint. In a render, this part of the striking spots are single pixels.
_OF_STRIKING = 0.3
FIREFLIES = "spots:size=3,threshold=2.5,polarity=bright,background=any"


class Finding:
    def __init__(self, profile: Profile, found: Found, mapped: Defects | None = None) -> None:
        """What a stack's bad-pixel map has `mapped` goes anyway, and so is not left in doubt."""
        self._mapped = mapped
        self._profile, self._sensitivity = profile, profile.frame.sensitivity
        self._samples, self.lines = found
        self._spots = Spots(found.samples, profile)

    def at(self, least: Sensitivity) -> Defects:
        """The lines, and the spots that pass, whatever kind of frame it is."""
        return self._listed(self._spots.at(least))

    @cached_property
    def defects(self) -> Defects:
        return self._listed(self._chosen)

    def certain_beside(self, levels: tuple[float, ...]) -> Defects:
        """The lines, and the spots that leave no doubt, as if those with these values were gone."""
        rest = self._samples.where(~np.isin(self._samples.values, levels))
        alone = Finding(self._profile, Found(rest, self.lines))
        return alone._listed(alone._chosen & alone._certain)

    @cached_property
    def sure(self) -> bool:
        """Whether the defects are a sensor's, and no other kind of impulses."""
        spots = self._samples.where(self._chosen)
        if not len(spots.places):
            return bool(self.lines)
        repeats = np.sort(np.unique(spots.values, return_counts=True)[1])
        if repeats[-2:].sum() >= max(_AT_LEVELS * len(spots.places), _LEAST_AT_LEVELS):
            return False
        if all(
            np.count_nonzero(spots.values == end) >= _AT_EACH_END for end in self._profile.extremes
        ):
            return False
        few = len(spots.places) < _MANY * math.prod(self.lines.shape)
        if few and (bool(self.lines) or not self._profile.is_display_image):
            return True
        return bool(np.mean(spots.signs < 0) < _DARK_FRACTION) or self._follow_no_range(
            spots.values
        )

    def _follow_no_range(self, values: np.ndarray) -> bool:
        """Random-valued impulses spread over the range. A sensor's are mostly faint."""
        low, high = np.quantile(values, [0.25, 0.75])
        return bool(high - low < _OF_RANGE * np.ptp(values))

    @cached_property
    def has_sources(self) -> bool:
        signs = self._samples.signs[~self._chosen & (self._samples.heights > _CERTAIN.height)]
        return len(signs) >= _FEWEST_SOURCES and bool(np.mean(signs < 0) < _DARK_FRACTION)

    @property
    def suspected(self) -> str:
        """What is left, and the option that would remove it if one is safe."""
        return self._doubts[0]

    @cached_property
    def candidates(self) -> Candidates:
        """How sure it is of each sample that it removes, and those that `suspected` speaks of."""
        odds = np.minimum(self._spots.odds.defect, self._spots.odds.not_source)
        shape, places = self.lines.shape, self._samples.places
        return Candidates.among(shape, places, odds, removed=self._chosen, left=self._doubts[1])

    @cached_property
    def has_fireflies(self) -> bool:
        """Whether single bright pixels abound in a colour picture, as in a path tracer's."""
        samples, profile = self._samples, self._profile
        if self.lines.shape[0] not in (_COLOURS, _COLOURS + 1):
            return False
        # A renderer writes 8 bits or fractions. A satellite, whose clouds are alike, counts.
        if profile.one_count or (profile.is_whole_numbers and not profile.has_8_bits):
            return False
        striking = (samples.heights > _STRIKING) & samples.likelihoods.any(axis=1)
        signs = samples.signs[striking & (samples.likelihoods[:, SINGLE] == 1)]
        is_many = len(signs) >= max(_FEWEST_DISPLAYED, _OF_STRIKING * striking.sum())
        return bool(is_many and np.mean(signs < 0) < _DARK_FRACTION)

    @cached_property
    def _doubts(self) -> tuple[str, np.ndarray]:
        """The words, and the samples that they speak of."""
        samples, profile, chosen = self._samples, self._profile, self._chosen
        if self._mapped:
            chosen = chosen | np.isin(samples.places, self._mapped.all_places)
        striking, none = ~chosen & (samples.heights > _STRIKING), np.zeros_like(chosen)
        if self.has_fireflies and striking.sum() >= _FEWEST_DISPLAYED:
            words = f"if its bright pixels are fireflies, --detector {FIREFLIES} removes them"
            return words, striking & (samples.signs > 0)
        if profile.is_display_image:
            is_plain = (self._certain & (samples.heights > _STRIKING)).any()
            if profile.is_drawing or not is_plain:
                return "", none
        more = ~chosen & (samples.heights > _CERTAIN.height)
        if more.any():
            more &= self._at_sensitivity("high")
        notes, left = [], more
        if self._spots.odds.is_made_of_points:
            notes.append("the scene is made of points, so only certain defects are removed")
            left = more | striking
        if more.any():
            words = described(self._listed(more)._replace(columns=0, rows=0))[2]
            too = " too" if chosen.any() else ""
            notes.append(f"{words} may be defects{too}; --sensitivity high removes them")
        elif not (notes or chosen.any()) and striking.any():
            return "its sharp spots look like part of the scene, and stay", striking
        return "; ".join(notes), left

    @cached_property
    def _certain(self) -> np.ndarray:
        return self._spots.at(_CERTAIN)

    @cached_property
    def _chosen(self) -> np.ndarray:
        return self._at_sensitivity(self._sensitivity)

    def _at_sensitivity(self, name: str) -> np.ndarray:
        """In what is no sensor's frame, sharp specks are likely part of it, and need more."""
        profile, is_high = self._profile, name == "high"
        if profile.is_display_image and self._is_speckled_by_nature:
            return np.zeros_like(self._certain)
        if profile.is_drawing or self._shows_in_all_channels:
            return self._spots.at(SENSITIVITIES["normal"]) & is_high
        if profile.is_display_image:
            places = self._samples.places[self._certain]
            if len(Components.of(places, self.lines.shape[-1]).areas) < _FEWEST_DISPLAYED:
                return self._certain & is_high
        return self._spots.at(SENSITIVITIES[name])

    @cached_property
    def _is_speckled_by_nature(self) -> bool:
        odds = self._spots.odds.defect[self._samples.heights > _CERTAIN.height]
        plausible, certain = (int((odds > each.odds).sum()) for each in (_HIGH, _CERTAIN))
        is_dense = self._certain.sum() > _MOST_DISPLAYED * math.prod(self.lines.shape)
        return bool(is_dense or certain < _OF_PLAUSIBLE * plausible)

    @cached_property
    def _shows_in_all_channels(self) -> bool:
        channels, *sides = self.lines.shape
        if channels < _COLOURS:
            return False
        places = self._samples.places[self._certain]
        return len(places) > _IN_CHANNELS * len(np.unique(places % math.prod(sides)))

    @property
    def is_promising(self) -> bool:
        return bool(self.lines or self._certain.sum() >= _FEWEST_DISPLAYED / _COLOURS)

    def _listed(self, chosen: np.ndarray) -> Defects:
        samples = self._samples
        return self.lines._replace(places=samples.places[chosen], signs=samples.signs[chosen])


def find(profile: Profile, mapped: Defects | None = None) -> Finding:
    """A display image is searched whole only if a first look shows defects, or the user asks."""
    if profile.is_display_image and profile.frame.sensitivity != "high":
        glimpse = Finding(profile, first_look(profile))
        if not glimpse.is_promising:
            return glimpse
    return Finding(profile, search(profile), mapped)
