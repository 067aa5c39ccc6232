"""Searching a frame for defects, band by band, and weighing the evidence as a whole."""

import math
from typing import NamedTuple

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._profile import Noise, Profile
from restore.detect.sensor._lines import Line, bridge, find_lines
from restore.detect.sensor._pixel_classifier import Verdicts, examine, joined, judge
from restore.detect.sensor._prefilter import PAD, candidates, padded

_ROUNDS_OF_FITTING = 8
# A look takes so many candidates, and wants so many sure spots, and this fraction of the high ones.
_GLANCED, _PROMISING_SPOTS, _PROMISING_FRACTION = 256, 3, 0.15
# Log odds. Below the first a sample is the scene's, and is only counted.
_DOUBTFUL, _SURE = -2.0, 4.0
# In σ. Noise alone reaches the first in no frame; the second is plain to see.
_LEAST_HEIGHT, PLAIN_HEIGHT = 5.0, 8.0
# How many sure spots a frame needs, and how many for each doubtful one.
# A mosaic sees each colour too coarsely, so that many true glints are doubtful in it.
_RAW, _MOSAIC, _DISPLAYED = (1, 0.3), (3, 0.01), (8, 1.0)
# For the same reason, a spot in a mosaic stays up to these log odds.
_MOSAIC_CAUTION = 1.0
# In a picture made for the eye, a larger fraction of spots is the scene's: small clouds, or gravel.
_MOST_DISPLAYED = 0.005
# A hit strikes one channel. Spots that lie in so many on average are lights in the scene.
_COLOURS, _SHARED = 3, 1.5


class Evidence(NamedTuple):
    """What a search found, before anything is decided."""

    defects: Defects
    odds: np.ndarray
    """For each of the spots' places, the log odds of its clump, in this frame."""
    heights: np.ndarray
    """And its own height, in σ of the noise."""
    values: np.ndarray
    sure: int
    """How many spots leave no doubt."""
    doubtful: int
    """How many are as high, and could as well be the scene's."""
    profile: Profile

    @property
    def convincing(self) -> bool:
        """Whether the spots are more than the sharpest of the scene's own glints."""
        least, lead = (
            _MOSAIC
            if self.profile.is_mosaic
            else _DISPLAYED
            if self.profile.is_display_image
            else _RAW
        )
        if self.profile.is_drawing or self.sure < max(least, lead * self.doubtful):
            return False
        channels, area = self.defects.shape[0], math.prod(self.defects.shape[1:])
        places = self.defects.places
        if self.profile.is_display_image and len(places) > _MOST_DISPLAYED * channels * area:
            return False
        return channels < _COLOURS or len(places) < _SHARED * len(np.unique(places % area))


def search(profile: Profile) -> Evidence:
    frame = profile.frame
    parts, values, lines, line_places, looked_at = [], [], set(), [np.zeros(0, int)], 0
    for band in bands(frame, profile.pieces):
        for channel, noise in enumerate(profile.noise):
            plane = padded(band.tile.planes[channel])
            found = find_lines(plane, noise, profile)
            bridge(plane, found, profile.is_mosaic)
            for line in found:
                places, interior = band.places(channel, *_cells(line))
                line_places.append(places[interior])
                if interior.any():
                    lines.add((line.upright, line.position + band.tile.top * (not line.upright)))
            verdicts = examine(
                plane,
                noise,
                profile.is_mosaic,
                profile.one_count[channel] if profile.one_count else 0,
            )
            rows, columns = np.divmod(verdicts.places, plane.shape[1])
            places, interior = band.places(channel, rows - PAD, columns - PAD)
            looked_at += int(interior.sum())
            kept = interior & (verdicts.odds > _DOUBTFUL)
            parts.append(verdicts._replace(places=places).where(kept))
            values.append(plane.take(verdicts.places[kept]))
    verdicts = joined(parts)
    order = np.argsort(verdicts.places)
    columns_hit = sum(upright for upright, _ in lines)
    lined = Defects(
        frame.shape,
        line_places=np.unique(np.concatenate(line_places)),
        columns=columns_hit,
        rows=len(lines) - columns_hit,
    )
    return _weighed(verdicts.where(order), np.concatenate(values)[order], looked_at, lined, profile)


def is_promising(plane: np.ndarray, noise: Noise, profile: Profile) -> bool:
    """Whether a search may find enough, to judge by the lines and by some of the candidates."""
    wide = padded(plane)
    if find_lines(wide, noise, profile):
        return True
    places, signs = candidates(wide, noise, 1)
    step = len(places) // _GLANCED + 1
    some = judge(wide, places[::step], signs[::step], noise, False, 0)
    high = some.odds[some.heights > PLAIN_HEIGHT]
    sure = np.count_nonzero(high > _SURE)
    return bool(sure * step >= _PROMISING_SPOTS and sure > _PROMISING_FRACTION * len(high))


def _cells(line: Line) -> tuple[np.ndarray, np.ndarray]:
    along = np.r_[line.along]
    across = np.full(len(along), line.position)
    return (along, across) if line.upright else (across, along)


def _weighed(
    verdicts: Verdicts, values: np.ndarray, looked_at: int, lined: Defects, profile: Profile
) -> Evidence:
    """A clump stands or falls with its likeliest sample."""
    likely = verdicts.odds > 0
    clumps = Components.of(verdicts.places[likely], lined.shape[-1])
    odds = clumps.largest(verdicts.odds[likely]) + _prior(verdicts.odds, looked_at)
    heights = clumps.largest(verdicts.heights[likely])
    sure = (odds > _SURE) & (heights > PLAIN_HEIGHT)
    doubtful = np.count_nonzero(~sure & (heights > PLAIN_HEIGHT))
    doubtful += np.count_nonzero(~likely & (verdicts.heights > PLAIN_HEIGHT))
    kept = ((odds > _MOSAIC_CAUTION * profile.is_mosaic) & (heights > _LEAST_HEIGHT))[clumps.member]
    spots = verdicts.where(likely).where(kept)
    return Evidence(
        lined._replace(places=spots.places, signs=spots.signs),
        odds[clumps.member[kept]],
        spots.heights,
        values[likely][kept],
        int(np.count_nonzero(sure)),
        int(doubtful),
        profile,
    )


def _prior(odds: np.ndarray, looked_at: int) -> float:
    """What to add to the log odds in a frame where defects are rarer than the half in training.

    The fraction of defects is fitted by expectation and maximisation (Saerens et al. 2002).
    """
    shift = 0.0
    for _ in range(_ROUNDS_OF_FITTING):
        fraction = ((1 + np.tanh((odds + shift) / 2)).sum() + 1) / 2 / (looked_at + 1)
        shift = min(float(np.log(fraction / (1 - fraction))), 0.0)
    return shift
