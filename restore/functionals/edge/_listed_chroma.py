"""The term that joins three colour channels, over a list of the pixels with an unknown sample."""

import numpy as np

from restore._arrays import WORKING_RANGE, Range
from restore.functionals.edge._chroma import AXES, COLOURS, chroma, chroma_potential
from restore.functionals.edge._neighbours import BLOCK, BLOCKS_WORTH_A_THREAD, SIDES, Neighbours
from solvers._runtime import kernel, parallel_for


class ListedChroma:
    """The variables are the unknown samples in flat order, as in `ListedObjective`."""

    def __init__(
        self,
        planes: np.ndarray,
        value_range: Range,
        unknown: np.ndarray,
        absent: np.ndarray | None,
        coupling: float,
        real: type,
    ) -> None:
        listed = unknown[:COLOURS].max(axis=0)
        places = np.flatnonzero(listed)
        missing = None if absent is None else absent[:COLOURS].max(axis=0)
        self._neighbours = Neighbours.of(listed, places, missing)
        blocks = len(self._neighbours.weights)
        self._colours: np.ndarray = np.zeros((COLOURS, blocks * BLOCK), real)
        self._own: np.ndarray = np.empty((2, blocks * BLOCK), real)
        self._beside: np.ndarray = np.zeros((blocks, 2, SIDES, BLOCK), real)
        self._pulls: np.ndarray = np.empty_like(self._own)
        self._lanes = np.empty(COLOURS * places.size + 1, np.uint16)
        """Each variable's pixel within its block."""
        self._firsts = np.empty((COLOURS, blocks + 1), np.intp)
        """The first variable of each channel and block."""
        self._coupling, self._sums = float(coupling), np.empty((2, blocks))
        black, white = value_range
        _number(unknown.reshape(len(unknown), -1), places, self._lanes, self._firsts)
        _copy(
            planes.reshape(len(planes), -1), places, self._neighbours.weights, planes.shape[-1],
            float(black), WORKING_RANGE[1] / (white - black), self._colours, self._beside,
        )  # fmt: skip

    def add(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        """The term's value and slope at x + a d. Its gradient is added to `gradient`."""
        blocks, variables = len(self._beside), (self._lanes, self._firsts)
        parallel_for(
            _place, blocks, x, d, a, *variables, self._colours, self._own,
            least=BLOCKS_WORTH_A_THREAD,
        )  # fmt: skip
        parallel_for(
            _pull, blocks, d, self._coupling, *variables, self._own, self._beside,
            *self._neighbours, self._pulls, gradient, self._sums, least=BLOCKS_WORTH_A_THREAD,
        )  # fmt: skip
        value, slope = self._sums.sum(axis=1).tolist()
        return value, slope


@kernel
def _number(unknown: np.ndarray, places: np.ndarray, lanes: np.ndarray, firsts: np.ndarray) -> None:
    count = 0
    for channel in range(COLOURS):
        flags = unknown[channel]
        for block in range(firsts.shape[1]):
            firsts[channel, block] = count
            some = places[block * BLOCK : (block + 1) * BLOCK]
            for lane in range(some.size):
                # Without a branch, which a random mask defeats.
                lanes[count] = lane
                count += flags[np.uintp(some[lane])]


@kernel
def _copy(
    planes: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    width: int,
    black: float,
    scale: float,
    colours: np.ndarray,
    beside: np.ndarray,
) -> None:
    """Each pixel's three samples and its neighbours' chroma, on the working scale."""
    red, green, blue = planes[0], planes[1], planes[2]
    for channel in range(COLOURS):
        for number in range(places.size):
            colours[channel, number] = (planes[channel, places[number]] - black) * scale
    steps = (-1, 1, -width, width)
    for block in range(len(weights)):
        some = places[block * BLOCK : (block + 1) * BLOCK]
        for side in range(SIDES):
            counts, us, vs = weights[block, side], beside[block, 0, side], beside[block, 1, side]
            for lane in range(some.size):
                at = np.uintp(some[lane] + (steps[side] if counts[lane] else 0))
                u, v = chroma(red[at] - black, green[at] - black, blue[at] - black, np.float64)
                us[lane], vs[lane] = (u * scale, v * scale) if counts[lane] else (0.0, 0.0)


@kernel
def _place(
    first: int,
    last: int,
    x: np.ndarray,
    d: np.ndarray,
    a: float,
    lanes: np.ndarray,
    firsts: np.ndarray,
    colours: np.ndarray,
    own: np.ndarray,
) -> None:
    """Each listed pixel's chroma at x + a d."""
    real = x.dtype.type
    length = real(a)
    for block in range(first, last):
        at = block * BLOCK
        for channel in range(COLOURS):
            span = slice(firsts[channel, block], firsts[channel, block + 1])
            values, into, xs, ds = colours[channel, at:], lanes[span], x[span], d[span]
            for i in range(into.size):
                values[into[i]] = xs[i] + length * ds[i]
        red, green, blue = colours[0, at:], colours[1, at:], colours[2, at:]
        us, vs = own[0, at:], own[1, at:]
        for i in range(BLOCK):
            us[i], vs[i] = chroma(red[i], green[i], blue[i], real)


@kernel
def _pull(
    first: int,
    last: int,
    d: np.ndarray,
    coupling: float,
    lanes: np.ndarray,
    firsts: np.ndarray,
    own: np.ndarray,
    beside: np.ndarray,
    weights: np.ndarray,
    links: np.ndarray,
    first_links: np.ndarray,
    pulls: np.ndarray,
    gradient: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each block's share of the value, gradient and slope."""
    real = d.dtype.type
    zero, slots = real(0), np.uintp(BLOCK)
    for block in range(first, last):
        ours = links[first_links[block] : first_links[block + 1]]
        for link in range(len(ours)):
            side, lane, source = ours[link, 0] // slots, ours[link, 0] % slots, ours[link, 1]
            beside[block, 0, side, lane] = own[0, source]
            beside[block, 1, side, lane] = own[1, source]
        at = block * BLOCK
        us, vs, pull_u, pull_v = own[0, at:], own[1, at:], pulls[0, at:], pulls[1, at:]
        total = slope = zero
        for i in range(BLOCK):
            pull_u[i] = pull_v[i] = zero
        for side in range(SIDES):
            other_u, other_v = beside[block, 0, side], beside[block, 1, side]
            counts = weights[block, side]
            for i in range(BLOCK):
                step_u, step_v = us[i] - other_u[i], vs[i] - other_v[i]
                value, inverse = chroma_potential(step_u, step_v, real)
                total += real(counts[i]) * value
                counted = real(1) if counts[i] else zero
                pull_u[i] += counted * inverse * step_u
                pull_v[i] += counted * inverse * step_v
        for channel in range(COLOURS):
            span = slice(firsts[channel, block], firsts[channel, block + 1])
            among, out, ds = lanes[span], gradient[span], d[span]
            of_u, of_v = (
                real(2 * coupling * AXES[channel][0]),
                real(2 * coupling * AXES[channel][1]),
            )
            for i in range(among.size):
                pull = of_u * pull_u[among[i]] + of_v * pull_v[among[i]]
                out[i] += pull
                slope += pull * ds[i]
        sums[0, block], sums[1, block] = coupling * total, slope
