"""Random-valued impulses, found by turns with restoring them.

Each round predicts every sample from its restored neighbours, along the directions that fit
best, and measures how well such predictions do nearby. Bayes' rule then weighs "the picture, off
by that much" against "an impulse of that value", and moves the sample to its prediction as far
as it is doubted.
"""

from typing import NamedTuple

import numpy as np

from restore.detect._common._blur import tent, window_sum
from solvers._runtime import inline, kernel

BINS = 32
ROUNDS = 6
"""Each reaches 6 samples further. With the de-ringing, all must fit in a tile's margin."""

# Values nearer than this, of 255, support each other in the first guess.
_ALIKE = 56
# A hairline: of the samples within this reach along a row or column, all but one are this near.
_RUN_REACH, _RUN_NEAR = 3, 20
# Where impulses alone make more of the neighbours alike, they form such runs too.
_RUN_BY_CHANCE = 0.15
_LEAST_TRUST = 1e-4
_FIRST_FILL = (0.02, 0.15, 1, 3, 1, 0.15, 0.02)


class Belief(NamedTuple):
    """Planes of float32, on the scale of 0 to 255."""

    trust: np.ndarray
    """The probability that a sample is not an impulse."""

    prediction: np.ndarray
    """What its neighbours say that it should be."""

    spread: np.ndarray
    """How far a clean sample there is likely to be from the prediction."""

    restored: np.ndarray


