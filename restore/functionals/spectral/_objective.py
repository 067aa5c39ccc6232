"""One round's functional, Σ W |c(u)|², as a quadratic objective for the loop."""

import math
from typing import Any

import numpy as np

from restore.functionals.spectral._grid import Grid, vectors
from restore.functionals.spectral._weights import estimate
from restore.functionals.spectral._windows import multiply, stored_vectors
from solvers._cg import Objective, dot
from solvers._runtime import kernel, share

_BATCHES_WORTH_A_THREAD = 3
# Keeps a block invertible where no window reaches, and where rounding has made it singular.
_RIDGE, _RELATIVE_RIDGE = 1e-6, 1e-4


class SpectralObjective(Objective):
    """The functional of the canvas u = start + S x. Call `fix_weights` before each round.

    S is the preconditioner: at each pixel, the inverse of the transposed Cholesky factor of the
    Hessian's block on the free channels. Its rows for kept samples are 0, so these never move.
    """

    quadratic = True

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._weights = vectors(grid.batches, stored_vectors(grid.channels))
        self._factors = np.empty((grid.pairs, *grid.shape[1:]), np.float32)
        self._canvas = np.empty(grid.shape, np.float32)

    def fix_weights(
        self,
        start: np.ndarray,
        free: np.ndarray,
        knobs: np.ndarray,
        coupling: np.ndarray,
        shift: tuple[int, int],
    ) -> None:
        """Take W from the canvas `start`. `knobs` and `coupling` are by batch and lane."""
        grid = self._grid
        self._start, self._shift, self._starts = start, shift, grid.starts(shift)
        self._on_batches(estimate, start, self._starts, knobs, coupling, self._weights)
        grid.assemble(shift, self._factors)
        _factorise(self._factors.reshape(grid.pairs, -1), free.reshape(grid.channels, -1))

    def canvas_at(self, x: np.ndarray) -> np.ndarray:
        return self._start + self._scaled(x, self._canvas)

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        canvas = self.canvas_at(x)
        pull = self._product(canvas)
        value = dot(canvas.reshape(-1), pull.reshape(-1)) / 2
        self._scaled(pull, gradient, transposed=True)
        return value

    def curvature(self, d: np.ndarray, out: np.ndarray) -> float:
        self._scaled(self._product(self._scaled(d, self._canvas)), out, transposed=True)
        return dot(d, out)

    def _product(self, canvas: np.ndarray) -> np.ndarray:
        self._on_batches(multiply, canvas, self._starts, self._weights)
        self._grid.assemble(self._shift, self._canvas)
        return self._canvas

    def _scaled(self, source: np.ndarray, out: np.ndarray, transposed: bool = False) -> np.ndarray:
        rows = self._grid.channels, -1
        factors = self._factors.reshape(self._grid.pairs, -1)
        _scale(factors, source.reshape(rows), transposed, out.reshape(rows))
        return out

    def _on_batches(self, work: Any, *args: np.ndarray) -> None:
        grid = self._grid

        def run(first: int, last: int) -> None:
            work(first, last, *grid.scratch(), *args, grid.results)

        share(run, grid.batches, least=_BATCHES_WORTH_A_THREAD)


@kernel
def _factorise(blocks: np.ndarray, free: np.ndarray) -> None:
    """Replace each pixel's block, a lower triangle row by row, with Sᵀ."""
    zero, one = np.float32(0), np.float32(1)
    ridge, grown = np.float32(_RIDGE), np.float32(1 + _RELATIVE_RIDGE)
    if len(free) == 1:
        only, is_free = blocks[0], free[0]
        for i in range(only.size):
            only[i] = (one if is_free[i] else zero) / math.sqrt(only[i] + ridge)
        return
    for i in range(blocks.shape[1]):
        s00 = (one if free[0, i] else zero) / math.sqrt(blocks[0, i] * grown + ridge)
        l10, l20 = blocks[1, i] * s00, blocks[3, i] * s00
        s11 = (one if free[1, i] else zero) / math.sqrt(blocks[2, i] * grown + ridge - l10 * l10)
        l21 = (blocks[4, i] - l20 * l10) * s11
        rest = blocks[5, i] * grown + ridge - l20 * l20 - l21 * l21
        s22 = (one if free[2, i] else zero) / math.sqrt(rest)
        s10 = -l10 * s00 * s11
        blocks[0, i], blocks[1, i], blocks[2, i] = s00, s10, s11
        blocks[3, i], blocks[4, i] = -(l20 * s00 + l21 * s10) * s22, -l21 * s11 * s22
        blocks[5, i] = s22


@kernel
def _scale(factors: np.ndarray, source: np.ndarray, transposed: bool, out: np.ndarray) -> None:
    """out = S source, or Sᵀ source."""
    for row in range(len(out)):
        target, factor, values = out[row], factors[row * (row + 3) // 2], source[row]
        for i in range(target.size):
            target[i] = factor[i] * values[i]
        for other in range(0 if transposed else row + 1, row if transposed else len(out)):
            low, high = min(row, other), max(row, other)
            factor, values = factors[high * (high + 1) // 2 + low], source[other]
            for i in range(target.size):
                target[i] += factor[i] * values[i]
