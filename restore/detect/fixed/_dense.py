"""The levels and rates of dense noise, from a sample of sites."""

from itertools import product
from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect._common._sampling import SIDES, Sites, sample
from restore.detect._profile import Profile
from restore.detect.fixed._evidence import TEXTURED_TONES, Estimate, Neighbourhoods
from restore.detect.fixed._rates import DENSE, Rates, is_whole

# Counts of a few photons reach zero by themselves, from so many steps away.
_COUNTING_STEPS = 3.5
# Enough sites to measure the thinnest dense noise to a tenth.
_SECOND_SAMPLE = 32768
# Noise is certain with so many hits at each level, if the picture holds under this fraction of the
# level itself. With more, the rates are needed more exactly.
_CERTAIN_HITS, _CERTAIN_TRUE = 30, 0.02
# A level is noise with this spike and so many hits. Once there is noise, this part of its rate will
# do for the other level and the other channels.
_SPIKE, _FEWEST_HITS, _FURTHER_RATE = 0.7, 2, 1 / 50
# Every picture has common values, so a level inside the range needs a higher spike. So does one
# amid sharp detail, where this fraction of the sites must rule it out, too.
_HIGH_SPIKE, _MANY_TRIALS = 4, 0.05
# Fewer sites hold too few hits for a high spike.
_TELLING_SITES = 2048
# Clipping leaves many degraded impulses at the level. Those of random value spread evenly, and make
# a lower spike than this.
_PILED_UP, _DEGRADED_RATE = 0.1, DENSE / 4
# Hits bleed if, of so many samples that have this much room in another channel, all but a fraction
# go this part of the way along.
_FEWEST_DRAGGED, _ROOM, _UNDRAGGED, _DRAGGED = 20, 0.2, 0.3, 0.2
# So many channels have a usual rate. Rates within this part of it are the same, and so are two
# levels' if one is this part of the other.
_POOLED_CHANNELS, _SAME_IN_CHANNELS, _SAME_AT_LEVELS = 3, 0.25, 0.85
# Odds are divided by the fraction that the noise spares.
_MOST_STRUCK = 0.98
# Noise is only glimpsed at a level of which the picture holds this fraction, and that has this part
# of the other level's trials. So many hits may then have been missed by chance.
_HIDING_FRACTION, _GLIMPSED, _MISSED_HITS = 0.2, 0.1, 4
# The levels are just two more classes if tones jump half as far, at this part of their rate.
_AS_OFTEN = 0.25


class Weighed(NamedTuple):
    """A pair of values, weighed as the levels of the noise. The lists go by channel."""

    levels: Range
    rates: list[Range]
    sites: Sites
    views: list[Neighbourhoods]
    estimates: list[list[Estimate]]

    @property
    def noise(self) -> Rates:
        return Rates(self.levels, self.rates, self._whole_pixels())

    @property
    def is_certain(self) -> bool:
        return all(map(all, self.rates)) and all(
            len(e.hits) >= _CERTAIN_HITS and e.true_fraction < _CERTAIN_TRUE
            for pair in self.estimates
            for e in pair
        )

    @property
    def degraded(self) -> bool:
        return any(
            e.degraded and e.rate > _DEGRADED_RATE and e.spike > _PILED_UP
            for pair in self.estimates
            for e in pair
        )

    @property
    def bleeds(self) -> bool:
        """Whether a hit drags the pixel's other channels along, as it does in a colour JPEG."""
        ways = [np.zeros(0)]
        for (channel, pair), side in product(enumerate(self.estimates), (0, 1)):
            hits = pair[side].hits
            for view in self.views[:channel] + self.views[channel + 1 :]:
                room = side - view.mean[hits]
                free = (
                    view.toned[0, hits]
                    & (view.tone_count[hits] >= TEXTURED_TONES)
                    & (np.abs(room) > _ROOM)
                )
                ways.append((view.scaled[0, hits] - view.mean[hits])[free] / room[free])
        way = np.concatenate(ways)
        return len(way) >= _FEWEST_DRAGGED and bool(np.quantile(way, _UNDRAGGED) > _DRAGGED)

    @property
    def dithered(self) -> bool:
        return any(map(_is_dithered, self.estimates))

    @property
    def are_classes(self) -> bool:
        """Whether the levels are just two more classes of a map, or tones of a drawing."""
        return any(_tones_jump_too(self.views[c], self.estimates[c]) for c in self.noise.channels)

    @property
    def stands_out(self) -> bool:
        """Whether some level is more than the clipped end of a drawing's strokes."""
        return len(self.sites.cells) < _TELLING_SITES or any(
            rate and e.spike > _HIGH_SPIKE and e.trials >= _MANY_TRIALS * len(self.sites.cells)
            for pair, rates in zip(self.estimates, self.rates, strict=True)
            for e, rate in zip(pair, rates, strict=True)
        )

    def _whole_pixels(self) -> bool:
        """Whether an impulse in one channel comes with the same in all others."""
        if len(self.views) == 1 or not all(map(any, self.rates)):
            return False
        shared = total = 0
        for side in (0, 1):
            everywhere = np.all([view.at[side][0] for view in self.views], axis=0)
            for pair, rates in zip(self.estimates, self.rates, strict=True):
                hits = pair[side].hits[: None if rates[side] else 0]
                shared, total = shared + int(everywhere[hits].sum()), total + len(hits)
        return is_whole(shared, total)


