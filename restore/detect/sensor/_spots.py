"""From each sample's odds to whole spots and tracks, at the sensitivity that the user asks for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from restore.detect._common._components import Components
from restore.detect._profile import Profile
from restore.detect.sensor._pixel_classifier import FAINTEST, Samples
from restore.detect.sensor._priors import odds_of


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
    "high": Sensitivity(odds=-2.0, not_source=0.5, height=FAINTEST),
}
# A mosaic sees each colour too coarsely, and needs this much more: in σ, and in log odds against
# a source.
_IN_MOSAIC = 2.0
# Log odds from which a candidate is a source's summit, which no defect may grow into.
_SOURCE = 2.0
# So many of its eight neighbours enclose a sample, which then goes with them from this many σ on.
_ENCLOSING, _LEAST_ENCLOSED = 5, 10.0


class Spots:
    def __init__(self, samples: Samples, profile: Profile) -> None:
        self.samples, self._width = samples, profile.frame.shape[-1]
        self._caution = _IN_MOSAIC * profile.is_mosaic
        self.odds = odds_of(samples, self._width, profile.frame.fwhm, bool(profile.one_count))

    def at(self, least: Sensitivity) -> np.ndarray:
        """Which samples are defects: each that is one by its odds, and all that joins it."""
        samples, odds = self.samples, self.odds
        seeds = (odds.defect > least.odds) & (odds.not_source > least.not_source + self._caution)
        seeds &= samples.significance > least.height + self._caution
        members = np.flatnonzero((seeds | samples.joins & ~self._sources) & ~self._on_flanks)
        components = Components.of(samples.places[members], self._width)
        chosen = np.zeros(len(seeds), np.bool_)
        chosen[members] = np.isin(components.member, components.member[seeds[members]])
        return chosen | self._enclosed(chosen)

    @cached_property
    def _sources(self) -> np.ndarray:
        return self.odds.source > _SOURCE

    @cached_property
    def _on_flanks(self) -> np.ndarray:
        """A star's flank may look like a hit, but its summit does not."""
        places, heights = self.samples.places, self.samples.heights
        asked = np.flatnonzero(self.samples.joins | (self.odds.defect > SENSITIVITIES["high"].odds))
        around = self._around(places[asked])
        which = np.searchsorted(places, around).clip(max=len(places) - 1)
        summits = (places[which] == around) & self._sources[which]
        found = np.zeros(len(places), np.bool_)
        found[asked] = (summits & (heights[which] > heights[asked, None])).any(axis=1)
        return found

    def _around(self, places: np.ndarray) -> np.ndarray:
        steps = np.arange(-1, 2)
        return places[:, None] + (steps[:, None] * self._width + steps).ravel()

    def _enclosed(self, chosen: np.ndarray) -> np.ndarray:
        """What stands out amid a defect would otherwise be spread over it again."""
        places = self.samples.places
        beside, counts = np.unique(self._around(places[chosen]), return_counts=True)
        is_high = self.samples.heights > _LEAST_ENCLOSED
        return is_high & np.isin(places, beside[counts >= _ENCLOSING], assume_unique=True)
