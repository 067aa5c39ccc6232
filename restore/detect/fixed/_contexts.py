"""Telling a picture's true black and white from impulses of the same value, by counting.

Noise strikes a sample whatever its neighbours hold. So if a level turns up in some context of
neighbours more often than the noise explains, the surplus is the picture's, and counting gives the
odds. This is the discrete universal denoiser's argument, with contexts from coarse to fine.
"""

import math
from collections.abc import Iterable

import numpy as np

from restore.detect._common._blur import tent, window_sum
from restore.detect._common._sampling import RING, SIDES
from restore.detect.fixed._levels import Level, Levels

# The wide window measures the true fraction of a level to about a tenth if its radius is
# this many times the noise's relative σ. It lies between the other two.
_RADIUS_A_SIGMA, _LEAST_RADIUS, _MOST_RADIUS = 6.7, 2, 24
# A close tone lies within this part of the distance between the levels.
_CLOSE = 1 / 8

_AROUND = ((0, 1), (1, 0), (1, 2), (2, 1), (0, 0), (0, 2), (2, 0), (2, 2))
# The classes of the neighbours that are far, and of the window's fraction of far tones.
_FAR_EDGES = (0, 2)
_TONE_EDGES = (1e-6, 0.1, 0.3, 0.6)
# In a wide window, the level's fraction and that of the tones far from it. Among the eight
# neighbours, how many are far tones, whether any is a close tone, and which hold the level.
_CONTEXTS = _FRACTION_BINS, _TONE_BINS, _FAR_BINS, _, _PATTERNS = (
    12,
    len(_TONE_EDGES) + 1,
    len(_FAR_EDGES) + 1,
    2,
    2**RING,
)
# A sample wrongly kept is a speck, and one wrongly masked is mostly restored well. So it is kept
# only at these odds, which grow with the far tones beside it.
_ODDS = (2, 4, 8)
# The log-likelihood on which a finer context overrules a coarser one.
_EVIDENCE_TO_KEEP, _EVIDENCE_TO_MASK = 2.5, 0.5
# Until counted, a level is genuine where it fills half the window, no neighbour is far,
# and the far tones are in one of so many lowest classes.
_FEW_TONES = 2
# If noise spares less than this fraction, eight neighbours show no thin stroke, and a level must
# fill a third of the window.
_STROKES_SHOW, _THIRD = 0.45, _FRACTION_BINS // 3
# A few contexts pass by chance, and every sample that they keep is a speck. So they must keep so
# many, and this part of the impulses' number.
_FEWEST_KEPT, _KEPT_OF_NOISE = 20, 0.004
_NEVER_CERTAIN = 1e-9


def at_level(planes: np.ndarray, level: Level) -> np.ndarray:
    """The pixels that hold the level in all of these channels."""
    return _in_all(planes == planes.dtype.type(level.value))


