"""The detector `spots`, for a user who knows what to remove."""

import math
from collections.abc import Callable

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._common._summary import with_defects
from restore.detect._detector import Diagnosis
from restore.detect._frame import Frame
from restore.detect._inspecting import MapsBadPixels
from restore.detect._none import Nothing
from restore.detect._profile import Noise, Profile
from restore.detect._report import NoiseReport
from restore.detect.page._specks import find_specks
from restore.detect.sensor._find import Finding
from restore.detect.sensor._search import search
from restore.detect.sensor._spots import Sensitivity
from restore.detect.spots._outlines import find_spots
from solvers._input import spelling

_SIGNS = {"bright": (1,), "dark": (-1,), "both": (1, -1)}
WIDEST = 50
"""A spot and the ring around it must fit in a band's margin."""


class Spots(MapsBadPixels):
    """Removes what is `threshold` σ of the noise high, and at most `size` pixels wide."""

    def __init__(self, threshold: str = "6", size: str = "5", polarity: str = "both") -> None:
        self.threshold, width = _number(threshold), _number(size)
        if not 0 < self.threshold < math.inf:
            raise ValueError(f"the threshold of spots must be a number above 0, not {threshold!r}")
        if not (width.is_integer() and 1 <= width <= WIDEST):
            raise ValueError(
                f"the size of spots must be a whole number from 1 to {WIDEST}, not {size!r}"
            )
        self.size = int(width)
        self.signs = _SIGNS[spelling(polarity.strip(), _SIGNS, "polarity")]

    def diagnose(self, frame: Frame) -> Diagnosis:
        profile = Profile(frame)
        value_range, (low, high) = frame.nominal_range(profile.pieces), profile.extremes
        is_page = profile.is_two_tone and low < high
        mosaic = not is_page and profile.is_mosaic
        report = NoiseReport("none", value_range, mosaic=mosaic)
        clean = Nothing(detector="spots", value_range=value_range, noise=report, mosaic=mosaic)
        if is_page:
            specks = self._gathered(profile, lambda plane, _: self._specks(plane == high))
            return with_defects(clean, specks, "page", tones=(low, high))
        # Soft spots are found by their outline; sharp ones, also amid detail, by the classifier.
        soft = self._gathered(
            profile, lambda plane, c: self._outlined(plane, profile.noise[c], mosaic)
        )
        sharp = Finding(profile, search(profile)).at(Sensitivity(0, 0, self.threshold))
        return with_defects(clean, self.with_always_bad(soft.joined(self.wanted(sharp))), "spots")

    def wanted(self, defects: Defects) -> Defects:
        components = Components.of(defects.places, defects.shape[-1])
        fits = (components.extents <= self.size)[components.member] & np.isin(
            defects.signs, self.signs
        )
        return Defects(defects.shape, defects.places[fits], defects.signs[fits])

    def _gathered(self, profile: Profile, find: Callable[[np.ndarray, int], np.ndarray]) -> Defects:
        """`find` gives a sign for each sample of a channel's plane, and 0 for the good ones."""
        places, signs = [], []
        for band in bands(profile.frame, profile.pieces):
            for channel, plane in enumerate(band.tile.planes):
                found = find(plane, channel)
                cells = np.nonzero(found)
                flat, interior = band.places(channel, *cells)
                places.append(flat[interior])
                signs.append(found[cells][interior])
        order = np.argsort(everywhere := np.concatenate(places))
        return Defects(profile.frame.shape, everywhere[order], np.concatenate(signs)[order])

    def _specks(self, white: np.ndarray) -> np.ndarray:
        return find_specks(white, self.signs, self.size) * np.where(white, np.int8(1), np.int8(-1))

    def _outlined(self, plane: np.ndarray, noise: Noise, mosaic: bool) -> np.ndarray:
        gap, found = 1 + mosaic, np.zeros(plane.shape, np.int8)
        size = -(-self.size // gap)
        for y, x in np.ndindex(gap, gap):
            if (colour := plane[y::gap, x::gap]).size:
                for sign in self.signs:
                    outlined = find_spots(colour, noise, sign, self.threshold, size)
                    found[y::gap, x::gap][outlined] = sign
        return found


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
