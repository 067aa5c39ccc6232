"""What a sample of a plane shows: its noise at each brightness, a mosaic, low counts."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restore.detect._frame import Tile

_SITES = 8192
_BINS, _LEAST_IN_BIN = 12, 200
# The calmest 70 % of the differences hold no defect and little detail. Of Gaussian noise with
# deviation 1, their mean size is 0.4734.
_CALM_SHARE, _CALM_MEAN = 0.7, 0.4734
# Where values come in steps, most differences are 0. The noise is at least this much of a step.
_STEP_NOISE = 0.6
# With fewer unequal neighbours than this, the differences are the defects' own and show no step.
_FEW_STEPS = 0.02

# By how many more sites the second neighbour must be the more alike. Noise gives 0, pictures less.
_MOSAIC_LEAD = 0.15
# In a night sky only the stars show colours. Of this share of the squares, the brightest, so many
# more must have the greens' diagonal on one side.
_BRIGHTEST, _DIAGONAL_LEAD = 0.05, 0.4
# Dithering alternates too, but between few values.
_MOSAIC_VALUES = 16

# Counts are low if this share is 0, and the 99th percentile is within this many counts.
_EMPTY_SHARE, _MOST_COUNTS = 0.1, 100

# Beyond this share, samples at the two ends of the range are too many to judge one by one.
_CROWDED = 0.02
# In a drawing, a map or a mask, this share of the squares hold one value.
_FLAT = 0.6


class Noise(NamedTuple):
    """The deviation of the noise, at rising levels of brightness."""

    levels: np.ndarray
    deviations: np.ndarray
    one_count: float = 0.0
    """The value of one count in a plane of low counts, and 0 in any other."""

    def at(self, level: np.ndarray) -> np.ndarray:
        return np.interp(level, self.levels, self.deviations)


class Sensor(NamedTuple):
    """What kind of frame it is."""

    noises: tuple[Noise, ...]
    """One for each channel."""
    mosaic: bool
    developed: bool
    """Whether it is a picture of 8 bits, made for the eye, and not a sensor's own numbers."""
    crowded: bool
    """Whether so many samples jump to the ends of the range that it is salt or pepper."""
    drawn: bool
    """Whether most of it has no noise at all, as no sensor's frame does."""

    @classmethod
    def of(cls, pieces: Sequence[Tile], mosaic: bool | None) -> "Sensor":
        mosaic = is_mosaic(pieces) if mosaic is None else mosaic
        channels = range(len(pieces[0].planes))
        squares = [sample_squares(pieces, channel, 2, 1 + mosaic) for channel in channels]
        noises = tuple(map(measure_noise, squares))
        counts = all(noise.one_count for noise in noises)
        developed = not (mosaic or counts) and _has_8_bits(squares[0][0, 0], pieces[0].planes.dtype)
        crowded = not counts and any(map(_is_crowded, squares))
        flat = np.count_nonzero((squares[0] == squares[0][0, 0]).all(axis=(0, 1)))
        drawn = not counts and flat >= _FLAT * squares[0].shape[-1]
        return cls(noises, mosaic, developed, bool(crowded), bool(drawn))

    @property
    def counts(self) -> bool:
        return all(noise.one_count for noise in self.noises)


def _has_8_bits(values: np.ndarray, dtype: np.dtype) -> bool:
    whites = (255,) if dtype == np.uint8 else (65535,) if dtype == np.uint16 else (1, 255)
    for white in whites:
        steps = values * (255 / white)
        if np.all(np.abs(steps - np.rint(steps.clip(0, 255))) < 1e-3):
            return True
    return False


def _is_crowded(squares: np.ndarray) -> bool:
    one, other = squares[0]
    if not len(one):
        return False
    jumps = ((one == one.min()) | (one == one.max())) & (one != other)
    return int(jumps.sum()) > max(_CROWDED * len(one), 2)


