"""The detector `spots`, for a user who knows what to remove."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from restore.detect._common._defects import Clumps, Defects, bands
from restore.detect._common._summary import listed
from restore.detect._detector import Diagnosis, plain_levels
from restore.detect._frame import Frame, Tile
from restore.detect._profile._noise import Noise, Sensor
from restore.detect.page._specks import find_specks
from restore.detect.sensor._bad_pixel_map import Surveying
from restore.detect.sensor._pixel_classifier import examine
from restore.detect.sensor._prefilter import PAD, padded
from restore.detect.spots._outlines import find_blobs
from solvers._input import spelling

_SIGNS = {"bright": (1,), "dark": (-1,), "both": (1, -1)}
WIDEST = 50
"""A spot and the ring around it must fit in a band's margin."""


class Spots(Surveying):
    """Removes what is `threshold` deviations of the noise high, and at most `size` pixels wide."""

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
        pieces = frame.pieces()
        if tones := _two_tones(pieces):
            specks = self._gathered(frame, pieces, lambda plane, _: self._specks(plane == tones[1]))
            return replace(listed(specks, plain_levels(frame), False), tones=tones)
        sensor = Sensor.of(pieces, frame.mosaic)
        spots = self._gathered(
            frame, pieces, lambda plane, c: self._spots(plane, sensor.noises[c], sensor.mosaic)
        )
        return listed(self.with_always_bad(spots), plain_levels(frame), sensor.mosaic)

    def wanted(self, defects: Defects) -> Defects:
        clumps = Clumps.of(defects.places, defects.shape[-1])
        fits = (clumps.extents <= self.size)[clumps.member] & np.isin(defects.signs, self.signs)
        return Defects(defects.shape, defects.places[fits], defects.signs[fits])

    def _gathered(
        self, frame: Frame, pieces: list[Tile], find: Callable[[np.ndarray, int], np.ndarray]
    ) -> Defects:
        """`find` gives a sign for each sample of a channel's plane, and 0 for the good ones."""
        places, signs = [], []
        for band in bands(frame, pieces):
            for channel, plane in enumerate(band.tile.planes):
                found = find(plane, channel)
                cells = np.nonzero(found)
                flat, own = band.places(channel, *cells)
                places.append(flat[own])
                signs.append(found[cells][own])
        order = np.argsort(everywhere := np.concatenate(places))
        return Defects(frame.shape, everywhere[order], np.concatenate(signs)[order])

    def _specks(self, white: np.ndarray) -> np.ndarray:
        return find_specks(white, self.signs, self.size) * np.where(white, np.int8(1), np.int8(-1))

    def _spots(self, plane: np.ndarray, noise: Noise, mosaic: bool) -> np.ndarray:
        """Soft ones are found by their outline, and sharp ones, also amid detail, by the judge."""
        gap, found = 1 + mosaic, np.zeros(plane.shape, np.int8)
        wide = padded(plane)
        verdicts = examine(wide, noise, mosaic)
        verdicts = verdicts.where((verdicts.odds > 0) & np.isin(verdicts.signs, self.signs))
        verdicts = verdicts.where(np.argsort(verdicts.places))
        clumps = Clumps.of(verdicts.places, wide.shape[1])
        wanted = (clumps.extents <= self.size) & (clumps.largest(verdicts.heights) > self.threshold)
        sharp = verdicts.where(wanted[clumps.member])
        rows, columns = np.divmod(sharp.places, wide.shape[1])
        found[rows - PAD, columns - PAD] = sharp.signs
        size = -(-self.size // gap)
        for y, x in np.ndindex(gap, gap):
            if (colour := plane[y::gap, x::gap]).size:
                for sign in self.signs:
                    blobs = find_blobs(colour, noise, sign, self.threshold, size)
                    found[y::gap, x::gap][blobs] = sign
        return found


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _two_tones(pieces: list[Tile]) -> tuple[float, float] | None:
    low = min(piece.planes.min() for piece in pieces)
    high = max(piece.planes.max() for piece in pieces)
    only = all(((piece.planes == low) | (piece.planes == high)).all() for piece in pieces)
    return (float(low), float(high)) if only and low < high else None
