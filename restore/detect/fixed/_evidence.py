"""What a sample of sites says about impulses at two given values.

Noise strikes a sample whatever its neighbours hold. So where the neighbours rule a level out,
the fraction of samples that hold it all the same is the noise's rate.
"""

import math
from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect._common._sampling import CELLS, NEIGHBOURS, RING, SIDES, Sites, is_patchy
from restore.detect._common._scale import on_scale

# Gaps and jumps are parts of the distance between the levels.

# Tones rule a level out from this many of their σ away; or from fewer, if that would
# leave under this fraction of the sites.
_APART, _LESS_APART, _FEW_APART = 3, 1.5, 0.1
# Dithering reaches a level from the next tone of the palette only: from beyond this gap, it does
# at under this part of the rate.
_FAR_GAP, _FAR_RATE = 0.4, 0.3

# So many tones show that a site is textured, and so many give a mean to measure a jump from.
TEXTURED_TONES, _MEAN_TONES = 6, 9
# So many lone hits among tones give a rate. A flat margin that was added after the noise shows in
# that being this many times the whole picture's.
_TONED_HITS, _THINNED = 20, 1.3
# Hits belong to the picture if they are this many times as common beside another, or commoner by
# this fraction between two.
_CLINGING, _LINED = 2, 0.2
# Hits repel each other if they have this part of their rate beside another; or if they are so many
# times as common, and a fraction more, where none is beside.
_RATE_BESIDE, _AVOIDING, _AVOIDING_MORE = 0.7, 1.6, 0.05
# Noise puts the level among the neighbours at its rate; this many times that and a fraction more is
# the picture's doing.
_EXCESS, _EXCESS_MORE = 1.3, 0.02
# A rate over the second needs trials in this fraction of the sites.
_WIDESPREAD_TRIALS, _LOCAL_RATE = 0.05, 0.15

# A level may be a background from this rate on, if it clusters this many times as much as chance
# would have it. It is none if a fraction of the sites have so many tones, so many σ away.
_BACKGROUND_RATE, _CLUSTERING = 0.35, 1.15
_SMOOTH_FRACTION, _SMOOTH_TONES, _SMOOTH_APART = 0.2, 3, 6

# A tone this far on the way to a level is just short of it; from the second on, in the valley.
_SHOULDER_FROM, _VALLEY_FROM = 0.8, 0.6
# Added to their number, so that a spike is finite.
_NONE_SHORT = 0.1
# Degrading shows where each nearest neighbour has this gap. The shoulder then exceeds the valley by
# this part of the rate.
_DEGRADED_GAP, _DEGRADED_OF_RATE = 0.4, 0.05

# An outlier lies this far outside a ring that has so many tones within this range. Fewer of them
# than the last are the picture's own detail.
_OUTLIER_JUMP, _CALM_TONES, _CALM_RANGE, _FEWEST_OUTLIERS = 0.2, 5, 0.08, 4

# So many sites give a first rate, and noise adds no more than this to a level's due neighbours.
_FIRST_TRIALS, _SPARE_NEIGHBOURS = 50, 1.5
# Standard errors beyond which a count is no chance: for one test, for each of an estimate's
# several, and for each site.
_ERRORS, _ERRORS_OF_SEVERAL, _ERRORS_OF_A_SITE = 3, 3.5, 4
_NOT_ZERO, _BEYOND_TONES = 1e-9, np.float32(1e3)


class Estimate(NamedTuple):
    """The evidence on one level in one channel."""

    rate: float
    hits: np.ndarray
    """The sites that hold the level though their neighbours rule it out."""

    trials: int
    measurable: bool
    """False where the level fills the picture, as white does a page; `rate` is then too high."""

    doubtful: bool
    """The level may be a drawing's background, which fine strokes make look like dense noise."""

    patterned: bool
    """The hits avoid each other, as in dithering, or keep to a part of a drawing or a mosaic."""

    spike: float
    """How many times commoner the level is than all the values just short of it."""

    degraded: bool
    """More samples lie just short of the level than further from it."""

    fraction: float
    """Of all sites, those that hold the level."""

    true_fraction: float
    """The fraction of sites at which the level is clearly the picture's."""


