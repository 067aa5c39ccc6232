"""From the exact levels that were found to the model by which their noise is told."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._common._sampling import Sites
from restore.detect._gaussian import with_gaussian
from restore.detect._profile._range import Range, value_range
from restore.detect._report import Level, Model, NoiseReport
from restore.detect.fixed import _areas, _contexts, _thin, _two_tone as _clumps
from restore.detect.fixed._evidence import Estimate
from restore.detect.fixed._rates import Claim
from restore.detect.fixed._solid import is_drowned, is_even

Pieces = Sequence[np.ndarray]

# From this density on, two tones may be nothing but noise.
_ALL_NOISE = 0.95
# Contexts are counted in bands of so many rows, over so many pixels at most.
_BAND_ROWS, _COUNTED_PIXELS = 512, 1 << 20
# A picture holds much of a level from this share on, or from so many sites of a large sample.
_MUCH_SHARE, _MUCH_SITES = 0.02, 100
# With this share of a level beyond the noise's, it is a drawing, whose strokes hold the other.
_DRAWING_SHARE = 0.15
# In thinner noise, even a few glints that are lost are much of the error.
_ALWAYS_COUNTED = 0.05


def is_two_tone(pieces: Pieces, sites: Sites, levels: Range) -> bool:
    low, high = (sites.values.dtype.type(level) for level in levels)
    return all(((part == low) | (part == high)).all() for part in (sites.values[:, 0], *pieces))


def with_levels(
    pieces: Pieces,
    clean: NoiseReport,
    extremes: Range,
    claim: Claim,
    sites: Sites,
    estimates: Sequence[Sequence[Estimate]] = (),
) -> NoiseReport:
    """`estimates` go by channel, and only dense noise has them."""
    hit, whole = claim.channels, claim.whole_pixels
    low, high = np.mean([claim.rates[channel] for channel in hit], axis=0).tolist()
    two_tone = is_two_tone(pieces, sites, claim.levels)
    if two_tone and low + high >= _ALL_NOISE and is_even(pieces[0][hit[0]] == claim.levels[0]):
        return clean
    span = claim.levels[1] - claim.levels[0]
    outliers = [
        e if abs(e - v) > span else None for e, v in zip(extremes, claim.levels, strict=True)
    ]
    model: list[tuple[Level, Level] | None] = [None] * len(claim.rates)
    for channel in hit[:1] if whole else hit:
        group = [piece if whole else piece[channel : channel + 1] for piece in pieces]
        rates = (low, high) if whole else claim.rates[channel]
        dark, bright = (Level(claim.levels[s], rates[s], outlier=outliers[s]) for s in (0, 1))
        if is_drowned(*rates):
            model[channel] = dark, bright
        elif two_tone:
            model[channel] = _for_two_tones(group, (dark, bright))
        elif _thin.is_thin(dark, bright):
            model[channel] = _thin.learned(group, (dark, bright))
        else:
            own = estimates[channel] if estimates else ()
            model[channel] = _for_dense(group, (dark, bright), own, len(sites.cells))
    scale, dtype = clean.value_range, pieces[0].dtype
    if outliers != [None, None] and scale == value_range(dtype, extremes):
        scale = value_range(dtype, claim.levels)
    report = replace(
        clean,
        kind="salt-and-pepper" if low and high else "pepper" if low else "salt",
        value_range=scale,
        levels=tuple(level for level, rate in zip(claim.levels, (low, high), strict=True) if rate),
        density=low + high,
        channels=tuple(hit),
        whole_pixels=whole,
        _model=Model(levels=tuple(model), two_tone=two_tone),
        _channel_count=len(model),
    )
    if two_tone:
        return report
    values = sites.values[hit[0]]
    black, white = map(dtype.type, claim.levels)
    return with_gaussian(report, values, (values != black) & (values != white))


def _bands(pieces: Pieces) -> list[np.ndarray]:
    bands = [
        piece[:, top : top + _BAND_ROWS]
        for piece in pieces
        for top in range(0, piece.shape[1], _BAND_ROWS)
    ]
    return bands[:: math.ceil(sum(band[0].size for band in bands) / _COUNTED_PIXELS)]


def _for_dense(
    pieces: Pieces, plain: tuple[Level, Level], estimates: Sequence[Estimate], sites: int
) -> tuple[Level, Level]:
    much = min(_MUCH_SHARE, _MUCH_SITES / sites)
    drawing = any(e.share - v.rate > _DRAWING_SHARE for e, v in zip(estimates, plain, strict=False))
    cheap = plain[0].rate + plain[1].rate < _ALWAYS_COUNTED
    levels = list(plain)
    areas = _areas.own_areas([plane for piece in pieces for plane in piece], plain)
    for side, estimate in enumerate(estimates):
        if plain[side].rate and (cheap or areas.hard_edged):
            levels[side] = _contexts.learned(_bands(pieces), plain, side, two_tone=False)
        elif plain[side].rate and (drawing or areas.held[side] or estimate.own_share >= much):
            levels[side] = plain[side]._replace(clipped=True)
    return levels[0], levels[1]


def _for_two_tones(pieces: Pieces, plain: tuple[Level, Level]) -> tuple[Level, Level]:
    bands, rates = _bands(pieces), [level.rate for level in plain]
    levels = [
        _contexts.learned(bands, plain, side, two_tone=True) if level.rate else level
        for side, level in enumerate(plain)
    ]
    if sum(rates) < _clumps.UP_TO:
        flags = [[_contexts.at_level(band, level) for band in bands] for level in levels]
        if any(map(_clumps.are_clumped, flags, rates)):
            for side, level in enumerate(levels):
                levels[side] = level._replace(clump=_clumps.largest_speck(flags[side]))
    return levels[0], levels[1]