def learned(pieces: Iterable[np.ndarray], levels: Levels, side: int, *, two_tone: bool) -> Level:
    """The low (0) or high (1) level, with the contexts in which the pieces hold it as their own."""
    tallies = np.zeros(2 * math.prod(_CONTEXTS))
    for piece in pieces:
        keys = _contexts(piece, levels, side) * 2 + at_level(piece, levels[side])
        tallies += np.bincount(keys.ravel(), minlength=len(tallies))
    counts = tallies.reshape(*_CONTEXTS, 2)

    # `even` is how often the level is seen in a context that just reaches the odds.
    rate, clean = levels[side].rate, 1 - levels[0].rate - levels[1].rate
    odds = np.reshape((1, 1, 1) if two_tone else _ODDS, (_FAR_BINS, 1, 1))
    even = rate + clean * odds * rate / (clean + rate + odds * rate)

    bits = np.unpackbits(np.arange(_PATTERNS, dtype=np.uint8)[:, None], axis=1)
    corners_and_sides = (SIDES + 1) * bits[:, :SIDES].sum(axis=1) + bits[:, SIDES:].sum(axis=1)
    by_number = (corners_and_sides == np.arange((SIDES + 1) ** 2)[:, None]).astype(float) @ counts

    evidence = (1.0, 1.0) if two_tone else (_EVIDENCE_TO_MASK, _EVIDENCE_TO_KEEP)
    genuine = np.zeros((*_CONTEXTS[:-1], 1), np.bool_)
    genuine[_FRACTION_BINS // 2 :, :_FEW_TONES, 0] = True
    genuine = _overruled(genuine, by_number.sum(axis=-2, keepdims=True), even, evidence)
    genuine = _overruled(genuine, by_number, even, evidence)
    genuine = _overruled(genuine[..., corners_and_sides], counts, even, evidence)
    if clean < _STROKES_SHOW:
        genuine[:_THIRD] = False
    by_chance = _FEWEST_KEPT + _KEPT_OF_NOISE * rate * tallies.sum()
    if not two_tone and counts[..., 1][genuine].sum() < by_chance:
        return levels[side]
    return levels[side]._replace(genuine=np.packbits(genuine).tobytes())


def is_genuine(planes: np.ndarray, levels: Levels, side: int) -> np.ndarray:
    """Where a pixel at this learned level would be genuine."""
    genuine = np.unpackbits(np.frombuffer(levels[side].genuine, np.uint8)).view(np.bool_)
    return genuine.take(_contexts(planes, levels, side))


def _overruled(
    coarse: np.ndarray, counts: np.ndarray, even: np.ndarray, needed: tuple[float, float]
) -> np.ndarray:
    """The coarser decisions, but for the contexts whose own counts speak clearly."""
    decisions = np.broadcast_to(coarse, counts.shape[:-1]).copy()
    seen = np.nonzero(counts[..., 1])
    even = np.broadcast_to(even, decisions.shape)[seen]
    # The sample to be classified is one of the hits, and may not vouch for itself.
    misses, hits = counts[seen][:, 0], counts[seen][:, 1] - 1
    fraction = np.clip(hits / np.maximum(hits + misses, 1), _NEVER_CERTAIN, 1 - _NEVER_CERTAIN)
    evidence = hits * np.log(fraction / even) + misses * np.log((1 - fraction) / (1 - even))
    clear = evidence > np.where(fraction > even, needed[1], needed[0])
    decisions[seen] = np.where(clear, fraction > even, decisions[seen])
    return decisions


def _contexts(planes: np.ndarray, levels: Levels, side: int) -> np.ndarray:
    """Each pixel's flat index into `_CONTEXTS`, in which the pixel itself has no part."""
    level, clean = levels[side], 1 - levels[0].rate - levels[1].rate
    same = at_level(planes, level)
    toned = ~(same | at_level(planes, levels[1 - side]))
    reach = (levels[1].value - levels[0].value) * _CLOSE
    close = toned & _in_all((planes > level.value - reach) & (planes < level.value + reach))
    far = toned & ~close

    rate = max(levels[0].rate, levels[1].rate)
    radius = round(_RADIUS_A_SIGMA * math.sqrt(rate * (1 - rate)) / clean - 1)
    taps = tent(min(max(radius, _LEAST_RADIUS), _MOST_RADIUS))
    # The half spares a lone pixel 0 / 0.
    area = window_sum(np.ones_like(same), taps, hollow=True) + np.float32(1 / 2)
    true = (window_sum(same, taps, hollow=True) / area - np.float32(level.rate)) / np.float32(clean)
    index = np.clip(true * (_FRACTION_BINS - 2) + 1, 0, _FRACTION_BINS - 1).astype(np.uint8)
    index *= _TONE_BINS
    tones = window_sum(far, taps, hollow=True) / area
    for edge in _TONE_EDGES:
        index += tones >= np.float32(edge * clean)

    index *= _FAR_BINS
    far_neighbours = sum(_neighbours(far))
    for most in _FAR_EDGES:
        index += far_neighbours > most
    any_close = sum(_neighbours(close)) > 0
    pattern = sum(flags * np.uint8(1 << bit) for bit, flags in enumerate(_neighbours(same)))
    return (index.astype(np.int32) * 2 + any_close) * _PATTERNS + pattern


def _in_all(flags: np.ndarray) -> np.ndarray:
    return flags[0] if len(flags) == 1 else np.logical_and.reduce(flags)


def _neighbours(flags: np.ndarray) -> list[np.ndarray]:
    height, width = flags.shape
    padded = np.zeros((height + 2, width + 2), np.uint8)
    padded[1:-1, 1:-1] = flags
    return [padded[top : top + height, left : left + width] for top, left in _AROUND]
