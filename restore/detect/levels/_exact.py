"""Whether a picture has impulses at one or two exact values, which values, and how many."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from restore.detect._range import Range
from restore.detect._sites import Sites, sample
from restore.detect.levels._evidence import Estimate, Neighbourhoods
from restore.detect.levels._specks import Specks

FIRST_SAMPLE = 1536
_SECOND_SAMPLE = 32768
_CERTAIN_HITS = 30
# Thinner noise than this is left to the search for specks, which is harder to fool.
_DENSE = 0.008
_MOST_DENSITY = 0.98


class Exact(NamedTuple):
    """A pair of values, weighed as the levels of the noise. The lists go by channel."""

    levels: Range
    rates: list[Range]
    """At the low and the high level; 0 where it is not noise."""

    sites: Sites
    views: list[Neighbourhoods]
    estimates: list[list[Estimate]]

    @property
    def channels(self) -> list[int]:
        return [channel for channel, rates in enumerate(self.rates) if any(rates)]

    @property
    def smeared(self) -> bool:
        return any(
            e.smeared and e.measurable and not e.doubtful and e.rate > _DENSE / 4 and _piles_up(e)
            for pair in self.estimates
            for e in pair
        )

    @property
    def bleeds(self) -> bool:
        """Whether a hit drags the pixel's other channels along, as it does in a colour JPEG."""
        ways = [np.zeros(0)]
        for (channel, pair), side in product(enumerate(self.estimates), (0, 1)):
            if not _piles_up(pair[side]):
                continue
            hits = pair[side].hits
            for view in self.views[:channel] + self.views[channel + 1 :]:
                room = side - view.mean[hits]
                free = view.toned[0, hits] & (view.tone_count[hits] >= 6) & (np.abs(room) > 0.2)
                ways.append((view.scaled[0, hits] - view.mean[hits])[free] / room[free])
        way = np.concatenate(ways)
        return len(way) >= 20 and bool(np.quantile(way, 0.3) > 0.2)

    @property
    def dithered(self) -> bool:
        return any(map(_is_dithered, self.estimates))

    @property
    def whole_pixels(self) -> bool:
        """Whether an impulse in one channel comes with the same in all others."""
        if not 1 < len(self.views) == len(self.channels):
            return False
        shared = total = 0
        for side in (0, 1):
            everywhere = np.all([view.at[side][0] for view in self.views], axis=0)
            for pair, rates in zip(self.estimates, self.rates, strict=True):
                hits = pair[side].hits[: None if rates[side] and pair[side].measurable else 0]
                shared, total = shared + int(everywhere[hits].sum()), total + len(hits)
        return total >= 6 and shared >= 0.98 * total


def dense_levels(pieces: Sequence[np.ndarray], sites: Sites, extremes: Range) -> Exact:
    """The extremes, unless the impulses lie inside the picture's range, as video's do.

    Plain noise is settled on `sites`; a larger sample is taken only if they leave doubt.
    """
    exact = _weighed(sites, extremes)
    if _is_certain(exact):
        return exact
    if not sites.complete:
        sites = sample(pieces, _SECOND_SAMPLE)
        exact = _weighed(sites, extremes)
    found = np.max(exact.rates, axis=0) > 0
    if found.all():
        return exact
    low, high = np.where(found, extremes, _likeliest_levels(sites.values)).tolist()
    if high - low < (extremes[1] - extremes[0]) / 2 or (low, high) == extremes:
        return exact
    # Every picture has common values, so one inside the range must stand out more.
    inner = _weighed(sites, (low, high), least_gap=0.35)
    spikes = np.max([[estimate.spike for estimate in pair] for pair in inner.estimates], axis=0)
    gained = (np.max(inner.rates, axis=0) > 0) & (spikes > 4)
    if not (gained & ~found).any():
        return exact
    low, high = np.where(gained, (low, high), extremes).tolist()
    return _weighed(sites, (low, high))


def sparse_levels(specks: list[Specks], dense: Exact, scale: Range) -> Exact | None:
    """The levels of thin noise, if nearly all its specks share one dark and one bright value."""
    values = np.concatenate([channel.values for channel in specks])
    jumps = np.concatenate([channel.jumps for channel in specks])
    levels, explained = list(dense.levels), 0
    for side, chosen in enumerate((jumps < 0, jumps > 0)):
        distinct, repeats = np.unique(values[chosen], return_counts=True)
        # A lone speck counts only if it is black or white.
        if len(distinct) and (repeats.max() >= 4 or distinct[repeats.argmax()] == scale[side]):
            levels[side] = float(distinct[repeats.argmax()])
            explained += repeats.max()
    low, high = levels
    thin = max(channel.rate for channel in specks) < 4 * _DENSE
    if explained <= 0.8 * len(values) or low >= high or not thin:
        return None
    exact = dense if (low, high) == dense.levels else _weighed(dense.sites, (low, high))
    seen = [(channel.rate_of(low), channel.rate_of(high)) for channel in specks]
    most = float(np.max(seen))
    rates = [
        (_sparse_rate(own[0], most, pair[0]), _sparse_rate(own[1], most, pair[1]))
        for own, pair in zip(seen, exact.estimates, strict=True)
    ]
    return exact._replace(rates=rates)