class Neighbourhoods:
    """The sites of one channel, seen with two values as the levels and all others as tones."""

    def __init__(self, sites: Sites, channel: int, levels: Range, least_gap: float) -> None:
        """Only tones `least_gap` from a level, where the levels are 1 apart, rule it out."""
        self._sites, values = sites, sites.values[channel]
        self._least_gap = least_gap
        self.at = [values == values.dtype.type(level) for level in levels]
        self.toned = ~(self.at[0] | self.at[1])
        self.scaled = on_scale(values, levels, 1)
        """The values, with the levels at 0 and 1."""
        weights = self.toned[1:].astype(np.float32)
        self.tone_count = weights.sum(axis=0)
        count = np.maximum(self.tone_count, 1)
        self.mean = np.einsum("ij,ij->j", weights, self.scaled[1:]) / count
        weights *= self.scaled[1:] - self.mean
        self.sigma = np.sqrt(np.einsum("ij,ij->j", weights, weights) / count)

    def estimate(self, side: int) -> Estimate:
        at, held = self.at[side], self.at[side][0]
        same = at[1:].sum(axis=0, dtype=np.uint8)
        beside = at[1 : 1 + SIDES].any(axis=0)
        apart = self._apart(side)
        chosen = apart & (same <= _most_alike(same[apart], held[apart]))

        textured = apart & (self.tone_count >= TEXTURED_TONES) & (self.sigma > 0) & (same > 0)
        alone = textured & ~beside
        in_tones = np.count_nonzero(held & alone) >= _TONED_HITS
        if in_tones and _exceeds(held, alone, _THINNED * _fraction(held, chosen)):
            chosen = textured & (same <= _most_alike(same[textured], held[textured]))
        clinging = _CLINGING * _fraction(held, chosen & ~beside, empty=1)
        above, left, right, below = at[1 : 1 + SIDES]
        in_line = (above & below) | (left & right)
        lined = _exceeds(held, chosen & in_line, _LINED + _fraction(held, chosen & ~in_line))
        if lined or _exceeds(held, chosen & beside, clinging):
            chosen &= ~beside

        rate, trials = _fraction(held, chosen), int(np.count_nonzero(chosen))
        typical = float(same[chosen].mean()) / NEIGHBOURS if trials else 1
        widespread = trials >= _WIDESPREAD_TRIALS * len(held)
        avoiding = _AVOIDING * _fraction(held, chosen & beside, empty=1) + _AVOIDING_MORE
        repelled = _exceeds(~held, apart & beside, 1 - _RATE_BESIDE * rate)
        repelled |= _exceeds(held, chosen & ~beside, avoiding)
        hits = np.flatnonzero(held & chosen)
        patchy = any(
            is_patchy(parts[hits], np.bincount(parts, chosen, CELLS))
            for parts in (self._sites.phases, self._sites.cells)
        )
        return Estimate(
            rate=rate,
            hits=hits,
            trials=trials,
            measurable=typical <= _EXCESS * rate + _EXCESS_MORE
            and (widespread or rate < _LOCAL_RATE),
            doubtful=rate > _BACKGROUND_RATE and self._may_be_background(side, same),
            patterned=repelled or patchy,
            spike=rate * trials / (sum(self._short_of(side, chosen)) + _NONE_SHORT),
            degraded=self._degraded(side, apart, rate),
            fraction=int(np.count_nonzero(held)) / len(held),
            true_fraction=_true_fraction(held, same, rate, trials),
        )

    def _apart(self, side: int) -> np.ndarray:
        """The sites whose tones, if they have any, are too far from the level to reach it."""
        gap, held = np.abs(self.mean - side), self.at[side][0]
        gap[self.tone_count == 0] = np.inf
        apart = gap >= np.maximum(_APART * self.sigma, self._least_gap)
        if np.count_nonzero(apart) < _FEW_APART * len(apart):
            apart = gap >= np.maximum(_LESS_APART * self.sigma, self._least_gap)
        far = apart & (gap > _FAR_GAP) & (self.tone_count > 0)
        near = apart & (gap <= _FAR_GAP) & ~self.at[side][1 : 1 + RING].any(axis=0)
        return far if _exceeds(~held, far, 1 - _FAR_RATE * _fraction(held, near)) else apart

    def _may_be_background(self, side: int, same: np.ndarray) -> bool:
        fraction = float(self.at[side][0].mean())
        if fraction < 1 / 2 or same.var() < _CLUSTERING * NEIGHBOURS * fraction * (1 - fraction):
            return False
        smooth = (self.tone_count >= _SMOOTH_TONES) & (
            np.abs(self.mean - side) > _SMOOTH_APART * self.sigma
        )
        return bool(smooth.mean() < _SMOOTH_FRACTION)

    def _short_of(self, side: int, sites: np.ndarray) -> tuple[int, int]:
        """How many tones lie on the level's shoulder, and how many in the valley before it."""
        toned = sites & self.toned[0] & (self.tone_count >= _MEAN_TONES)
        way = (self.scaled[0][toned] - self.mean[toned]) / (side - self.mean[toned] + _NOT_ZERO)
        shoulder = int(np.count_nonzero(way > _SHOULDER_FROM))
        return shoulder, int(np.count_nonzero(way > _VALLEY_FROM)) - shoulder

    def _degraded(self, side: int, apart: np.ndarray, rate: float) -> bool:
        # A blurred stroke lies just short of the level too, but not alone.
        sites = apart & (np.abs(self.scaled[1 : 1 + SIDES] - side) > _DEGRADED_GAP).all(axis=0)
        sites &= self.tone_count >= _MEAN_TONES
        shoulder, valley = self._short_of(side, sites)
        least = _DEGRADED_OF_RATE * rate * np.count_nonzero(sites)
        return bool(shoulder - valley > _ERRORS * math.sqrt(shoulder + valley) + least)

    def outlier_fraction(self) -> float:
        """How often a tone lies far outside the tones of a calm 3×3 neighbourhood."""
        toned, near = self.toned[1 : 1 + RING], self.scaled[1 : 1 + RING]
        away = ~toned * _BEYOND_TONES
        most, least = (near - away).max(axis=0), (near + away).min(axis=0)
        calm = (
            self.toned[0]
            & (toned.sum(axis=0, dtype=np.uint8) >= _CALM_TONES)
            & (most - least < _CALM_RANGE)
        )
        outliers = calm & (
            (self.scaled[0] > most + _OUTLIER_JUMP) | (self.scaled[0] < least - _OUTLIER_JUMP)
        )
        return _fraction(outliers, calm) if np.count_nonzero(outliers) >= _FEWEST_OUTLIERS else 0


