"""F_α over a list of the unknown samples, in a time that follows their number."""

from functools import cache
from typing import Any

import numpy as np

from restore._arrays import WORKING_RANGE, Range, to_working_scale
from restore.functionals.edge._formulas import formula
from restore.functionals.edge._potentials import Potential
from restore.functionals.edge._sum import EdgeSum
from solvers._cg import Embedding
from solvers._runtime import kernel, parallel_for

# A block's neighbours stay in the fastest cache, and its sums keep their digits in float32.
_BLOCK = 512
_BLOCKS_WORTH_A_THREAD = 256
_SIDES = 4
# An edge between two unknowns is met from both of its ends.
_TO_FIXED, _TO_UNKNOWN = 2, 1


class ListedObjective(EdgeSum):
    """Its variables are the samples at `places`, ascending, on the working scale.

    Each has a copy of its four neighbours beside it, so a pass gathers only those that change.
    """

    def __init__(
        self,
        planes: np.ndarray,
        value_range: Range,
        unknown: np.ndarray,
        places: np.ndarray,
        absent: np.ndarray | None,
        potential: Potential,
        real: type,
    ) -> None:
        self.potential = potential
        blocks = -(-places.size // _BLOCK)
        self.start: np.ndarray = np.empty(places.size, real)
        self._neighbours: np.ndarray = np.zeros((blocks, _SIDES, _BLOCK), real)
        self._weights = np.zeros(self._neighbours.shape, np.uint8)
        self._links = np.empty((_SIDES * places.size, 2), np.uintp)
        self._first_links = np.empty(blocks + 1, np.intp)
        self._sums = np.empty((2, blocks))
        black, white = value_range
        _gather(
            planes.reshape(-1), unknown.reshape(-1),
            np.zeros(0, bool) if absent is None else np.ravel(absent), places, *planes.shape[1:],
            float(black), WORKING_RANGE[1] / (white - black), self.start, self._neighbours,
            self._weights, self._links, self._first_links,
        )  # fmt: skip
        low, high = WORKING_RANGE
        self.box = (
            min(low, float(self._neighbours.min()), float(self.start.min())),
            max(high, float(self._neighbours.max()), float(self.start.max())),
        )
        """It holds the minimiser."""

        def whole(x: np.ndarray) -> np.ndarray:
            grid = to_working_scale(planes, value_range, real).reshape(-1)
            grid[places] = x
            return grid

        self.embedding = Embedding(planes.size, places, whole)

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        name, constant = self.potential
        parallel_for(
            _pass_for(name, x.dtype), len(self._weights), x, d, a, constant,
            self._neighbours, self._weights, self._links, self._first_links, gradient, self._sums,
            least=_BLOCKS_WORTH_A_THREAD,
        )  # fmt: skip
        value, slope = self._sums.sum(axis=1).tolist()
        return value, slope


@kernel
def _gather(
    flat: np.ndarray,
    unknown: np.ndarray,
    absent: np.ndarray,
    places: np.ndarray,
    height: int,
    width: int,
    black: float,
    scale: float,
    start: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    links: np.ndarray,
    first_links: np.ndarray,
) -> None:
    """A link is a neighbour's slot within its block, and the variable that fills it."""
    row, row_start, count, above, below = 0, 0, 0, 0, 0
    for number in range(places.size):
        place, block, lane = places[number], number // _BLOCK, number % _BLOCK
        if lane == 0:
            first_links[block] = count
        while place >= row_start + width:
            row, row_start = (row + 1 if row + 1 < height else 0), row_start + width
        start[number] = (flat[place] - black) * scale
        steps = (-1, 1, -width, width)
        inside = (place > row_start, place + 1 < row_start + width, row > 0, row + 1 < height)
        for side in range(_SIDES):
            other = place + steps[side]
            if not inside[side] or (absent.size and absent[other]):
                continue
            neighbours[block, side, lane] = (flat[other] - black) * scale
            weights[block, side, lane] = _TO_FIXED
            if unknown[other]:
                source = number + steps[side] if side < 2 else above if side == 2 else below
                while places[source] < other:
                    source += 1
                above, below = (source if side == 2 else above), (source if side == 3 else below)
                weights[block, side, lane] = _TO_UNKNOWN
                links[count, 0], links[count, 1] = side * _BLOCK + lane, source
                count += 1
    first_links[len(weights)] = count


@cache
def _pass_for(name: str, dtype: np.dtype) -> Any:
    real: Any = dtype.type
    phi = formula(name, real)

    @kernel
    def listed_pass(
        first: int,
        last: int,
        x: np.ndarray,
        d: np.ndarray,
        a: float,
        parameter: float,
        neighbours: np.ndarray,
        weights: np.ndarray,
        links: np.ndarray,
        first_links: np.ndarray,
        gradient: np.ndarray,
        sums: np.ndarray,
    ) -> None:
        """Each block's share of the value, gradient and slope at x + a d."""
        length, constant, zero, two = real(a), real(parameter), real(0), real(2)
        for block in range(first, last):
            for link in range(first_links[block], first_links[block + 1]):
                slot, source = np.intp(links[link, 0]), links[link, 1]
                neighbours[block, slot // _BLOCK, slot % _BLOCK] = x[source] + length * d[source]
            span = slice(block * _BLOCK, (block + 1) * _BLOCK)
            xs, ds, out = x[span], d[span], gradient[span]
            total = slope = zero
            for i in range(out.size):
                out[i] = zero
            for side in range(_SIDES):
                others, counts = neighbours[block, side], weights[block, side]
                for i in range(out.size):
                    value, pull = phi(xs[i] + length * ds[i] - others[i], constant)
                    total += real(counts[i]) * value
                    out[i] += (two if counts[i] else zero) * pull
            for i in range(out.size):
                slope += out[i] * ds[i]
            sums[0, block], sums[1, block] = total, slope

    return listed_pass