def _sparse_rate(of_specks: float, most: float, estimate: Estimate) -> float:
    """An impulse shows as a speck only on a tone far from its own, so specks count too few."""
    if _is_noise(estimate, most / 2, 5):
        return min(max(of_specks, estimate.rate), 3 * most)
    return of_specks


def _weighed(sites: Sites, levels: Range, least_gap: float = 0) -> Exact:
    views = [Neighbourhoods(values, sites.cells, levels, least_gap) for values in sites.values]
    estimates = [[view.estimate(0), view.estimate(1)] for view in views]
    strongest = [
        max((e.rate for e in side if _is_noise(e, _DENSE / 2, 3) and not e.doubtful), default=0)
        for side in zip(*estimates, strict=True)
    ]
    if sum(strongest) < _DENSE:
        return Exact(levels, [(0.0, 0.0)] * len(views), sites, views, estimates)
    # Once there is noise, less evidence will do for the other level and the other channels.
    rates = [_rates(pair, max(strongest) / 50) for pair in estimates]
    return Exact(levels, _pooled(rates), sites, views, estimates)


def _pooled(rates: list[Range]) -> list[Range]:
    """Rates that nearly agree, between channels or levels, are taken to be one.

    In dense noise, an error of a few hundredths would turn a white area black.
    """
    table = np.array(rates)
    hit = table.any(axis=1)
    if np.count_nonzero(hit) >= 3:
        usual = np.array([np.median(r[r > 0]) if r.any() else 0 for r in table.T])
        # One level that agrees vouches for the other, which a dark or bright channel hides.
        table[hit & (np.abs(table - usual) < 0.25 * usual).any(axis=1)] = usual
    even = table.min(axis=1) > 0.85 * table.max(axis=1)
    table[even] = table[even].mean(axis=1, keepdims=True)
    table *= np.minimum(1, _MOST_DENSITY / np.maximum(table.sum(axis=1, keepdims=True), 1e-9))
    return [(low, high) for low, high in table.tolist()]


def _rates(pair: list[Estimate], least: float) -> Range:
    if _is_dithered(pair):
        return 0.0, 0.0
    rates = [estimate.rate * _is_noise(estimate, least, 2) for estimate in pair]
    for side, estimate in enumerate(pair):
        # Salt hardly shows on a white page: it is taken to be as common as pepper, at most.
        hidden = not rates[side] and estimate.own_share > 0.2
        glimpsed = estimate.share > 0.5 and estimate.trials < pair[1 - side].trials / 10
        if hidden or estimate.doubtful or not estimate.measurable or (glimpsed and rates[1 - side]):
            at_most = estimate.rate + 4 / (estimate.trials + 1)
            rates[side] = rates[1 - side] if at_most > rates[1 - side] / 2 else estimate.rate
    return rates[0], rates[1]


def _is_noise(estimate: Estimate, least_rate: float, least_hits: int) -> bool:
    plausible = estimate.measurable and not estimate.patterned and estimate.spike > 0.7
    return plausible and estimate.rate >= least_rate and len(estimate.hits) >= least_hits


def _piles_up(estimate: Estimate) -> bool:
    """Clipping leaves many smeared impulses at the level. Those of any value spread evenly."""
    return estimate.spike > 0.1


def _is_dithered(pair: list[Estimate]) -> bool:
    """Judged by the rarer level, since a background shows the pattern of what is drawn on it."""
    rarer = min(pair, key=lambda estimate: estimate.share)
    if _is_noise(rarer, _DENSE, _CERTAIN_HITS):
        return False
    return any(e.measurable and e.patterned and e.rate > _DENSE for e in pair)


def _is_certain(exact: Exact) -> bool:
    """A picture with much black or white of its own needs its rates more exactly."""
    return all(map(all, exact.rates)) and all(
        len(estimate.hits) >= _CERTAIN_HITS and estimate.own_share < 0.02 and estimate.spike > 3
        for pair in exact.estimates
        for estimate in pair
    )


def _likeliest_levels(values: np.ndarray) -> Range:
    """The values that most often stand out below and above their neighbours."""
    centres = values[:, 0].ravel()
    near = values[:, 1:5]
    found = []
    for limit, sign in ((near.min(axis=1), -1), (near.max(axis=1), 1)):
        jumps = np.maximum(sign * (centres - limit.ravel().astype(np.float64)), 0)
        distinct, index = np.unique(centres, return_inverse=True)
        found.append(float(distinct[np.bincount(index, jumps).argmax()]))
    return found[0], found[1]
