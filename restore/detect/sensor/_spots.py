"""From each sample's odds to whole spots and tracks, at the sensitivity that the user asks for."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._components import Components
from restore.detect._profile import Profile
from restore.detect.sensor._pixel_classifier import Samples
from restore.detect.sensor._priors import odds_of


class Sensitivity(NamedTuple):
    odds: float
    """The least log odds of a defect."""
    not_source: float
    """The least log odds of a defect against a source."""
    height: float
    """The least height, in σ."""


# A dimmed star is a false measurement, and so worse than a missed defect. Noise alone reaches
# 5 σ in no frame, and 8 σ is plain to see.
SENSITIVITIES = {
    "low": Sensitivity(5.0, 5.0, 8.0),
    "normal": Sensitivity(0.5, 1.0, 5.0),
    "high": Sensitivity(-2.0, 0.5, 4.5),
}


class Spots:
    def __init__(self, samples: Samples, profile: Profile) -> None:
        self.samples, self._width = samples, profile.frame.shape[-1]
        self.odds = odds_of(samples, profile.frame.fwhm, bool(profile.one_count))

    def at(self, least: Sensitivity) -> np.ndarray:
        """Which samples are defects: each that is one by its odds, and all that joins it."""
        samples, odds = self.samples, self.odds
        seeds = (odds.defect > least.odds) & (odds.not_source > least.not_source)
        seeds &= samples.heights > least.height
        members = np.flatnonzero(seeds | samples.joins)
        components = Components.of(samples.places[members], self._width)
        heights = samples.heights[members]
        # A star's flank may look like a hit, but its summit does not.
        is_source = np.isfinite(odds.not_source) & (odds.not_source < 0)
        highest_seed, highest_source = (
            components.largest(np.where(flags[members], heights, 0)) for flags in (seeds, is_source)
        )
        chosen = np.zeros(len(seeds), np.bool_)
        chosen[members] = (highest_seed > highest_source)[components.member]
        return chosen
