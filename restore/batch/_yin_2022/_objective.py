"""F_α with the protocol's gradient, which is not F_α's."""

from math import sqrt

import numpy as np

from solvers._cg import Objective
from solvers._runtime import kernel

ALPHA = 100.0


class WrongGradient(Objective):
    """Of the whole picture, flat and in double precision. The gradient is 0 at kept pixels.

    `framed` is the noisy picture with one sample of its border on each side.
    """

    def __init__(self, framed: np.ndarray, mask: np.ndarray) -> None:
        self._values, self._unknown = framed.astype(float), np.pad(mask, 1).astype(float)
        self._slopes = np.empty((3, framed.shape[1]))

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        inner = self._values[1:-1, 1:-1]
        inner[:] = x.reshape(inner.shape)
        return _evaluate(self._values, self._unknown, self._slopes, gradient.reshape(inner.shape))


@kernel
def _edges(
    first: np.ndarray,
    second: np.ndarray,
    first_unknown: np.ndarray,
    second_unknown: np.ndarray,
    slopes: np.ndarray,
) -> float:
    """F_α's sum over a line of edges. `slopes` gets what each adds to the gradient at `first`."""
    total = 0.0
    for i in range(first.size):
        both = first_unknown[i] * second_unknown[i]
        either = first_unknown[i] + second_unknown[i] - both
        difference = first[i] - second[i]
        potential = sqrt(difference * difference + ALPHA)
        total += 2 * either * potential
        # The true gradient has 2 here between two unknown pixels as well.
        slopes[i] = (2 - both) * difference / potential
    return total


@kernel
def _evaluate(
    values: np.ndarray, unknown: np.ndarray, slopes: np.ndarray, gradient: np.ndarray
) -> float:
    total = _edges(values[0], values[1], unknown[0], unknown[1], slopes[0])
    for y in range(1, values.shape[0] - 1):
        above, below, across = slopes[(y - 1) % 2], slopes[y % 2], slopes[2]
        line, marks, out = values[y], unknown[y], gradient[y - 1]
        total += _edges(line, values[y + 1], marks, unknown[y + 1], below)
        total += _edges(line[:-1], line[1:], marks[:-1], marks[1:], across)
        for x in range(out.size):
            out[x] = marks[x + 1] * (below[x + 1] - above[x + 1] + across[x + 1] - across[x])
    return total