def sample_squares(
    pieces: Sequence[Tile], channel: int, side: int, gap: int = 1, *, even: bool = False
) -> np.ndarray:
    """Squares of measured samples `gap` apart, as (side, side, N), from all over the pieces.

    With `even`, each starts on an even row and column.
    """
    squares = [np.empty((side, side, 0))]
    for piece in pieces:
        height, width = piece.planes.shape[1:]
        reach = gap * (side - 1)
        if min(height, width) <= reach:
            continue
        steps = gap * np.arange(side)
        places = _corners(height - reach, width - reach, width, _SITES // len(pieces))
        if even:
            places = places - places // width % 2 * width - places % width % 2
        places = places + (steps[:, None] * width + steps)[..., None]
        if piece.guessed is not None:
            places = places[..., ~piece.guessed[channel].take(places).any(axis=(0, 1))]
        squares.append(piece.planes[channel].take(places))
    return np.concatenate(squares, axis=-1, dtype=np.float64)


@lru_cache(8)
def _corners(rows: int, columns: int, width: int, count: int) -> np.ndarray:
    """Flat indices, the same for every frame of a shape, and on no lattice."""
    chosen = np.arange(rows * columns) if rows * columns <= count else None
    if chosen is None:
        chosen = np.sort(np.random.default_rng(0).integers(rows * columns, size=count))
    return chosen // columns * width + chosen % columns


def measure_noise(squares: np.ndarray) -> Noise:
    """From squares of 2 by 2, by the difference that is blind to slopes and upright edges."""
    a, b, c, d = corners = squares.reshape(4, -1)
    if not len(a):
        return Noise(np.zeros(1), np.ones(1))
    level = (corners.sum(axis=0) - corners.min(axis=0) - corners.max(axis=0)) / 2
    order = np.argsort(level, kind="stable")
    bins = min(max(len(a) // _LEAST_IN_BIN, 1), _BINS)
    order = order[: len(order) // bins * bins].reshape(bins, -1)
    sizes = np.sort(np.abs(a - b - c + d)[order] / 2, axis=1)
    deviations = sizes[:, : int(_CALM_SHARE * sizes.shape[1]) + 1].mean(axis=1) / _CALM_MEAN
    levels, which = np.unique(level[order[:, order.shape[1] // 2]], return_inverse=True)
    deviations = np.bincount(which, deviations) / np.bincount(which)
    count = one_count(squares)
    return Noise(levels, np.maximum(deviations, _STEP_NOISE * (count or _step(a, b))), count)


def _step(left: np.ndarray, right: np.ndarray) -> float:
    """The least that neighbours commonly differ by."""
    steps = np.abs(left - right)
    steps = steps[steps > 0]
    if len(steps) > _FEW_STEPS * len(left):
        return float(np.partition(steps, len(steps) // 10)[len(steps) // 10])
    whole = np.array_equal(left, np.rint(left))
    return 1.0 if whole else float(np.abs(left).max()) / 255


def one_count(squares: np.ndarray) -> float:
    """The value of a single count if the squares are mostly 0, 1 and 2 of them, or else 0.

    Counts that stand alone are mostly single ones, and yet others are twice as large. Salt on
    black has nothing above it, and impulses of any value have no favourite.
    """
    values = squares.reshape(4, -1)
    empty = values == 0
    if np.count_nonzero(empty) < _EMPTY_SHARE * values.size or values.min() < 0:
        return 0.0
    lone = values.max(axis=0)[empty.sum(axis=0) == 3]
    if not len(lone):
        return 0.0
    count = float(np.quantile(lone, 0.3, method="lower"))
    single = np.mean(np.abs(lone - count) < count / 4) > 0.4
    double = np.any(np.abs(values - 2 * count) < count / 4) or count == 1 < values.max()
    low = np.mean(values > _MOST_COUNTS * count) < 0.01
    return count if single and double and low else 0.0


def is_mosaic(pieces: Sequence[Tile]) -> bool:
    """Whether samples are more like their second neighbours than their first, or greens show."""
    if len(pieces[0].planes) > 1:
        return False
    squares = sample_squares(pieces, 0, 3)
    corner = squares[0, 0]
    if len(np.unique(corner)) <= _MOSAIC_VALUES:
        return False
    least = max(_MOSAIC_LEAD, 4 / np.sqrt(len(corner)))
    return _has_green_diagonal(pieces) or all(
        np.sign(np.abs(corner - first) - np.abs(corner - second)).mean() > least
        for first, second in (squares[0, 1:], squares[1:, 0])
    )


def _has_green_diagonal(pieces: Sequence[Tile]) -> bool:
    """The brighter diagonal changes from one column to the next, as that of a line does not."""
    squares = sample_squares(pieces, 0, 3, even=True)[:2]
    count = int(_BRIGHTEST * squares.shape[-1])
    if count < _LEAST_IN_BIN:
        return False
    upper, lower = squares[..., np.argpartition(squares.sum(axis=(0, 1)), -count)[-count:]]
    even, odd = np.sign(np.diff(upper - lower, axis=0)).mean(axis=1)
    return bool(even * odd < 0 and min(abs(even), abs(odd)) > _DIAGONAL_LEAD)
