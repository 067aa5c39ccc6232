"""Pictures whose own samples look like impulses: counts, classes and dithering."""

import numpy as np

from restore.detect._common._sampling import SIDES, Sites
from restore.detect._profile._range import Range
from restore.detect.fixed._evidence import Estimate, Neighbourhoods
from restore.detect.fixed._rates import DENSE

# One count is the least value with this share of the samples above zero, and of those near it.
_COMMON_COUNT, _DISCRETE = 0.02, 0.5
# From this median on, a zero is too rare to be mistaken for pepper.
_LOW_COUNTS = 8
# Nothing that is counted lies this many counts away, in more than the thinnest noise.
_BEYOND_COUNTING = 32
# Poisson's law gives each count's frequency from the two before it, and an uneven scene only
# adds to that. This part of it must be there, once so many samples are expected.
_OF_POISSON, _TELLING_COUNT = 0.3, 5
# At most 37 % of the neighbours of a single count are another; in a drawn shape most are.
_SCATTERED = 0.6

# A palette has at most so many values in a channel, or so many colours in all.
_PALETTE_VALUES, _PALETTE_COLOURS = 32, 256
# The few values of a dark frame are no palette: they span less than this part of the scale, and
# fewer than this share of its sites are flat.
_PALETTE_SPAN, _PALETTE_FLAT = 0.25, 0.25
# With this share of lone samples, a palette is one of classes or of dithering.
_LONE_TONES = 0.003
# The levels are just two more classes if tones jump half as far, at this part of their rate.
_AS_OFTEN = 0.25

# Ordered dithering repeats at one of these periods, for this share of its lone pixels.
_PERIODS, _REPEATED, _FEWEST_LONE = (4, 6, 8, 16), 0.4, 100


def are_low_counts(values: np.ndarray, extremes: Range, pixels: int, one_bit: bool) -> bool:
    """Whether a channel's sites count a few photons or ions each, so that zero is data."""
    counted = values[values > extremes[0]]
    if len(counted) == values.size or one_bit:
        return False
    if not len(counted):
        return extremes[1] - extremes[0] == 1
    distinct, repeats = np.unique(counted, return_counts=True)
    first = int(np.argmax(repeats >= _COMMON_COUNT * len(counted)))
    unit = float(distinct[first]) - extremes[0]
    top = (extremes[1] - extremes[0]) / unit
    salted = np.count_nonzero(counted == distinct.dtype.type(extremes[1])) > DENSE / 2 * values.size
    if top > _BEYOND_COUNTING and (salted or values.dtype == np.uint8):
        return False  # a night scene
    counts = np.minimum((distinct.astype(np.float64) - extremes[0]) / unit, _LOW_COUNTS + 1)
    often: np.ndarray = np.bincount(np.rint(counts).astype(np.intp), repeats, _LOW_COUNTS + 2)
    often[0] += values.size - len(counted)
    single = values == distinct[first]
    if (
        repeats[first] < max(_DISCRETE * often[1], _COMMON_COUNT * len(counted))
        or often[-1] > len(counted) / 2
        or np.count_nonzero(single[0] & single[1 : 1 + SIDES])
        > _SCATTERED * SIDES * np.count_nonzero(single[0])
    ):
        return False
    if top == 1:
        return unit == 1 and pixels * (often[1] / often[0]) ** 2 / 2 < _TELLING_COUNT
    # A sample lies in several sites of a small picture.
    often = often * min(pixels / values.size, 1)
    expected = [often[n - 1] ** 2 / (often[n - 2] or 1) * (n - 1) / n for n in (2, 3)]
    return bool(np.all(often[2:4] >= _OF_POISSON * (np.array(expected) - _TELLING_COUNT)))


def has_restless_palette(sites: Sites, scale: Range) -> bool:
    """Whether the picture has few values, and single samples change between them."""
    cross = sites.values[:, : 1 + SIDES]
    differs = (cross[:, 1:] != cross[:, :1]).any(axis=0)
    if np.mean(differs.all(axis=0)) < _LONE_TONES or not _has_few_values(cross):
        return False
    tones = np.sort(cross[:, 0], axis=None)
    rare = int(_COMMON_COUNT * len(tones))
    wide = float(tones[-1 - rare]) - float(tones[rare]) > _PALETTE_SPAN * (scale[1] - scale[0])
    return bool(wide or np.mean(~differs.any(axis=0)) > _PALETTE_FLAT)


def _has_few_values(cross: np.ndarray) -> bool:
    if all(len(np.unique(channel)) <= _PALETTE_VALUES for channel in cross):
        return True
    if (cross == cross[0]).all():
        return False
    # Weights without a common measure give each colour a number of its own.
    numbers = np.tensordot(np.pi ** np.arange(len(cross)), cross.astype(np.float64), 1)
    return len(np.unique(numbers)) <= _PALETTE_COLOURS


def tones_jump_too(view: Neighbourhoods, pair: list[Estimate]) -> bool:
    """Whether a channel's tones leave their neighbours much as the supposed impulses do."""
    jumps = np.abs(view.scaled[0] - view.mean)
    hits = np.concatenate([estimate.hits for estimate in pair])
    hits, tones = hits[view.tone_count[hits] > 0], view.toned[0] & (view.tone_count > 0)
    if not len(hits) or not tones.any():
        return False
    as_far = np.mean(jumps[tones] > np.median(jumps[hits]) / 2)
    return bool(as_far > _AS_OFTEN * min(e.rate for e in pair if len(e.hits)))


def is_ordered_dither(plane: np.ndarray) -> bool:
    """Whether the lone pixels of a picture of two tones lie on a lattice."""
    centre = plane[1:-1, 1:-1]
    lone = (centre != plane[:-2, 1:-1]) & (centre != plane[2:, 1:-1])
    lone &= (centre != plane[1:-1, :-2]) & (centre != plane[1:-1, 2:])
    count = int(np.count_nonzero(lone))
    return count >= _FEWEST_LONE and any(
        np.count_nonzero(lone[:, period:] & lone[:, :-period]) > _REPEATED * count
        for period in _PERIODS
    )
