"""F_α (Cai, Chan and Morini 2007): twice the sum of φ over the grid edges that touch the mask."""

import math
from typing import Any

import numpy as np

from restore.functionals.edge._potentials import NAMES, Potential, potential_for
from solvers._cg import Objective, aligned
from solvers._runtime import inline, kernel, share

_SQRT, _HUBER, _LOGCOSH = (NAMES.index(name) for name in ("sqrt", "huber", "logcosh"))
# A sample's bits: whether it is free, and whether its edges to the right and down are counted.
_FREE, _RIGHT, _DOWN = 1, 2, 4
_SAMPLES_WORTH_A_THREAD = 300_000


class EdgeObjective(Objective):
    """F_α as a function of the whole grid, flat. Its gradient is 0 outside the mask.

    Passing over kept samples too costs less than gathering the others, which defeats vector
    instructions.
    """

    keep_conjugate = False

    def __init__(
        self,
        mask: np.ndarray,
        potential: Potential | str = "sqrt",
        alpha: float = 100,
        *,
        absent: np.ndarray | None = None,
    ) -> None:
        is_ready = isinstance(potential, Potential)
        self._potential = potential if is_ready else potential_for(potential, alpha)
        free = mask.view(np.uint8)
        links = free.copy()
        links[..., :-1] |= (free[..., :-1] | free[..., 1:]) * np.uint8(_RIGHT)
        links[:, :-1] |= (free[:, :-1] | free[:, 1:]) * np.uint8(_DOWN)
        if absent is not None:
            links[absent] = 0
            links[..., :-1][absent[..., 1:]] &= ~np.uint8(_RIGHT)
            links[:, :-1][absent[:, 1:]] &= ~np.uint8(_DOWN)
        # No edge joins two channels, so they stack into one grid.
        self._links = links.reshape(-1, mask.shape[-1])
        self._sums = np.empty((2, len(self._links)))

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        return self.probe(x, x, 0.0, gradient)[0]

    def probe(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        rows, width = self._links.shape
        least = 1 + _SAMPLES_WORTH_A_THREAD // width
        share(
            _pass_rows,
            rows,
            x,
            self._links,
            d,
            a,
            *self._potential,
            gradient,
            self._sums,
            least=least,
        )
        value, slope = self._sums.sum(axis=1).tolist()
        return value, slope


@inline
def _sqrt(t: Any, alpha: Any, one: Any) -> Any:
    square = t * t + alpha
    inverse = one / math.sqrt(square)
    return square * inverse, t * inverse


@inline
def _huber(t: Any, alpha: Any, one: Any) -> Any:
    width = math.sqrt(alpha)
    slope = min(max(t / width, -one), one)
    return slope * (t - slope * width / (one + one)), slope


@inline
def _logcosh(t: Any, alpha: Any, one: Any) -> Any:
    width = math.sqrt(alpha)
    size = abs(t) / width
    decay = math.expm1(-size - size)
    value = width * (size + math.log1p(decay / (one + one)))
    return value, math.copysign(decay / (one + one + decay), t)


@inline
def _power(t: Any, exponent: Any, one: Any) -> Any:
    steepness = abs(t) ** (exponent - one)
    return steepness * abs(t), math.copysign(exponent * steepness, t)


@inline
def _row_edges(
    phi: Any,
    constant: Any,
    here: np.ndarray,
    below: np.ndarray,
    links: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
) -> Any:
    """The sum of φ over a row's edges to the right and down. Stores each edge's φ′."""
    zero, one = here.dtype.type(0), here.dtype.type(1)
    total = zero
    for j in range(links.size):
        right_value, right_slope = phi(here[j] - here[j + 1], constant, one)
        down_value, down_slope = phi(here[j] - below[j], constant, one)
        right = one if np.uint8(links[j] & _RIGHT) else zero
        under = one if np.uint8(links[j] & _DOWN) else zero
        total += right * right_value + under * down_value
        across[j + 1] = right * right_slope
        down[j] = under * down_slope
    return total


def _pass_rows(first: int, last: int, x: np.ndarray, links: np.ndarray, *rest: object) -> None:
    scratch = aligned(5, links.shape[1] + 1, x.dtype)
    scratch[:] = 0
    _pass(first, last, scratch, x, links, *rest)


@kernel
def _pass(
    first: int,
    last: int,
    scratch: np.ndarray,
    x: np.ndarray,
    links: np.ndarray,
    d: np.ndarray,
    a: float,
    kind: int,
    parameter: float,
    gradient: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each row's share of the value, gradient and slope at x + a d, which is never stored."""
    rows, width = links.shape
    real = x.dtype.type
    length, constant = real(a), real(parameter)
    across = scratch[4]
    # Two rows of lead-in fill `here`, and then the slopes of the edges from above.
    for row in range(first - 2, last):
        turn = row & 1
        here, below, up, down = (
            scratch[turn],
            scratch[1 - turn],
            scratch[2 + turn],
            scratch[3 - turn],
        )
        if 0 <= row + 1 < rows:
            xs, ds = x[(row + 1) * width :], d[(row + 1) * width :]
            for j in range(width):
                below[j] = xs[j] + length * ds[j]
        if row < max(first - 1, 0):
            continue
        bits = links[row]
        if kind == _SQRT:
            total = _row_edges(_sqrt, constant, here, below, bits, across, down)
        elif kind == _HUBER:
            total = _row_edges(_huber, constant, here, below, bits, across, down)
        elif kind == _LOGCOSH:
            total = _row_edges(_logcosh, constant, here, below, bits, across, down)
        else:
            total = _row_edges(_power, constant, here, below, bits, across, down)
        if row < first:
            continue
        out, ds, slope = gradient[row * width :], d[row * width :], real(0)
        for j in range(width):
            weight = real(2) if np.uint8(bits[j] & _FREE) else real(0)
            pull = weight * (across[j + 1] - across[j] + down[j] - up[j])
            out[j] = pull
            slope += pull * ds[j]
        sums[0, row], sums[1, row] = 2.0 * total, slope
