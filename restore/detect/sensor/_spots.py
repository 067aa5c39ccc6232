"""From each sample's odds to whole spots and tracks, at the sensitivity that the user asks for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from restore.detect._common._components import Components
from restore.detect._profile import Profile
from restore.detect.sensor._classes import CLUSTER, POINTS
from restore.detect.sensor._growth import AS_HIGH, grown, neighbours_of
from restore.detect.sensor._pixel_classifier import FAINTEST
from restore.detect.sensor._priors import odds_of
from restore.detect.sensor._samples import Samples


class Sensitivity(NamedTuple):
    odds: float
    """The least log odds of a defect."""
    not_source: float
    """The least log odds of a defect against a source."""
    height: float
    """The least height, in σ."""


# A dimmed star is a false measurement, and so worse than a missed defect. The tails of real noise
# reach 5 σ in most frames, and 8 σ is plain to see.
SENSITIVITIES = {
    "low": Sensitivity(odds=5.0, not_source=5.0, height=8.0),
    "normal": Sensitivity(odds=1.0, not_source=1.0, height=6.0),
    "high": Sensitivity(odds=-2.0, not_source=1.0, height=FAINTEST),
}
# A mosaic sees each colour too coarsely, and needs this much more: in σ, and in log odds against
# a source.
_IN_MOSAIC = 2.0
# Log odds from which a candidate is a source's summit, which no defect may grow into.
_SOURCE = 2.0
# From this many σ on, a sample goes with a track that it lies in, or a defect that encloses it.
_LEAST_ENCLOSED = 10.0
# The middle of a long track looks like a line of the scene. From these log odds it joins its ends.
_AMID_TRACK = -4.0
# In pixels. Stars do not line up so far by chance.
_CERTAIN_TRACK = 7
# A frame is saturated if so many samples hold its greatest value. Wings are this many σ high.
_FEWEST_SATURATED, _WING = 3, 6.0
# A sharp star may fill so many samples and show no wings. It is known by the fainter ones.
_WINGLESS = 4


def _with_saturated_stars(samples: Samples, width: int) -> Samples:
    """A flat top hides a star's shape from the network. But its wings show on all four sides,
    or the frame has more stars than flat tops.
    """
    bright = np.flatnonzero((samples.keys & 1 == 1) & (samples.heights > _WING))
    values = samples.values[bright]
    if np.count_nonzero(is_full := values == values.max(initial=0)) < _FEWEST_SATURATED:
        return samples
    components = Components.of(samples.places[bright], width)
    rows, columns = np.divmod(samples.places[bright].astype(np.float64), width)
    is_star = components.largest(is_full * 1.0) > 0
    for along in (rows, -rows, columns, -columns):
        is_star &= components.largest(along) > components.largest(np.where(is_full, along, -np.inf))
    is_flat = np.bincount(components.member, values > AS_HIGH * values.max()) >= _WINGLESS
    points = (samples.likelihoods[bright, POINTS] == 1).any(axis=1)
    fainter_stars = np.count_nonzero(components.largest(points * 1.0) * ~is_flat)
    is_star |= is_flat & (fainter_stars > is_flat.sum())
    stars = bright[is_star[components.member]]
    likelihoods, joins = samples.likelihoods.copy(), samples.joins.copy()
    likelihoods[stars], joins[stars] = 0, False
    return samples._replace(likelihoods=likelihoods, joins=joins)


class Spots:
    def __init__(self, samples: Samples, profile: Profile) -> None:
        self._width = profile.frame.shape[-1]
        if not profile.one_count:
            samples = _with_saturated_stars(samples, self._width)
        self.samples = samples
        self._caution = _IN_MOSAIC * profile.is_mosaic
        self.odds = odds_of(samples, self._width, profile.frame.fwhm, bool(profile.one_count))

    def at(self, least: Sensitivity) -> np.ndarray:
        """Which samples are defects: each that is one by its odds, and all that joins it."""
        samples, odds = self.samples, self.odds
        seeds = (odds.defect > least.odds) & (odds.not_source > least.not_source + self._caution)
        if odds.is_made_of_points:
            seeds |= self._in_tracks()
        seeds &= samples.significance > least.height + self._caution
        if not seeds.any():
            return seeds
        is_high = samples.heights > _LEAST_ENCLOSED
        joins = samples.joins | (odds.defect > _AMID_TRACK) & is_high
        return grown(samples, self._neighbours, seeds, joins, odds.source > _SOURCE, is_high)

    @cached_property
    def _neighbours(self) -> np.ndarray:
        return neighbours_of(self.samples.places, self._width)

    def _in_tracks(self) -> np.ndarray:
        """Among points no single sample is certain, but a long row that all look like a hit is."""
        likelihoods = self.samples.likelihoods
        found = (likelihoods[:, CLUSTER:] == 1).any(axis=1) & (
            self.samples.heights > _LEAST_ENCLOSED
        )
        components = Components.of(self.samples.places[found], self._width)
        found[found] = (components.extents >= _CERTAIN_TRACK)[components.member]
        return found
