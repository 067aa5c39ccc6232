"""The detector `spots`, for a user who knows what to remove."""

import math
from collections.abc import Callable

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._common._summary import with_defects
from restore.detect._detector import Diagnosis
from restore.detect._inspecting import MapsBadPixels
from restore.detect._none import Nothing
from restore.detect._profile import Noise, Profile
from restore.detect._report import NoiseReport
from restore.detect.page._specks import find_specks
from restore.detect.sensor._find import Finding
from restore.detect.sensor._search import search
from restore.detect.sensor._spots import Sensitivity
from restore.detect.spots._colour import brightness_of, in_all_colours, in_their_channels, is_colour
from restore.detect.spots._grain import with_grain
from restore.detect.spots._outlines import Wanted, find_spots
from solvers._input import spelling

_Signed = tuple[np.ndarray, np.ndarray]
"""Flat indices into a plane, and 1 for each bright sample or -1 for each dark one."""

_SIGNS = {"bright": (1,), "dark": (-1,), "both": (1, -1)}
WIDEST = 50
"""A spot and the ring around it must fit in a band's margin."""


class Spots(MapsBadPixels):
    """Removes what is `threshold` σ of the noise high, and at most `size` pixels wide."""

    def __init__(
        self,
        threshold: str = "6",
        size: str = "5",
        polarity: str = "both",
        background: str = "calm",
    ) -> None:
        self.threshold, width = _number(threshold), _number(size)
        if not 0 < self.threshold < math.inf:
            raise ValueError(f"the threshold of spots must be a number above 0, not {threshold!r}")
        if not (width.is_integer() and 1 <= width <= WIDEST):
            raise ValueError(
                f"the size of spots must be a whole number from 1 to {WIDEST}, not {size!r}"
            )
        self.size = int(width)
        self.signs = _SIGNS[spelling(polarity.strip(), _SIGNS, "polarity")]
        self.amid_anything = spelling(background.strip(), ("calm", "any"), "background") == "any"

    def diagnose_profiled(self, profile: Profile) -> Diagnosis:
        value_range, (low, high) = profile.nominal_range, profile.extremes
        is_page = profile.is_two_tone and low < high
        mosaic = not is_page and profile.is_mosaic
        report = NoiseReport("none", value_range, mosaic=mosaic)
        clean = Nothing(detector="spots", value_range=value_range, noise=report, mosaic=mosaic)
        if is_page:
            specks = _gathered(profile, lambda plane, _: self._specks(plane == high))
            return with_defects(clean, specks, "page", tones=(low, high))
        found = self._found(profile)
        if is_colour(profile) and self.amid_anything:
            found = in_all_colours(found)
        elif is_colour(profile):
            found = in_their_channels(profile, self._found(brightness_of(profile)), found)
        return with_defects(clean, self.with_always_bad(found), "spots")

    def wanted(self, defects: Defects) -> Defects:
        components = Components.of(defects.places, defects.shape[-1])
        fits = (components.extents <= self.size)[components.member] & np.isin(
            defects.signs, self.signs
        )
        return Defects(defects.shape, defects.places[fits], defects.signs[fits])

    def _found(self, profile: Profile) -> Defects:
        """Soft spots by their outline; sharp ones, also amid detail, by the classifier."""
        noises = [with_grain(profile, channel) for channel in profile.channels]
        soft = _gathered(
            profile, lambda plane, c: self._outlined(plane, noises[c], profile.is_mosaic)
        )
        if self.amid_anything:
            return soft
        least = Sensitivity(0, 0, self.threshold)
        return soft.joined(self.wanted(Finding(profile, search(profile)).at(least)))

    def _specks(self, white: np.ndarray) -> _Signed:
        places = np.flatnonzero(find_specks(white, self.signs, self.size))
        return places, np.where(white.take(places), np.int8(1), np.int8(-1))

    def _outlined(self, plane: np.ndarray, noise: Noise, mosaic: bool) -> _Signed:
        gap, places, signs = 1 + mosaic, [], []
        wanted = Wanted(self.signs, self.threshold, -(-self.size // gap), self.amid_anything)
        for y, x in np.ndindex(gap, gap):
            if (colour := plane[y::gap, x::gap]).size:
                found, sign = find_spots(colour, noise, wanted)
                rows, columns = np.divmod(found, colour.shape[1])
                places.append((gap * rows + y) * plane.shape[1] + gap * columns + x)
                signs.append(sign)
        return np.concatenate(places), np.concatenate(signs)


def _gathered(profile: Profile, find: Callable[[np.ndarray, int], _Signed]) -> Defects:
    """`find` is given each band of each channel, and that channel's number."""
    places, signs = [], []
    for band in bands(profile.frame, profile.pieces):
        for channel, plane in enumerate(band.tile.planes):
            found, sign = find(plane, channel)
            flat, interior = band.places(channel, *np.divmod(found, plane.shape[1]))
            places.append(flat[interior])
            signs.append(sign[interior])
    everywhere, first = np.unique(np.concatenate(places), return_index=True)
    return Defects(profile.frame.shape, everywhere, np.concatenate(signs)[first])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
