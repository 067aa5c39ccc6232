"""Whether a frame counts a few photons or ions in each pixel, so that its zeros are data."""

import numpy as np

from restore._arrays import Range
from restore.detect._common._sampling import RING, SIDES, Sites
from restore.detect._profile._noise import sigma_of

# With fewer empty pixels, the counts are high enough to pass for any other noise.
_EMPTY = 0.02
# Beside an empty pixel, at least this fraction of what is not empty is a single count. Some
# instruments calibrate their counts, which then lie within this part of a whole number.
_SINGLE, _CALIBRATED = 0.06, 0.25
# Up to this count, most lie this near to a whole number, as a picture's even tones do not.
_WHOLE_UP_TO, _WHOLE = 4.5, 0.02
# At most 37 % of the neighbours of a single count are another; in a shadow or a stroke most are.
_SCATTERED = 0.5
# Chance empties no pixel among neighbours of so many counts. Pepper does, and salt fills one with
# far more than it counts: at more than this rate, or than the second part of the empty pixels'.
_BRIGHT, _SALT_RATE, _PEPPER_RATE = 12, 0.004, 0.1
# Poisson's law gives the doubles from the singles, and an uneven scene only adds to them. This
# part of them must be there, once so many are expected.
_OF_POISSON, _TELLING = 0.3, 5
# The root of a count has σ = 1/2 or more. A photograph with grainy shadows falls under the first
# figure in its squares of so many counts or more, of which so many will tell.
_ROOT_SIGMA, _LIT, _FEWEST_LIT = 0.35, 4, 20
# Events of any size, with this fraction of the pixels empty: neighbours differ by this part of
# their sum, and a picture's by a few per cent. This quantile of them then stands for one count.
_SPARSE_FROM, _UNLIKE, _SMALL_EVENT = 0.1, 0.2, 0.3
# With more empty pixels than this, there is no picture that pepper could hide. Fewer events than
# the second fraction are hot pixels, or the dots of a drawing.
_ONLY_EVENTS, _FEWEST_EVENTS = 0.9, 0.001
# Salt and pepper at these extremes needs no further look.
_BLACK_AND_WHITE = ((0, 255), (0, 65535))


def one_count(sites: Sites, channel: int, extremes: Range, pixels: int) -> float:
    """The value of a single count, or 0. The frame's least value stands for none."""
    values = sites.values[channel]
    zero, top = (values.dtype.type(extreme) for extreme in extremes)
    empty = values == zero
    if not _EMPTY * values.size <= np.count_nonzero(empty) < values.size:
        return 0.0
    salted = np.count_nonzero(values == top) > _SALT_RATE * values.size
    if salted and extremes in _BLACK_AND_WHITE:
        return 0.0
    signal, span = values - np.float64(extremes[0]), extremes[1] - extremes[0]
    beside_empty = signal[1:, empty[0]]
    beside_empty = beside_empty[beside_empty > 0]
    if not len(beside_empty):
        return 0.0
    unit = float(np.quantile(beside_empty, _SINGLE / 2, method="lower"))
    if salted and span > 2 * _BRIGHT * unit:
        return 0.0
    # A sample lies in several sites of a small frame. Without any double, the whole frame tells.
    seen = pixels if span == unit else min(pixels, values.size)
    squares = sites.squares(channel, 2).reshape(4, -1) - extremes[0]
    if (
        np.mean(np.abs(beside_empty / unit - 1) < _CALIBRATED) >= _SINGLE
        and (unit == 1 or np.mean(signal > 0) > _FEWEST_EVENTS)
        and _are_counted(signal / unit, seen)
        and not _is_too_smooth(squares / unit)
    ):
        return unit
    if salted or extremes in _BLACK_AND_WHITE or not _are_events(signal):
        return 0.0
    return float(np.quantile(beside_empty, _SMALL_EVENT))


def _are_counted(counts: np.ndarray, seen: int) -> bool:
    empty, single, double = (np.abs(counts - number) < _CALIBRATED for number in range(3))
    few = counts[(counts > 0) & (counts < _WHOLE_UP_TO)]
    if np.median(np.abs(few - np.rint(few))) > _WHOLE:
        return False
    paired = np.count_nonzero(single[0] & single[1 : 1 + SIDES])
    if paired > _SCATTERED * SIDES * np.count_nonzero(single[0]) + 1 or _has_pepper(counts):
        return False
    doubles_due = seen * single.mean() ** 2 / (2 * empty.mean())
    return bool(seen * double.mean() >= _OF_POISSON * (doubles_due - _TELLING))


def _are_events(signal: np.ndarray) -> bool:
    """Whether what is not empty is unlike its neighbours, as the rest of a picture is not."""
    centres, sides = signal[0], signal[1 : 1 + SIDES]
    if (empty := np.mean(centres == 0)) < _SPARSE_FROM:
        return False
    both = (centres > 0) & (sides > 0)
    if np.count_nonzero(both) < _FEWEST_LIT:
        return bool(empty > _ONLY_EVENTS and np.mean(signal > 0) > _FEWEST_EVENTS)
    return bool(np.median(np.abs(centres - sides)[both] / (centres + sides)[both]) > _UNLIKE)


def _is_too_smooth(corners: np.ndarray) -> bool:
    lit = corners[:, corners.mean(axis=0) >= _LIT]
    return lit.shape[1] >= _FEWEST_LIT and bool(sigma_of(np.sqrt(lit)) < _ROOT_SIGMA)


def _has_pepper(counts: np.ndarray) -> bool:
    ring = counts[1 : 1 + RING]
    lit = np.count_nonzero(ring, axis=0)
    bright = np.count_nonzero(ring >= _BRIGHT, axis=0)
    among_bright = counts[0, (bright == lit) & (lit >= SIDES)] == 0
    due = _PEPPER_RATE * np.mean(counts[0] == 0) * len(among_bright)
    return bool(np.count_nonzero(among_bright) > due + 1)
