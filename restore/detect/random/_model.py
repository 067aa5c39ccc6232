"""Measuring impulses that take no exact value: how many, of which values, and their ringing."""

from typing import NamedTuple

import numpy as np

from restore.detect.random import _compression
from restore.detect.random._mixture import BINS, Belief, believe

Histogram = tuple[float, ...]

# Below this density the picture's true detail would outweigh the noise in `_counted_rates`.
_MEASURABLE = 0.01
_MOST_DENSITY = 0.85
_CENTRES = (np.arange(BINS) + 0.5) * 256 / BINS
_COMPRESSED_START = 0.2
_WEAKENED = 0.3
_FEWEST_IN_JPEG = 0.03
_GLARING = 40  # of 255


class Impulses(NamedTuple):
    """Impulses that take no exact value, in one channel."""

    rates: Histogram
    """The fraction of samples that the noise puts in each equal part of the value range."""

    ringing: float = 0
    """The σ, of 255, that compression has left in the samples around the impulses."""


class Measured(NamedTuple):
    impulse_model: Impulses
    density: float
    impulses: np.ndarray
    """In the plane that was measured."""


def uniform(density: float) -> Histogram:
    return (density / BINS,) * BINS


def measure(
    plane: np.ndarray, guess: Histogram, lost: np.ndarray | None, *, compressed: bool
) -> Measured:
    """Improve the guess on a float32 plane."""
    if compressed:
        return _measure_compressed(plane, guess)
    rates, belief = _improved(plane, guess, lost, 0)
    return Measured(Impulses(rates), sum(rates), belief.trust < 0.5)


def shows_compression(plane: np.ndarray, density: float) -> bool:
    return _compression.is_compressed(plane, glaring(plane, believe(plane, uniform(density))))


def glaring(plane: np.ndarray, belief: Belief) -> np.ndarray:
    """The impulses that neither ringing nor the picture's detail is likely to have faked."""
    return (belief.trust < 0.5) & (np.abs(plane - belief.prediction) > _GLARING)


def _measure_compressed(plane: np.ndarray, guess: Histogram) -> Measured:
    rates, belief = _improved(plane, at_least(guess, _COMPRESSED_START), None, _FEWEST_IN_JPEG)
    impulses = glaring(plane, belief)
    density = max(sum(rates), float(impulses.mean()))
    if not impulses.any():
        return Measured(Impulses(rates), density, impulses)
    # At the calmer impulses, the spread is ringing and not the picture's detail.
    ringing = max(float(np.quantile(belief.spread[impulses], 0.3)) - 1, 0.1)
    # The stronger the compression, the more impulses it has weakened or spread.
    weak = _WEAKENED * ringing * sum(rates[5:-5])
    rates = at_least(_capped(np.add(rates, uniform(min(weak, 0.4)))), _FEWEST_IN_JPEG / 10)
    return Measured(Impulses(rates, 1.3 * ringing), density, impulses)


def _improved(
    plane: np.ndarray, rates: Histogram, lost: np.ndarray | None, floor: float
) -> tuple[Histogram, Belief]:
    """Count and believe by turns. No belief expects fewer impulses than `floor`."""
    belief = believe(plane, rates, lost)
    for _ in range(2 if sum(rates) >= _MEASURABLE else 0):
        counted = _counted_rates(plane, belief, lost)
        rates = counted or (uniform(1e-4) if floor else rates)
        belief = believe(plane, at_least(rates, floor), lost)
    return rates, belief


def at_least(rates: Histogram, density: float) -> Histogram:
    return _capped(np.maximum(rates, uniform(density)))


def _counted_rates(plane: np.ndarray, belief: Belief, lost: np.ndarray | None) -> Histogram:
    """Each value's fraction among the samples whose neighbours rule it out. Empty if none do."""
    # In the busier half, the picture's true detail would be counted too.
    seen = belief.spread <= np.median(belief.spread)
    if lost is not None:
        seen &= ~lost
    bins = _bins(plane[seen])
    prediction, reach = belief.prediction[seen], 3 * belief.spread[seen] + 16
    hits, trials = np.zeros(BINS), np.zeros(BINS)
    for index, centre in enumerate(_CENTRES.tolist()):
        far = np.abs(prediction - centre) > reach
        hits[index], trials[index] = np.count_nonzero(far & (bins == index)), np.count_nonzero(far)
    known = trials >= max(0.03 * len(bins), 1)
    if not hits[known].any():
        return ()
    rates = np.interp(_CENTRES, _CENTRES[known], hits[known] / trials[known])
    return _capped(0.95 * rates + 0.05 * rates.mean())


def _bins(values: np.ndarray) -> np.ndarray:
    return np.clip(values, 0, 255).astype(np.uint8) // (256 // BINS)


def _capped(rates: np.ndarray) -> Histogram:
    return tuple((rates * min(1, _MOST_DENSITY / rates.sum())).tolist())
