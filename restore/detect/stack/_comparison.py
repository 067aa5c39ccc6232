"""A plane beside its like in other frames, which are brought to its exposure."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from restore.detect._profile import Noise

_SITES = 4096
# The brightest pixels of so many rows are sampled too: stars may be too few to be met by chance.
_ROWS = 256
# The gain is measured on the starkest sites, which both frames show so many σ from their median.
_STARKEST, _FEWEST_STARK, _STARK = 256, 5, 8.0
# Most of them must give it to within this part.
_ONE_RATIO = 0.2
# The noise is measured between these quantiles of brightness. The brightest few span most of it.
_BINS, _LEAST_IN_BIN = (0.03, 0.15, 0.35, 0.55, 0.75, 0.9, 0.97, 0.99), 30
# This quantile of the sizes of Gaussian noise is 1.04 σ, and no hit reaches down to it.
_CALM, _CALM_SIGMAS = 0.7, 1.036
# Frames show different things if they differ by so many σ of one frame's noise, and by this part
# of its contrast.
_OVER_NOISE, _OF_CONTRAST = 3.0, 0.25
# Their backgrounds differ if the medians of so many parts across vary by this part of the contrast.
_PARTS, _UNEVEN = 4, 0.08
# In values of one size, float32 resolves about this part.
_ROUNDING = 1e-6


class Comparison(NamedTuple):
    plane: np.ndarray
    others: Sequence[np.ndarray]
    """The nearest in time come first."""
    scales: np.ndarray
    """For each other plane, the gain and the offset that give it this one's exposure."""
    noise: Noise
    """Of the difference from what the others predict, at each predicted brightness."""
    gap: int
    """Samples of one colour are so far apart."""
    is_one_scene: bool
    has_one_background: bool

    @classmethod
    def of(
        cls, plane: np.ndarray, others: Sequence[np.ndarray], gap: int, least_sigma: float
    ) -> "Comparison":
        spread = _spread_sites(plane.size)
        sites = np.r_[spread, _beside_the_brightest(others[0], gap)]
        own, *theirs = (_Sample.of(each, sites, len(spread)) for each in (plane, *others))
        scales = np.array([_exposure(own, other, sites) for other in theirs])
        values = np.array([other.values for other in theirs])
        expected = predicted(values * scales[:, :1] + scales[:, 1:])
        misses = np.abs(own.values - expected)
        rounding = _ROUNDING * np.abs(own.values).max()
        least_sigma = max(least_sigma, rounding, float(np.finfo("f4").tiny))
        unexplained = _sigma(misses[: len(spread)])
        is_one_scene = unexplained <= max(
            _OVER_NOISE * max(own.sigma, least_sigma), _OF_CONTRAST * own.contrast
        )
        noise = _noise(expected, misses, least_sigma)
        unevenness = _unevenness((own.values - expected)[: len(spread)], plane.shape)
        has_one_background = unevenness <= _UNEVEN * own.contrast
        return cls(plane, others, scales, noise, gap, is_one_scene, has_one_background)

    def with_only(self, number: int) -> "Comparison":
        return self._replace(others=[self.others[number]], scales=self.scales[[number]])

    def own_at(self, places: np.ndarray) -> np.ndarray:
        return self.plane.take(places).astype(np.float64)

    def others_at(self, places: np.ndarray) -> np.ndarray:
        """With a first axis for the other frames."""
        values = np.empty((len(self.others), *places.shape))
        for out, other, (gain, offset) in zip(values, self.others, self.scales, strict=True):
            np.multiply(other.take(places), gain, out=out)
            out += offset
        return values

    def around(self, places: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """With a first axis for the (row, column) offsets, which stop at the borders."""
        return _around(self.plane.shape, places, offsets)


def _around(shape: tuple[int, ...], places: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    height, width = shape
    rows, columns = np.divmod(places, width)
    rows, columns = rows + offsets[:, :1], columns + offsets[:, 1:]
    return rows.clip(0, height - 1) * width + columns.clip(0, width - 1)


@cache
def square(reach: int) -> np.ndarray:
    """The offsets of a square's samples, the nearest to its centre first."""
    offsets = np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach
    return offsets[np.argsort(np.abs(offsets).max(axis=1), kind="stable")]


def predicted(values: np.ndarray) -> np.ndarray:
    """The median along a first axis of at most four."""
    if len(values) <= 2:
        return (values[0] + values[-1]) / 2
    return (values.sum(axis=0) - values.max(axis=0) - values.min(axis=0)) / (len(values) - 2)


class _Sample(NamedTuple):
    plane: np.ndarray
    values: np.ndarray
    median: float
    contrast: float
    """The σ of a normal law with the same 98 % range."""
    sigma: float
    """From the differences of second neighbours, which have one colour in a mosaic too."""

    @classmethod
    def of(cls, plane: np.ndarray, sites: np.ndarray, spread: int) -> "_Sample":
        """Only the first `spread` sites stand for the whole plane."""
        values = plane.take(sites).astype(np.float64)
        ordered = np.sort(values[:spread])
        low, median, high = ordered[[spread // 100, spread // 2, -1 - spread // 100]]
        steps = np.abs(plane.take(sites[:spread] + 2, mode="clip") - values[:spread])
        return cls(plane, values, median, (high - low) / 4.65, _sigma(steps) / np.sqrt(2))


@lru_cache(maxsize=4)
def _spread_sites(size: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).choice(size, min(size, _SITES), replace=False))


def _beside_the_brightest(plane: np.ndarray, gap: int) -> np.ndarray:
    """A star is bright there too, and a hot pixel is not."""
    height, width = plane.shape
    step = -(-height // _ROWS)
    columns = (plane[::step].argmax(axis=1) + gap) % width
    return np.arange(0, height, step) * width + columns


def _exposure(own: _Sample, other: _Sample, sites: np.ndarray) -> tuple[float, float]:
    ours, theirs = own.values - own.median, other.values - other.median
    (stark,) = np.nonzero(
        (np.abs(ours) > _STARK * own.sigma)
        & (np.abs(theirs) > _STARK * other.sigma)
        & (ours * theirs > 0)
    )
    gain = 1.0
    if len(stark) >= _FEWEST_STARK:
        stark = stark[np.argsort(-ours[stark] * theirs[stark])[:_STARKEST]]
        # A star's flux is the same however wide it is, and wherever in its pixel.
        windows = _around(own.plane.shape, sites[stark], square(2))
        fluxes = [
            each.plane.take(windows).mean(axis=0, dtype=float) - each.median
            for each in (own, other)
        ]
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(fluxes[0] / fluxes[1], posinf=0, neginf=0)
        # Different things that meet by chance have no common ratio.
        if np.mean(np.abs(ratios - (ratio := _median(ratios))) < _ONE_RATIO * ratio) > 0.5:
            gain = ratio
    return gain, _median(own.values - gain * other.values)


def _unevenness(differences: np.ndarray, shape: tuple[int, ...]) -> float:
    """How the differences at the spread sites vary between parts of the frame, beyond chance."""
    size = len(differences) // _PARTS**2
    if size < _LEAST_IN_BIN:
        return 0.0
    rows = differences[: size * _PARTS**2].reshape(_PARTS, -1)
    columns = (_spread_sites(math.prod(shape))[: rows.size] % shape[1]).reshape(rows.shape)
    parts = np.take_along_axis(rows, columns.argsort(axis=1), axis=1).reshape(-1, size)
    medians = np.partition(parts, size // 2, axis=1)[:, size // 2]
    spread = _sigma(np.abs(medians - _median(medians)))
    by_chance = 1.25 * _sigma(np.abs(parts - medians[:, None]).ravel()) / np.sqrt(size)
    return spread if spread > _OVER_NOISE * by_chance else 0.0


def _noise(expected: np.ndarray, misses: np.ndarray, least: float) -> Noise:
    order = np.argsort(expected)
    cuts = [int(part * len(order)) for part in _BINS]
    cuts = [cut for cut in cuts if _LEAST_IN_BIN <= cut <= len(order) - _LEAST_IN_BIN]
    bins = [each for each in np.split(order, cuts) if len(each)]
    brightness = np.array([expected[each[len(each) // 2]] for each in bins])
    return Noise(brightness, np.maximum([_sigma(misses[each]) for each in bins], least))


def _sigma(sizes: np.ndarray) -> float:
    at = int(_CALM * len(sizes))
    return float(np.partition(sizes, at)[at]) / _CALM_SIGMAS


def _median(values: np.ndarray) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
