"""From the exact levels that were found to the model by which their noise is told."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._gaussian import with_gaussian
from restore.detect._range import Range
from restore.detect._report import Level, Model, NoiseReport
from restore.detect.levels import _clumps, _contexts
from restore.detect.levels._exact import Exact
from restore.detect.levels._solid import is_drowned, is_even

Pieces = Sequence[np.ndarray]


def with_levels(pieces: Pieces, clean: NoiseReport, exact: Exact) -> NoiseReport:
    hit, whole = exact.channels, exact.whole_pixels
    low, high = np.mean([exact.rates[channel] for channel in hit], axis=0).tolist()
    two_tone = not any(view.toned.any() for view in exact.views)
    if two_tone and low + high >= 0.95 and is_even(pieces[0][hit[0]] == exact.levels[0]):
        return clean  # nothing but noise: there is no picture to come closer to
    levels: list[tuple[Level, Level] | None] = [None] * len(exact.rates)
    for channel in hit[:1] if whole else hit:
        group = slice(None) if whole else slice(channel, channel + 1)
        rates = (low, high) if whole else exact.rates[channel]
        levels[channel] = _learned([p[group] for p in pieces], exact, channel, rates, two_tone)
    report = replace(
        clean,
        kind="salt-and-pepper" if low and high else "pepper" if low else "salt",
        levels=tuple(level for level, rate in zip(exact.levels, (low, high), strict=True) if rate),
        density=low + high,
        channels=tuple(hit),
        whole_pixels=whole,
        _model=Model(levels=tuple(levels), two_tone=two_tone),
    )
    return with_gaussian(report, exact.sites.values[hit[0]], exact.views[hit[0]].toned)


def _learned(
    pieces: Pieces, exact: Exact, channel: int, rates: Range, two_tone: bool
) -> tuple[Level, Level]:
    """A channel's levels, with what tells them from its own black and white if it has much."""
    plain = Level(exact.levels[0], rates[0]), Level(exact.levels[1], rates[1])
    if is_drowned(*rates):
        return plain
    bands = [piece[:, top : top + 512] for piece in pieces for top in range(0, piece.shape[1], 512)]
    bands = bands[:: math.ceil(sum(band[0].size for band in bands) / (1 << 20))]
    # Of a large sample, a smaller share is evidence enough.
    much = min(0.02, 100 / len(exact.sites.cells))
    estimates = exact.estimates[channel]
    drawing = any(e.share - rate > 0.15 for e, rate in zip(estimates, rates, strict=True))
    levels = list(plain)
    for side, estimate in enumerate(estimates):
        if rates[side] and (two_tone or drawing or sum(rates) < 0.05 or estimate.own_share >= much):
            levels[side] = _contexts.learned(bands, plain, side, two_tone=two_tone)
    if two_tone and sum(rates) < 0.2:
        flags = [[_contexts.at_level(band, level) for band in bands] for level in levels]
        if any(map(_clumps.are_clumped, flags, rates)):
            for side, level in enumerate(levels):
                levels[side] = level._replace(clump=_clumps.largest_speck(flags[side]))
    return levels[0], levels[1]
