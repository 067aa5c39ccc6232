"""The weight that joins a frame's colour channels, from pairs of its kept samples.

experiments/benchmarks/colour.py shows how near the constants come to the best weight.
"""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from restore.functionals._gaps import Crop, Gaps
from restore.functionals.edge._chroma import COLOURS

_CROP, _CROPS_ACROSS = 64, 6
# Dense noise leaves few pairs of nearest neighbours, so pairs further apart are added, up to here.
_REACH = 5
_ENOUGH_PAIRS = 4000

# Unrelated channels have a mismatch of 1, and by chance a little less. Photographs have about 0.25.
_UNRELATED = 0.85
_GROWTH = 4.5
# A larger weight gains under 0.1 dB, and takes more iterations.
_LARGEST = 11.0
# The share of the weight that is left as the noise nears 100 %.
_IN_DENSE_NOISE = 0.25
# Of the pixels that have lost a sample. Channels that are hit apart reach it only at 98 % noise.
_WHOLE_PIXELS = 0.95


def coupling_for(height: int, width: int, crop: Crop, steepness: float = 1.0) -> float:
    """To two digits, so that a user can repeat it. The crops depend on the frame's size alone.

    `steepness` is that of the potential, against which the weight has to hold.
    """
    crops = [crop(rows, columns) for rows in _spread(height) for columns in _spread(width)]
    values, unknown, kept = _stacked(crops)
    if _is_lost_in_whole_pixels(unknown):
        return 0.0
    # The least related pair decides: an empty or foreign channel must not take the others' detail.
    mismatch = max(_mismatch(values, kept, pair) for pair in combinations(range(COLOURS), 2))
    if mismatch >= _UNRELATED:
        return 0.0
    weight = steepness * min(_GROWTH * (1 / mismatch - 1 / _UNRELATED), _LARGEST)
    return float(f"{weight * (1 - (1 - _IN_DENSE_NOISE) * _density(unknown)):.2g}")


def _spread(length: int) -> list[slice]:
    side = min(length, _CROP)
    count = min(_CROPS_ACROSS, -(-length // side))
    starts = ((length - side) * number // max(count - 1, 1) for number in range(count))
    return [slice(start, start + side) for start in starts]


def _stacked(crops: Sequence[Gaps]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As (channels, rows, columns), with a border beside and under each crop that is not kept."""
    _, height, width = crops[0].start.shape
    shape = COLOURS, len(crops), height + _REACH, width + _REACH
    values, unknown = np.zeros(shape, crops[0].start.dtype), np.zeros(shape, bool)
    kept = np.zeros(shape, bool)
    kept[..., :height, :width] = True
    for number, crop in enumerate(crops):
        place = np.s_[:, number, :height, :width]
        if not np.can_cast(crop.start.dtype, values.dtype):
            values = values.astype(crop.start.dtype)
        values[place], unknown[place] = crop.start[:COLOURS], crop.unknown[:COLOURS]
        if crop.absent is not None:
            kept[place] = ~crop.absent[:COLOURS]
    kept &= ~unknown
    rows = COLOURS, -1, shape[-1]
    return values.reshape(rows), unknown.reshape(rows), kept.reshape(rows)


def _is_lost_in_whole_pixels(unknown: np.ndarray) -> bool:
    """No channel is then left to guide the others, and the term gains nothing."""
    whole, touched = (np.count_nonzero(test(unknown, axis=0)) for test in (np.all, np.any))
    return bool(whole > _WHOLE_PIXELS * touched)


def _density(unknown: np.ndarray) -> float:
    """Beside an unknown sample, so that noise in one part of a picture counts as what it is."""
    flat = unknown.reshape(-1)
    return np.count_nonzero(flat[1:] & flat[:-1]) / max(int(np.count_nonzero(flat)), 1)


def _mismatch(values: np.ndarray, kept: np.ndarray, channels: tuple[int, int]) -> float:
    """Σ|s − t| / Σ|s + t| for two channels' differences s and t, or more if the pairs are few."""
    one, other = channels
    here, there = _pairs(kept[one] & kept[other])
    s, t = (
        np.subtract(flat.take(here), flat.take(there), dtype=np.float64)
        for flat in (values[one], values[other])
    )
    together = np.abs(s + t)
    if not 0 < (total := together.sum()) < math.inf:
        return 1.0
    # One over the number of pairs that count. In flat artwork most pairs say nothing.
    doubt = float(np.square(together / total).sum())
    return float(np.abs(s - t).sum() / total) * (1 + math.sqrt(doubt)) + doubt


_OFFSETS = sorted(
    (
        offset
        for offset in product(range(_REACH + 1), range(-_REACH, _REACH + 1))
        if offset > (0, 0)
    ),
    key=lambda offset: math.hypot(*offset),
)


def _pairs(kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flat indices of kept pixels and of kept partners, the nearest first."""
    flat, firsts, seconds = kept.reshape(-1), [], []
    for down, across in _OFFSETS:
        step = down * kept.shape[1] + across
        paired = flat[:-step] & flat[step:]
        stride = 1 + np.count_nonzero(paired) // _ENOUGH_PAIRS
        places = np.flatnonzero(paired[::stride]) * stride
        firsts.append(places)
        seconds.append(places + step)
        if len(firsts) > 1 and sum(map(len, firsts)) >= _ENOUGH_PAIRS:
            break
    return np.concatenate(firsts), np.concatenate(seconds)