def believe(
    plane: np.ndarray, rates: tuple[float, ...], lost: np.ndarray | None = None, floor: float = 1
) -> Belief:
    """Weigh every sample of a float32 plane on the scale of 0 to 255.

    `rates` is the fraction of samples that the noise puts in each of `BINS` parts of that scale.
    `lost` marks samples known to be noise. No spread is less than `floor`.
    """
    per_value = np.repeat(np.maximum(rates, 1e-9), 256 // BINS) * (BINS / 256)
    clean = np.float32(max(1 - sum(rates), 0.1))
    values = np.clip(plane, 0, 255).astype(np.uint8)
    odds = (per_value / clean).astype(np.float32).take(values)
    trust = _first_trust(plane, values, per_value, clean)
    if lost is not None:
        odds[lost], trust[lost] = np.inf, _LEAST_TRUST
    prediction = window_sum(trust * plane, _FIRST_FILL, hollow=True)
    prediction /= window_sum(trust, _FIRST_FILL, hollow=True) + np.float32(1e-12)
    restored = prediction + trust * (plane - prediction)

    errors = np.empty((4, *plane.shape), np.float32)
    contrast, residual = np.empty_like(plane), np.empty_like(plane)
    for _ in range(ROUNDS):
        padded = np.pad(restored, 1, "reflect")
        _directional_errors(plane, padded, trust, errors)
        for error in errors:
            error[:] = window_sum(error, tent(3), hollow=True)
        support = window_sum(trust, tent(3), hollow=True)
        _predict(plane, padded, trust, errors, support, prediction, contrast, residual)
        spread = window_sum(residual, tent(2), hollow=True)
        support = window_sum(trust, tent(2), hollow=True)
        _weigh(
            plane, prediction, contrast, support, odds, np.float32(floor), spread, trust, restored
        )
    return Belief(trust, prediction, spread, restored)


def _first_trust(
    plane: np.ndarray, values: np.ndarray, per_value: np.ndarray, clean: np.float32
) -> np.ndarray:
    """High where more of the 5×5 neighbours are like the sample than impulses alone would be.

    A hairline has too few such neighbours, and is trusted for being straight.
    """
    alike = np.zeros_like(plane)
    _likeness(np.pad(plane, 2, "reflect"), alike)
    bump = np.maximum(1 - (np.arange(-_ALIKE, _ALIKE + 1) / _ALIKE) ** 2, 0) ** 2
    by_chance = np.convolve(per_value, bump, "same").astype(np.float32).take(values)
    excess = np.maximum(alike - by_chance, 0)
    trust = np.clip((excess - 0.05) / (0.4 * clean), 0, 1) * excess / (alike + 1e-6)
    in_run = np.zeros(plane.shape, np.bool_)
    _runs(np.pad(plane, _RUN_REACH, constant_values=np.inf), in_run)
    trust[in_run & (by_chance < _RUN_BY_CHANCE)] = 1
    return trust * trust + np.float32(_LEAST_TRUST)


@kernel
def _runs(padded: np.ndarray, in_run: np.ndarray) -> None:
    for row in range(in_run.shape[0]):
        line = padded[row + _RUN_REACH]
        for j in range(in_run.shape[1]):
            here, across, down = line[j + _RUN_REACH], 0, 0
            for step in range(2 * _RUN_REACH + 1):
                across += abs(line[j + step] - here) < _RUN_NEAR
                down += abs(padded[row + step, j + _RUN_REACH] - here) < _RUN_NEAR
            in_run[row, j] = max(across, down) >= 2 * _RUN_REACH


@kernel
def _likeness(padded: np.ndarray, alike: np.ndarray) -> None:
    height, width = alike.shape
    one, zero, scale = np.float32(1), np.float32(0), np.float32(1 / _ALIKE)
    for row in range(height):
        here, out = padded[row + 2, 2:], alike[row]
        for place in range(25):
            down, right = place // 5, place % 5
            if place != 12:
                # The nearer the heavier; the weights add up to 1.
                weight = np.float32(1 / (13.82 * np.sqrt((down - 2) ** 2 + (right - 2) ** 2)))
                there = padded[row + down, right:]
                for j in range(width):
                    step = (there[j] - here[j]) * scale
                    bump = max(one - step * step, zero)
                    out[j] += weight * bump * bump


@kernel
def _directional_errors(
    plane: np.ndarray, padded: np.ndarray, trust: np.ndarray, errors: np.ndarray
) -> None:
    """How far each trusted sample is from the middle of its row, column and two diagonals."""
    half = np.float32(0.5)
    for row in range(plane.shape[0]):
        here, weights = plane[row], trust[row]
        for direction in range(4):
            down, right = (0, 1) if direction == 0 else (1, direction - 2)
            before, after = padded[row + 1 - down, 1 - right :], padded[row + 1 + down, 1 + right :]
            out = errors[direction, row]
            for j in range(plane.shape[1]):
                out[j] = weights[j] * abs(here[j] - half * (before[j] + after[j]))


@inline
def _fit(error: float, support: float) -> float:
    closeness = support / (error + support)
    cube = closeness * closeness * closeness
    return cube * cube


@kernel
def _predict(
    plane: np.ndarray,
    padded: np.ndarray,
    trust: np.ndarray,
    errors: np.ndarray,
    support: np.ndarray,
    prediction: np.ndarray,
    contrast: np.ndarray,
    residual: np.ndarray,
) -> None:
    half, quarter, tiny = np.float32(0.5), np.float32(0.25), np.float32(1e-6)
    for row in range(plane.shape[0]):
        a, b, c = padded[row], padded[row + 1], padded[row + 2]
        flat, rising, upright, falling = (
            errors[0, row],
            errors[1, row],
            errors[2, row],
            errors[3, row],
        )
        weights, out = support[row], prediction[row]
        for j in range(plane.shape[1]):
            weight = weights[j] + tiny
            p, q = _fit(flat[j], weight), _fit(upright[j], weight)
            r, s = half * _fit(rising[j], weight), half * _fit(falling[j], weight)
            total = p * (b[j] + b[j + 2]) + q * (a[j + 1] + c[j + 1])
            total += r * (a[j + 2] + c[j]) + s * (a[j] + c[j + 2])
            out[j] = half * total / (p + q + r + s)
        here, weights, steps, misses = plane[row], trust[row], contrast[row], residual[row]
        for j in range(plane.shape[1]):
            across = abs(b[j] - out[j]) + abs(b[j + 2] - out[j])
            steps[j] = quarter * (across + abs(a[j + 1] - out[j]) + abs(c[j + 1] - out[j]))
        for j in range(plane.shape[1]):
            misses[j] = weights[j] * abs(here[j] - out[j])


@kernel
def _weigh(
    plane: np.ndarray,
    prediction: np.ndarray,
    contrast: np.ndarray,
    support: np.ndarray,
    odds: np.ndarray,
    floor: float,
    spread: np.ndarray,
    trust: np.ndarray,
    restored: np.ndarray,
) -> None:
    """Bayes' rule, with Student's t of five degrees for a clean sample's residual."""
    one, tiny, least = np.float32(1), np.float32(1e-6), np.float32(_LEAST_TRUST)
    for row in range(plane.shape[0]):
        here, guess, scales, weights = plane[row], prediction[row], spread[row], trust[row]
        steps, counts, against, out = contrast[row], support[row], odds[row], restored[row]
        for j in range(plane.shape[1]):
            usual = scales[j] / (counts[j] + tiny)
            scales[j] = np.float32(0.75) * usual + np.float32(0.22) * steps[j] + floor
        for j in range(plane.shape[1]):
            miss = (here[j] - guess[j]) / scales[j]
            tail = one + np.float32(0.2) * miss * miss
            density = np.float32(0.38) / (scales[j] * tail * tail * tail)
            weights[j] = max(density / (density + against[j]), least)
        for j in range(plane.shape[1]):
            out[j] = guess[j] + weights[j] * (here[j] - guess[j])
