"""F_α over the whole grid, for a mask that holds much of it."""

from functools import cache
from typing import Any

import numpy as np

from restore.functionals.edge._chroma import GridChroma
from restore.functionals.edge._formulas import formula
from restore.functionals.edge._grid import DOWN, FREE, RIGHT, RowPass, links_of
from restore.functionals.edge._potentials import Potential, potential_for
from restore.functionals.edge._sum import EdgeSum
from solvers._runtime import kernel


class EdgeObjective(EdgeSum):
    """Its variables are all samples, flat, and its gradient is 0 outside the mask."""

    def __init__(
        self,
        mask: np.ndarray,
        potential: Potential | str = "sqrt",
        alpha: float = 100,
        *,
        absent: np.ndarray | None = None,
        coupling: float = 0.0,
    ) -> None:
        self.potential = (
            potential_for(potential, alpha) if isinstance(potential, str) else potential
        )
        # None of these edges joins two channels, so they stack into one grid.
        self._links = links_of(mask, absent).reshape(-1, mask.shape[-1])
        self._pass = RowPass(self._links.shape, scratch_rows=5)
        if coupling:
            self.chroma = GridChroma(mask, self._links, absent, coupling)

    def probe_channels(
        self, x: np.ndarray, d: np.ndarray, a: float, gradient: np.ndarray
    ) -> tuple[float, float]:
        name, constant = self.potential
        return self._pass.run(_pass_for(name, x.dtype), x, d, a, gradient, self._links, constant)


@cache
def _pass_for(name: str, dtype: np.dtype) -> Any:
    real: Any = dtype.type
    phi = formula(name, real)

    @kernel
    def grid_pass(
        first: int,
        last: int,
        scratch: np.ndarray,
        sums: np.ndarray,
        x: np.ndarray,
        d: np.ndarray,
        a: float,
        gradient: np.ndarray,
        links: np.ndarray,
        parameter: float,
    ) -> None:
        """Each row's share of the value, gradient and slope at x + a d, which is never stored."""
        rows, width = links.shape
        length, constant, zero, one = real(a), real(parameter), real(0), real(1)
        across = scratch[4]
        # Two rows of lead-in fill `here`, and then the slopes of the edges from above.
        for row in range(first - 2, last):
            turn = row & 1
            here, below = scratch[turn], scratch[1 - turn]
            up, down = scratch[2 + turn], scratch[3 - turn]
            if 0 <= row + 1 < rows:
                xs, ds = x[(row + 1) * width :], d[(row + 1) * width :]
                for j in range(width):
                    below[j] = xs[j] + length * ds[j]
            if row < max(first - 1, 0):
                continue
            bits, total = links[row], zero
            for j in range(width):
                right_value, right_slope = phi(here[j] - here[j + 1], constant)
                down_value, down_slope = phi(here[j] - below[j], constant)
                right = one if np.uint8(bits[j] & RIGHT) else zero
                under = one if np.uint8(bits[j] & DOWN) else zero
                total += right * right_value + under * down_value
                across[j + 1] = right * right_slope
                down[j] = under * down_slope
            if row < first:
                continue
            out, ds, slope = gradient[row * width :], d[row * width :], zero
            for j in range(width):
                weight = real(2) if np.uint8(bits[j] & FREE) else zero
                pull = weight * (across[j + 1] - across[j] + down[j] - up[j])
                out[j] = pull
                slope += pull * ds[j]
            sums[0, row], sums[1, row] = 2.0 * total, slope

    return grid_pass
