"""From the levels and rates that were found to a model that tells noise from the picture."""

import math
from collections.abc import Sequence

import numpy as np

from restore.detect._common._sampling import Sites
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.fixed import _areas, _contexts, _thin, _two_tone
from restore.detect.fixed._evidence import Estimate
from restore.detect.fixed._levels import Level, Levels
from restore.detect.fixed._masking import FixedValued, true_shapes
from restore.detect.fixed._rates import Rates
from restore.detect.fixed._solid import is_drowned, is_even

Pieces = Sequence[np.ndarray]

# From this density on, two tones may be nothing but noise.
_ALL_NOISE = 0.95
# Contexts are counted in bands of so many rows.
_BAND_ROWS = 512
# A picture holds much of a level from this fraction on, or from so many sites of a large sample.
_MUCH_FRACTION, _MUCH_SITES = 0.02, 100
# With this fraction of a level beyond the noise's, it is a drawing, whose strokes hold the other.
_DRAWING_FRACTION = 0.15
# In thinner noise, even a few glints that are lost are much of the error.
_ALWAYS_COUNTED = 0.05


def diagnosis_of(
    profile: Profile, noise: Rates, sites: Sites, estimates: Sequence[Sequence[Estimate]] = ()
) -> FixedValued | None:
    """`estimates` go by channel, and only dense noise has them."""
    pieces, hit, whole = profile.planes, noise.channels, noise.whole_pixels
    low, high = np.mean([noise.rates[channel] for channel in hit], axis=0).tolist()
    two_tone = profile.is_two_tone
    if two_tone and _is_the_picture_itself(profile, noise, low, high):
        return None
    span = noise.levels[1] - noise.levels[0]
    outliers = [
        extreme if abs(extreme - level) > span else None
        for extreme, level in zip(profile.extremes, noise.levels, strict=True)
    ]
    model: list[Levels | None] = [None] * len(noise.rates)
    for channel in hit[:1] if whole else hit:
        group = [piece if whole else piece[channel : channel + 1] for piece in pieces]
        rates = (low, high) if whole else noise.rates[channel]
        dark, bright = (Level(noise.levels[s], rates[s], outlier=outliers[s]) for s in (0, 1))
        if is_drowned(*rates):
            model[channel] = dark, bright
        elif two_tone:
            model[channel] = _for_two_tones(group, (dark, bright))
        elif _thin.is_thin(dark, bright):
            model[channel] = _thin.learned(group, (dark, bright))
        else:
            evidence = estimates[channel] if estimates else ()
            model[channel] = _for_dense(group, (dark, bright), evidence, len(sites.cells))

    value_range = profile.value_range
    if outliers != [None, None] and profile.frame.data_range is None:
        value_range = profile.range_of(noise.levels)
    levels = tuple(level for level, rate in zip(noise.levels, (low, high), strict=True) if rate)
    learned = any(level.genuine or level.clipped for pair in model for level in pair or ())
    is_thin = any(_thin.is_thin(*pair) for pair in model if pair)
    has_true_levels = two_tone or (
        not is_thin and (learned or any(true_shapes(p, model, whole).any() for p in pieces))
    )
    density = low + high if learned or two_tone else _held_fraction(pieces, hit, levels)
    # In a drawing, the few samples that are neither black nor white are edges.
    is_drawing = (
        1 - _held_fraction([profile.sites.values[:, :1]], hit[:1], noise.levels) < (1 - density) / 2
    )
    report = NoiseReport(
        "salt-and-pepper" if low and high else "pepper" if low else "salt",
        value_range,
        levels=levels,
        density=density,
        channels=tuple(hit),
        whole_pixels=whole,
        gaussian=0.0 if is_drawing else profile.gaussian_sigma(hit[0], noise.levels),
        _channel_count=len(model),
    )
    return FixedValued(
        detector="fixed",
        value_range=value_range,
        noise=report,
        model=tuple(model),
        two_tone=two_tone,
        has_true_levels=has_true_levels,
        at_extremes=noise.levels == profile.extremes,
    )


def _is_the_picture_itself(profile: Profile, noise: Rates, low: float, high: float) -> bool:
    """Of two tones: dithering in colour, a plot's dots in some ink, or nothing but noise."""
    if len(noise.channels) < len(profile.channels):
        return True
    if not (low and high) and noise.levels[bool(high)] not in profile.value_range:
        return True
    return low + high >= _ALL_NOISE and is_even(profile.planes[0][0] == noise.levels[0])


def _held_fraction(pieces: Pieces, channels: list[int], levels: tuple[float, ...]) -> float:
    """The fraction of these channels' samples that hold a level."""
    planes = [piece[channel] for piece in pieces for channel in channels]
    held = sum(np.count_nonzero(p == p.dtype.type(level)) for p in planes for level in levels)
    return int(held) / sum(plane.size for plane in planes)


def _counted_bands(pieces: Pieces) -> list[np.ndarray]:
    bands = [
        piece[:, top : top + _BAND_ROWS]
        for piece in pieces
        for top in range(0, piece.shape[1], _BAND_ROWS)
    ]
    return bands[:: math.ceil(sum(band[0].size for band in bands) / _thin.LEARNED_PIXELS)]


def _for_dense(pieces: Pieces, plain: Levels, estimates: Sequence[Estimate], sites: int) -> Levels:
    much = min(_MUCH_FRACTION, _MUCH_SITES / sites)
    drawing = any(
        e.fraction - v.rate > _DRAWING_FRACTION for e, v in zip(estimates, plain, strict=False)
    )
    cheap = plain[0].rate + plain[1].rate < _ALWAYS_COUNTED
    levels = list(plain)
    areas = _areas.true_areas([plane for piece in pieces for plane in piece], plain)
    for side, estimate in enumerate(estimates):
        if plain[side].rate and (cheap or areas.hard_edged):
            levels[side] = _contexts.learned(_counted_bands(pieces), plain, side, two_tone=False)
        elif plain[side].rate and (drawing or areas.held[side] or estimate.true_fraction >= much):
            levels[side] = plain[side]._replace(clipped=True)
    return levels[0], levels[1]


def _for_two_tones(pieces: Pieces, plain: Levels) -> Levels:
    bands, rates = _counted_bands(pieces), [level.rate for level in plain]
    levels = [
        _contexts.learned(bands, plain, side, two_tone=True) if level.rate else level
        for side, level in enumerate(plain)
    ]
    if sum(rates) < _two_tone.UP_TO:
        flags = [[_contexts.at_level(band, level) for band in bands] for level in levels]
        if any(map(_two_tone.are_clustered, flags, rates)):
            for side, level in enumerate(levels):
                levels[side] = level._replace(speck_area=_two_tone.largest_speck(flags[side]))
    return levels[0], levels[1]