def _most_alike(same: np.ndarray, held: np.ndarray) -> int:
    """How many neighbours may hold the level before it is likely the picture's there."""
    sites = np.bincount(same, minlength=NEIGHBOURS + 1).tolist()
    hits = np.bincount(same[held], minlength=NEIGHBOURS + 1).tolist()
    seen = found = 0
    for count in range(NEIGHBOURS + 1):
        if seen >= _FIRST_TRIALS:
            rate = found / seen
            error = math.sqrt((rate + 1 / seen) * sites[count] * (1 + sites[count] / seen))
            surplus = hits[count] > rate * sites[count] + _ERRORS * error
            if surplus or count > NEIGHBOURS * rate + _SPARE_NEIGHBOURS:
                return count - 1
        seen, found = seen + sites[count], found + hits[count]
    return NEIGHBOURS


def _true_fraction(held: np.ndarray, same: np.ndarray, rate: float, trials: int) -> float:
    """By the level's clusters or by its surplus over the rate, whichever shows more."""
    variance = rate * (1 - rate)
    crowd = min(
        NEIGHBOURS * rate + _ERRORS_OF_A_SITE * math.sqrt(NEIGHBOURS * variance) + 1, NEIGHBOURS
    )
    surplus = (
        np.count_nonzero(held) / len(held) - rate - _ERRORS * math.sqrt(variance / max(trials, 1))
    )
    return float(max(np.count_nonzero(held & (same >= crowd)) / len(held), surplus))


def _fraction(flags: np.ndarray, among: np.ndarray, empty: float = 0) -> float:
    count = np.count_nonzero(among)
    return int(np.count_nonzero(flags & among)) / int(count) if count else empty


def _exceeds(flags: np.ndarray, among: np.ndarray, fraction: float) -> bool:
    """Whether clearly more than this fraction of `among` is flagged."""
    count, fraction = np.count_nonzero(among), min(fraction, 1)
    error = math.sqrt(count * fraction * (1 - fraction))
    return bool(np.count_nonzero(flags & among) > count * fraction + _ERRORS_OF_SEVERAL * error + 1)