def may_be_certain(sites: Sites, levels: Range) -> bool:
    """Whether the sites hold the levels often enough for `Weighed.is_certain`."""
    centres = sites.values[:, 0]
    held = sum(np.count_nonzero(centres == centres.dtype.type(level)) for level in levels)
    return int(held) >= len(levels) * len(centres) * _CERTAIN_HITS


def closer_look(profile: Profile, first: Weighed) -> Weighed:
    """On a larger sample: the extremes that `first` has weighed, unless the impulses lie inside
    the picture's range, as video's do."""
    extremes, sites, step = first.levels, first.sites, profile.step
    span = min(profile.span, extremes[1] - extremes[0])
    if not sites.complete:
        sites = sample(profile.pieces, _SECOND_SAMPLE)
        first = weighed(sites, extremes, step)
    found = np.max(first.rates, axis=0) > 0
    if found.all():
        return first
    low, high = np.where(found, extremes, _likeliest_levels(sites.values)).tolist()
    if high - low < span / 2 or (low, high) == extremes:
        return first
    inner = weighed(sites, (low, high), step)
    spikes = np.max([[estimate.spike for estimate in pair] for pair in inner.estimates], axis=0)
    gained = (np.max(inner.rates, axis=0) > 0) & (spikes > _HIGH_SPIKE)
    if not (gained & ~found).any():
        return first
    low, high = np.where(gained, (low, high), extremes).tolist()
    return weighed(sites, (low, high), step)


def weighed(sites: Sites, levels: Range, step: float) -> Weighed:
    """`step` is the least that two values can differ by."""
    least_gap = _COUNTING_STEPS * step / (levels[1] - levels[0])
    views = [Neighbourhoods(sites, c, levels, least_gap) for c in range(len(sites.values))]
    estimates = [[view.estimate(0), view.estimate(1)] for view in views]
    strongest = [
        max((e.rate for e in side if _is_noise(e, DENSE / 2) and not e.doubtful), default=0)
        for side in zip(*estimates, strict=True)
    ]
    if sum(strongest) < DENSE:
        return Weighed(levels, [(0.0, 0.0)] * len(views), sites, views, estimates)
    rates = [_rates(pair, _FURTHER_RATE * max(strongest)) for pair in estimates]
    return Weighed(levels, _pooled(rates), sites, views, estimates)


def _pooled(rates: list[Range]) -> list[Range]:
    """Rates that nearly agree, between channels or levels, are taken to be one.

    In dense noise, an error of a few hundredths would turn a white area black.
    """
    table = np.array(rates)
    hit = table.any(axis=1)
    if np.count_nonzero(hit) >= _POOLED_CHANNELS:
        usual = np.array([np.median(r[r > 0]) if r.any() else 0 for r in table.T])
        # One level that agrees vouches for the other, which a dark or bright channel hides.
        table[hit & (np.abs(table - usual) < _SAME_IN_CHANNELS * usual).any(axis=1)] = usual
    even = table.min(axis=1) > _SAME_AT_LEVELS * table.max(axis=1)
    table[even] = table[even].mean(axis=1, keepdims=True)
    table *= _MOST_STRUCK / np.maximum(table.sum(axis=1, keepdims=True), _MOST_STRUCK)
    return [(low, high) for low, high in table.tolist()]


def _rates(pair: list[Estimate], least: float) -> Range:
    if _is_dithered(pair):
        return 0.0, 0.0
    rates = [estimate.rate * _is_noise(estimate, least) for estimate in pair]
    for side, estimate in enumerate(pair):
        # Salt hardly shows on a white page: it is taken to be as common as pepper, at most.
        filled = estimate.true_fraction > _HIDING_FRACTION
        glimpsed = filled and estimate.trials < _GLIMPSED * pair[1 - side].trials
        if estimate.doubtful or not estimate.measurable or (glimpsed and rates[1 - side]):
            at_most = estimate.rate + _MISSED_HITS / (estimate.trials + 1)
            rates[side] = rates[1 - side] if at_most > rates[1 - side] / 2 else estimate.rate
    return rates[0], rates[1]


def _is_noise(estimate: Estimate, least_rate: float) -> bool:
    plausible = estimate.measurable and not estimate.patterned and estimate.spike > _SPIKE
    return plausible and estimate.rate >= least_rate and len(estimate.hits) >= _FEWEST_HITS


def _is_dithered(pair: list[Estimate]) -> bool:
    return any(e.measurable and e.patterned and e.rate > DENSE for e in pair)


def _tones_jump_too(view: Neighbourhoods, pair: list[Estimate]) -> bool:
    """Whether a channel's tones leave their neighbours much as the supposed impulses do."""
    jumps = np.abs(view.scaled[0] - view.mean)
    hits = np.concatenate([estimate.hits for estimate in pair])
    hits, tones = hits[view.tone_count[hits] > 0], view.toned[0] & (view.tone_count > 0)
    if not len(hits) or not tones.any():
        return False
    as_far = np.mean(jumps[tones] > np.median(jumps[hits]) / 2)
    return bool(as_far > _AS_OFTEN * min(e.rate for e in pair if len(e.hits)))


def _likeliest_levels(values: np.ndarray) -> Range:
    """The values that most often stand out below and above their neighbours."""
    centres = values[:, 0].ravel()
    near = values[:, 1 : 1 + SIDES]
    found = []
    for limit, sign in ((near.min(axis=1), -1), (near.max(axis=1), 1)):
        jumps = np.maximum(sign * (centres - limit.ravel().astype(np.float64)), 0)
        distinct, index = np.unique(centres, return_inverse=True)
        found.append(float(distinct[np.bincount(index, jumps).argmax()]))
    return found[0], found[1]
