"""What a sample of sites says about impulses at two given values.

Noise strikes a sample whatever its neighbours hold. So where the neighbours rule a level out as
the picture's own, the share of samples that hold it all the same is the noise's rate.
"""

import math
from typing import NamedTuple

import numpy as np

from restore.detect._range import Range, on_scale
from restore.detect._sites import CELLS, NEIGHBOURS, is_patchy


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
    """The hits avoid each other, as in dithering, or keep to a part of a drawing."""

    spike: float
    """How many times commoner the level is than all the values just short of it."""

    smeared: bool
    """More samples lie just short of the level than further from it."""

    share: float
    """Of all sites, those that hold the level."""

    own_share: float
    """The share of sites at which the level is clearly the picture's own."""


class Neighbourhoods:
    """The sites of one channel, seen with two values as the levels and all others as tones."""

    def __init__(
        self, values: np.ndarray, cells: np.ndarray, levels: Range, least_gap: float = 0
    ) -> None:
        """Only tones `least_gap` from a level, where the levels are 1 apart, rule it out."""
        self._cells = cells
        # Counts of a few photons reach zero by themselves.
        step = 1 / (levels[1] - levels[0]) if values.dtype.kind == "u" else 0
        self._least_gap = max(least_gap, 3.5 * step)
        self.at = [values == values.dtype.type(level) for level in levels]
        self.toned = ~(self.at[0] | self.at[1])
        self.scaled = on_scale(values, levels, 1)
        """The values, with the levels at 0 and 1."""
        weights = self.toned[1:].astype(np.float32)
        self.tone_count = weights.sum(axis=0)
        count = np.maximum(self.tone_count, 1)
        self.mean = np.einsum("ij,ij->j", weights, self.scaled[1:]) / count
        weights *= self.scaled[1:] - self.mean
        self.deviation = np.sqrt(np.einsum("ij,ij->j", weights, weights) / count)

    def estimate(self, side: int) -> Estimate:
        at, held = self.at[side], self.at[side][0]
        same = at[1:].sum(axis=0, dtype=np.uint8)
        beside = at[1:5].any(axis=0)
        apart = self._apart(side)
        chosen = apart & (same <= _most_alike(same[apart], held[apart]))

        # A margin added after the noise is flat and clean, and must not thin the estimate.
        textured = apart & (self.tone_count >= 6) & (self.deviation > 0) & (same > 0)
        alone = textured & ~beside
        in_tones = _share(held, alone) > 0.01 and np.count_nonzero(held & alone) >= 20
        if in_tones and _exceeds(held, alone, 1.3 * _share(held, chosen)):
            chosen = textured & (same <= _most_alike(same[textured], held[textured]))
        # Hits that cling together, or continue a line, are the picture's own.
        clings = _exceeds(held, chosen & beside, 2 * _share(held, chosen & ~beside, empty=1))
        in_line = (at[1] & at[4]) | (at[2] & at[3])
        lined = _exceeds(held, chosen & in_line, 0.2 + _share(held, chosen & ~in_line))
        if clings or lined:
            chosen &= ~beside

        rate, trials = _share(held, chosen), int(np.count_nonzero(chosen))
        typical = float(same[chosen].mean()) / NEIGHBOURS if trials else 1
        widespread = trials >= 0.05 * len(held) and not lined
        repelled = (
            _exceeds(~held, apart & beside, 1 - 0.7 * rate)
            or _exceeds(~held, apart & ~beside & (same > 0), 1 - 0.4 * rate)
            or _exceeds(held, chosen & ~beside, 1.6 * _share(held, chosen & beside, empty=1) + 0.05)
        )
        patchy = not in_tones and is_patchy(
            self._cells, held & chosen, np.bincount(self._cells[chosen], minlength=CELLS)
        )
        return Estimate(
            rate=rate,
            hits=np.flatnonzero(held & chosen),
            trials=trials,
            measurable=typical <= 1.3 * rate + 0.02 and (widespread or rate < 0.15),
            doubtful=rate > 0.35 and self._may_be_background(side, same),
            patterned=repelled or patchy,
            spike=rate * trials / (sum(self._short_of(side, chosen)) + 0.1),
            smeared=self._smeared(side, apart, rate),
            share=int(np.count_nonzero(held)) / len(held),
            own_share=_own_share(held, same, rate, trials),
        )

    def _apart(self, side: int) -> np.ndarray:
        """The sites whose tones, if they have any, are too far from the level to reach it."""
        gap, held = np.abs(self.mean - side), self.at[side][0]
        gap[self.tone_count == 0] = np.inf
        apart = gap >= np.maximum(3 * self.deviation, self._least_gap)
        if np.count_nonzero(apart) < 0.1 * len(apart):
            apart = gap >= np.maximum(1.5 * self.deviation, self._least_gap)
        # Dithering reaches the level from the next tone of the palette only.
        far = apart & (gap > 0.4) & (self.tone_count > 0)
        near = apart & (gap <= 0.4) & ~self.at[side][1:9].any(axis=0)
        return far if _exceeds(~held, far, 1 - 0.3 * _share(held, near)) else apart

    def _may_be_background(self, side: int, same: np.ndarray) -> bool:
        share = float(self.at[side][0].mean())
        if share < 0.5 or same.var() < 1.15 * NEIGHBOURS * share * (1 - share):
            return False
        smooth = (self.tone_count >= 3) & (np.abs(self.mean - side) > 6 * self.deviation)
        return bool(smooth.mean() < 0.2)

    def _short_of(self, side: int, sites: np.ndarray) -> tuple[int, int]:
        """How many tones lie over 0.8 of the way to the level, and how many from 0.6 to 0.8."""
        toned = sites & self.toned[0] & (self.tone_count >= 9)
        way = (self.scaled[0][toned] - self.mean[toned]) / (side - self.mean[toned] + 1e-9)
        shoulder = int(np.count_nonzero(way > 0.8))
        return shoulder, int(np.count_nonzero(way > 0.6)) - shoulder

    def _smeared(self, side: int, apart: np.ndarray, rate: float) -> bool:
        sites = apart & (self.tone_count >= 9) & (np.abs(self.mean - side) > 0.25)
        # A blurred stroke lies just short of the level too, but not alone.
        sites &= (np.abs(self.scaled[1:5] - side) > 0.4).all(axis=0)
        shoulder, valley = self._short_of(side, sites)
        excess = shoulder - 1.3 * valley
        least = max(0.05 * rate, 0.001) * np.count_nonzero(sites)
        return bool(excess > 3 * math.sqrt(shoulder + valley) + least)

    def stray_share(self) -> float:
        """How often a tone lies far outside the tones of a calm 3×3 neighbourhood."""
        toned, near = self.toned[1:9], self.scaled[1:9]
        most, least = (near - 1e3 * ~toned).max(axis=0), (near + 1e3 * ~toned).min(axis=0)
        calm = self.toned[0] & (toned.sum(axis=0) >= 5) & (most - least < 0.08)
        strays = calm & ((self.scaled[0] > most + 0.2) | (self.scaled[0] < least - 0.2))
        return _share(strays, calm) if np.count_nonzero(strays) >= 4 else 0


