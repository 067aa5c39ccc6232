"""An orthonormal basis of the last steps, and what is known of the objective within it.

Sums over long vectors use einsum, since a threaded BLAS would make them depend on the cores.
"""

from math import copysign, sqrt

import numpy as np

from solvers._cg._memory._pairs import Pairs
from solvers._cg._step import Step

# A remainder under this share of a step has lost digits, and is made orthogonal once more.
_CANCELLED = 0.1
# Under this share, it is rounding.
_NOTHING = 1e-12


class Span:
    """Coordinates have `most` entries, of which those from `size` on are 0."""

    def __init__(self, most: int, length: int) -> None:
        self._most = most
        self._basis = np.empty((most, length))
        self.size = 0
        self.pairs = Pairs(most, most)
        self.g = np.zeros(most)
        """The coordinates of the newest gradient."""

    def clear(self) -> None:
        self.size = 0
        self.pairs.keep(0)
        self.g[:] = 0

    def extend(self, step: Step) -> None:
        """Take in a step that may lead out of the span, in place of the oldest."""
        if self.size == self._most:
            self._drop_oldest()
        held = step._held()
        d = self._coordinates(held.d)
        rest = held.d - self.vector(d)
        if (length := _norm(rest)) < _CANCELLED * step.d_norm:
            rest -= self.vector(self._coordinates(rest))
            length = _norm(rest)
        if not length > _NOTHING * step.d_norm:
            self.clear()
            d[:], rest, length = 0, held.d, step.d_norm
        new = self.size
        np.divide(rest, length, out=self._basis[new])
        self.size += 1
        d[new] = length
        # The step left the span along p, and of the earlier changes only the last one holds p.
        self.g[new] = self.pairs.changes[-1:, new] = np.einsum("i,i", self._basis[new], held.p)
        self.follow(step, d)

    def follow(self, step: Step, d: np.ndarray) -> None:
        """Take in a step whose direction has the coordinates `d`."""
        p, self.g = self.g, self._coordinates(step._held().g)
        self.pairs.add(step.a * d, self.g - p)

    def vector(self, coordinates: np.ndarray) -> np.ndarray:
        return np.einsum("i,ij->j", coordinates[: self.size], self._basis[: self.size])

    def _coordinates(self, vector: np.ndarray) -> np.ndarray:
        found = np.zeros(self._most)
        np.einsum("ij,j->i", self._basis[: self.size], vector, out=found[: self.size])
        return found

    def _drop_oldest(self) -> None:
        """Reflect the basis so that its last vector is the one that no newer step needs."""
        self.pairs.keep(self._most - 1)
        mirror = np.linalg.qr(self.pairs.steps.T, mode="complete")[0][:, -1]
        mirror[-1] += copysign(1, mirror[-1])
        mirror *= sqrt(2) / _norm(mirror)
        long = self.vector(mirror)
        self.size -= 1
        for row, weight in zip(self._basis[:-1], mirror.tolist(), strict=False):
            row -= weight * long
        for short in self.pairs.steps, self.pairs.changes, self.g:
            short -= np.multiply.outer(short @ mirror, mirror)
            short[..., -1] = 0


def _norm(vector: np.ndarray) -> float:
    return sqrt(np.einsum("i,i", vector, vector, dtype=float))
