"""F_α over a list of the unknown samples, in a time that follows their number."""

from functools import cache
from typing import Any

import numpy as np

from restore._arrays import WORKING_RANGE, Range, to_working_scale
from restore.functionals.edge._formulas import formula
from restore.functionals.edge._listed_chroma import ListedChroma
from restore.functionals.edge._neighbours import BLOCK, BLOCKS_WORTH_A_THREAD, SIDES, Neighbours
from restore.functionals.edge._potentials import Potential
from restore.functionals.edge._sum import EdgeSum
from solvers._cg import Embedding
from solvers._runtime import kernel, parallel_for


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
        coupling: float = 0.0,
    ) -> None:
        self.potential = potential
        self._neighbours = Neighbours.of(unknown, places, absent)
        weights = self._neighbours.weights
        self.start: np.ndarray = np.empty(places.size, real)
        self._beside: np.ndarray = np.zeros(weights.shape, real)
        self._sums = np.empty((2, len(weights)))
        black, white = value_range
        _copy(
            planes.reshape(-1), places, weights, planes.shape[-1], float(black),
            WORKING_RANGE[1] / (white - black), self.start, self._beside,
        )  # fmt: skip
        low, high = WORKING_RANGE
        self.box = (
            min(low, float(self._beside.min()), float(self.start.min())),
            max(high, float(self._beside.max()), float(self.start.max())),
        )
        """The range, widened to the samples around the unknown ones."""
        if coupling:
            self.chroma = ListedChroma(planes, value_range, unknown, absent, coupling, real)

        def whole(x: np.ndarray) -> np.ndarray:
            grid = to_working_scale(planes, value_range, real).reshape(-1)
            grid[places] = x
            return grid

        self.embedding = Embedding(planes.size, places, whole)

    def probe_channels(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        name, constant = self.potential
        parallel_for(
            _pass_for(name, x.dtype), len(self._beside), x, d, a, constant,
            self._beside, *self._neighbours, gradient, self._sums,
            least=BLOCKS_WORTH_A_THREAD,
        )  # fmt: skip
        value, slope = self._sums.sum(axis=1).tolist()
        return value, slope


@kernel
def _copy(
    flat: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    width: int,
    black: float,
    scale: float,
    start: np.ndarray,
    beside: np.ndarray,
) -> None:
    """Each listed sample and its neighbours, on the working scale."""
    steps = (-1, 1, -width, width)
    for number in range(places.size):
        place, block, lane = places[number], number // BLOCK, number % BLOCK
        start[number] = (flat[place] - black) * scale
        for side in range(SIDES):
            if weights[block, side, lane]:
                beside[block, side, lane] = (flat[place + steps[side]] - black) * scale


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
                neighbours[block, slot // BLOCK, slot % BLOCK] = x[source] + length * d[source]
            span = slice(block * BLOCK, (block + 1) * BLOCK)
            xs, ds, out = x[span], d[span], gradient[span]
            total = slope = zero
            for i in range(out.size):
                out[i] = zero
            for side in range(SIDES):
                others, counts = neighbours[block, side], weights[block, side]
                for i in range(out.size):
                    value, pull = phi(xs[i] + length * ds[i] - others[i], constant)
                    total += real(counts[i]) * value
                    out[i] += (two if counts[i] else zero) * pull
            for i in range(out.size):
                slope += out[i] * ds[i]
            sums[0, block], sums[1, block] = total, slope

    return listed_pass