def _most_alike(same: np.ndarray, held: np.ndarray) -> int:
    """How many neighbours may hold the level before it is likely the picture's own there."""
    sites = np.bincount(same, minlength=NEIGHBOURS + 1).tolist()
    hits = np.bincount(same[held], minlength=NEIGHBOURS + 1).tolist()
    seen = found = 0
    for count in range(NEIGHBOURS + 1):
        if seen >= 50:
            rate = found / seen
            error = math.sqrt((rate + 1 / seen) * sites[count] * (1 + sites[count] / seen))
            if count > NEIGHBOURS * rate + 1.5 or hits[count] > rate * sites[count] + 3 * error:
                return count - 1
        seen, found = seen + sites[count], found + hits[count]
    return NEIGHBOURS


def _own_share(held: np.ndarray, same: np.ndarray, rate: float, trials: int) -> float:
    """By the level's clusters or by its surplus over the rate, whichever shows more."""
    variance = rate * (1 - rate)
    crowd = min(NEIGHBOURS * rate + 4 * math.sqrt(NEIGHBOURS * variance) + 1, NEIGHBOURS)
    surplus = np.count_nonzero(held) / len(held) - rate - 3 * math.sqrt(variance / max(trials, 1))
    return float(max(np.count_nonzero(held & (same >= crowd)) / len(held), surplus))


def _share(flags: np.ndarray, among: np.ndarray, empty: float = 0) -> float:
    count = np.count_nonzero(among)
    return int(np.count_nonzero(flags & among)) / int(count) if count else empty


def _exceeds(flags: np.ndarray, among: np.ndarray, share: float) -> bool:
    """Whether clearly more than this share of `among` is flagged."""
    count, share = np.count_nonzero(among), min(share, 1)
    error = math.sqrt(count * share * (1 - share))
    return bool(np.count_nonzero(flags & among) > count * share + 3.5 * error + 1)
