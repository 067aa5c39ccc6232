"""Validation without the original: hide some kept samples, restore them too, and compare.

Every choice is made for a neighbourhood, and the hidden places repeat every 64 pixels, so a tile
of a picture is restored as the whole picture would be.
"""

from collections.abc import Sequence

import numpy as np

from restore.functionals.spectral._grid import CELL, Runs

PERIOD = 64
"""Tiles begin at multiples of it."""
ONE_IN = 8
"""More hidden samples would validate better, but a picture less like the real one. Tuned."""
BLOCK = 16
"""Errors are summed, and blends chosen, for blocks of this side."""
_REACH = (1, 2, 3, 3, 3, 2, 1)
"""How much the blocks around one count towards its choice. They stay within a tile's margin."""
_TRUST = 1.2
"""Leaving the usual blend altogether must gain this many hidden samples' squared errors. Tuned."""
_LEAST_ERROR = 0.01
"""Squared, in grey levels. Where every candidate is exact, the usual blend stands."""
_STEPS = 30
"""Of the search for a blend: each pair of candidates gets at least three."""
_FLATTEST = 1e-9
"""Keeps the step finite between two candidates that are the same."""
_GOLDEN_HASH = np.uint32(0x9E3779B1)
"""Knuth's multiplier, 2³² over the golden ratio."""
_MIXES, _FOLD = 3, np.uint32(15)
"""Multiplying carries bits up, and a shift by half a word down again; thrice leaves no pattern."""


def _scrambled(channel: int) -> np.ndarray:
    """One place in ONE_IN. A regular pattern could keep step with a texture or a mask."""
    state = np.arange(PERIOD * PERIOD, dtype=np.uint32) + np.uint32(channel * PERIOD * PERIOD + 1)
    for _ in range(_MIXES):
        state *= _GOLDEN_HASH
        state ^= state >> _FOLD
    return (state % ONE_IN == 0).reshape(PERIOD, PERIOD)


def held_out(mask: np.ndarray, sought: np.ndarray) -> np.ndarray:
    """The samples outside `mask` to hide, near enough to a sought one to have a say in its blend.

    Where noise hit whole pixels, whole pixels are hidden.
    """
    channels, height, width = mask.shape

    def by_sample(blocks: np.ndarray) -> np.ndarray:
        return blocks.repeat(BLOCK, 0).repeat(BLOCK, 1)[:height, :width]

    repeats = -(-height // PERIOD), -(-width // PERIOD)
    hidden = np.stack([np.tile(_scrambled(c), repeats)[:height, :width] for c in range(channels)])
    if channels > 1:
        some, every = _around(_block_sums(np.stack([mask.any(0), mask.all(0)])))
        kept, whole = _around(_block_sums(np.stack([~mask.all(0), ~mask.any(0)])))
        together = (2 * every > some) & (2 * whole > kept)
        hidden = np.where(by_sample(together), hidden[0], hidden)
    return hidden & ~mask & by_sample(_around(_block_sums(sought.max(0))) > 0)


def _block_sums(planes: np.ndarray) -> np.ndarray:
    for axis in (-2, -1):
        edges = np.arange(0, planes.shape[axis], BLOCK)
        planes = np.add.reduceat(planes, edges, axis, dtype=np.float32)
    return planes


def _around(blocks: np.ndarray) -> np.ndarray:
    """Weighted sums over the neighbouring blocks, along the last two axes."""
    reach = len(_REACH) // 2
    for _ in range(2):
        count = blocks.shape[-1]
        padded = np.pad(blocks, [(0, 0)] * (blocks.ndim - 1) + [(reach, reach)])
        sums = sum(tap / max(_REACH) * padded[..., k : k + count] for k, tap in enumerate(_REACH))
        blocks = np.swapaxes(sums, -1, -2)
    return blocks


class Holdout:
    """Scores values on some runs that were restored without the samples in the canvas `hidden`."""

    def __init__(self, runs: Runs, observed: np.ndarray, hidden: np.ndarray) -> None:
        self._places = np.flatnonzero(runs.take(hidden))
        self._truth = observed.reshape(-1)[self._places].astype(np.float64)
        # The runs hold every hidden sample, and in the canvas's order.
        channel, y, x = np.unravel_index(np.flatnonzero(hidden), hidden.shape)
        self._shape = (len(hidden), *(n // BLOCK for n in hidden.shape[1:]))
        self._blocks = np.ravel_multi_index((channel, y // BLOCK, x // BLOCK), self._shape)

    def errors(self, restored: np.ndarray) -> np.ndarray:
        return restored.reshape(-1)[self._places] - self._truth

    def _local_sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.bincount(self._blocks, values, np.prod(self._shape))
        return _around(sums.reshape(self._shape).astype(np.float32))

    def prefers(self, errors: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The grid's cells around which `errors` are smaller than `others`, on all channels."""
        lead = self._local_sums(np.abs(others) - np.abs(errors)).sum(0)
        step = CELL // BLOCK
        return lead[step::step, step::step] > 0

    def best_blend(self, errors: Sequence[np.ndarray], usual: Sequence[float]) -> np.ndarray:
        """The candidates' fractions by block: at least 0, 1 in all, with the least error nearby.

        Fractions are drawn towards `usual`, and towards the first candidate where nothing is kept.
        """
        count = len(errors)
        samples = self._local_sums(np.ones_like(self._truth))
        prior = np.multiply.outer(usual, samples / (samples + 1)).astype(np.float32)
        prior[0] += 1 - prior.sum(0)
        # Only the differences between candidates matter, as the fractions add up to 1.
        base = np.einsum("i,ij->j", usual, errors)
        gaps = [error - base for error in errors]
        gram = np.empty((count, count, *self._shape), np.float32)
        for i in range(count):
            for j in range(i + 1):
                gram[i, j] = gram[j, i] = self._local_sums(gaps[i] * gaps[j])
        slope = np.array([self._local_sums(gap * base) for gap in gaps])
        pull = _TRUST * (self._local_sums(base * base) + _LEAST_ERROR) / (samples + 1)
        return _least_on_simplex(
            gram + np.multiply.outer(np.eye(count), pull), slope - pull * prior, prior
        )


def _least_on_simplex(gram: np.ndarray, slope: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Minimise ½ w·Gw + slope·w by moving weight between one pair of candidates at a time."""
    fractions = start.copy()
    gradient = np.einsum("ij...,j...->i...", gram, fractions) + slope
    pairs = [(i, j) for i in range(len(fractions)) for j in range(i)]
    for i, j in pairs * (_STEPS // len(pairs) + 1):
        change = gram[i] - gram[j]
        step = (gradient[j] - gradient[i]) / np.maximum(change[i] - change[j], _FLATTEST)
        step = np.clip(step, -fractions[i], fractions[j])
        fractions[i] += step
        fractions[j] -= step
        gradient += change * step
    return fractions


def enlarged(blocks: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """From blocks to samples, linearly between the blocks' centres."""
    for axis in (2, 1):
        place = np.clip((np.arange(shape[axis]) + 0.5) / BLOCK - 0.5, 0, None)
        before = place.astype(int)
        fraction = (place - before).astype(np.float32).reshape(-1, *[1] * (2 - axis))
        low, high = (blocks.take(before + k, axis, mode="clip") for k in (0, 1))
        blocks = low + fraction * (high - low)
    return blocks
