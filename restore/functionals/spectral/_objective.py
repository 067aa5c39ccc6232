"""One round's functional, Σ W |c(u)|², as a quadratic objective for the loop."""

import threading

import numpy as np

from restore.functionals.spectral._grid import Grid, Runs, Windows, vectors
from restore.functionals.spectral._lanes import LANES, load, sqrt, store
from restore.functionals.spectral._sweep import new_scratch, stored_vectors, sweep
from solvers._cg import Objective, dot
from solvers._runtime import kernel, parallel_for

_SAMPLES_WORTH_A_THREAD = 150_000
"""Of windows; they take about 100 µs, as waking a thread does."""
_SAMPLES_A_VECTOR = 3 * LANES
"""Of windows, that one stored vector of weights stands for, roughly."""
_SPARE = 1.06
"""Room for weights, over the need: the number of windows changes a little with the shift."""
_RIDGE, _RELATIVE_RIDGE = 1e-6, 1e-4
"""Keep a block invertible where no window reaches, and where rounding has made it singular."""


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.scratch = new_scratch()


class SpectralObjective(Objective):
    """The functional of u = start + S x on some runs of a canvas. `fix_weights` begins a round.

    S is the preconditioner: at each pixel, the inverse of the transposed Cholesky factor of the
    Hessian's block on the free channels. Its rows for kept samples are 0, so these never move.
    """

    quadratic = True

    def __init__(self, grid: Grid, runs: Runs, windows: Windows) -> None:
        self._grid, self._runs, self._windows, self._per_thread = grid, runs, windows, _PerThread()
        self._weights = np.empty(0, np.float32)
        self._factors = vectors(1, grid.pairs * len(runs.places))[0]
        # Between products the direction's canvas is 0, but on the runs.
        self._direction, self._sums = grid.blank(grid.channels), grid.blank(grid.channels)
        self._blocks = grid.blank(grid.pairs)
        self.size = grid.channels * len(runs.places) * LANES
        self._slope = np.empty(self.size, np.float32)

    def fix_weights(
        self, start: np.ndarray, free: np.ndarray, parameters: np.ndarray, shift: tuple[int, int]
    ) -> None:
        """Take W from the canvas `start`. `free` is by run, and `parameters` by size and cell."""
        self._batches, self._parameters = self._windows.batches(shift), parameters
        self._offsets = np.r_[0, stored_vectors(len(start))[self._batches.sizes].cumsum()]
        if self._offsets[-1] * LANES > self._weights.size:
            del self._weights
            self._weights = vectors(1, int(self._offsets[-1] * _SPARE))[0]
        self._sums.fill(0)
        self._blocks.fill(0)
        self._sweep(start, self._blocks)
        self._value = dot(start.reshape(-1), self._sums.reshape(-1)) / 2
        _factorise(self._blocks, self._runs.places, free.astype(np.float32), self._factors)
        _collect(self._sums, self._runs.places, self._factors, self._slope)

    def step(self, x: np.ndarray) -> np.ndarray:
        """S x, by run."""
        _lay_out(x, self._runs.places, self._factors, self._direction)
        return self._runs.take(self._direction)

    def evaluate(self, x: np.ndarray, gradient: np.ndarray) -> float:
        if not dot(x, x):
            gradient[:] = self._slope
            return self._value
        rise = self.curvature(x, gradient) / 2 + dot(x, self._slope)
        gradient += self._slope
        return self._value + rise

    def curvature(self, d: np.ndarray, out: np.ndarray) -> float:
        _lay_out(d, self._runs.places, self._factors, self._direction)
        self._sweep(self._direction, self._blocks[:0])
        _collect(self._sums, self._runs.places, self._factors, out)
        return dot(d, out)

    def _sweep(self, canvas: np.ndarray, blocks: np.ndarray) -> None:
        """Bands that are two apart share no pixel, so each sum has one order on any threads."""
        starts, cells, sizes, bands = self._batches
        arrays = (
            starts,
            cells,
            sizes,
            self._offsets,
            self._weights,
            self._parameters,
            blocks,
            canvas,
        )

        def run(first: int, last: int, edges: np.ndarray) -> None:
            sweep((edges[first], edges[last]), self._per_thread.scratch, *arrays, self._sums)

        even = len(bands) // 2
        samples_a_band = _SAMPLES_A_VECTOR * int(self._offsets[-1]) // len(bands) + 1
        least = -(-_SAMPLES_WORTH_A_THREAD // samples_a_band)
        for edges in (bands[: even + 1], bands[even:]):
            parallel_for(run, len(edges) - 1, edges, least=least)


@kernel
def _factorise(blocks: np.ndarray, places: np.ndarray, free: np.ndarray, out: np.ndarray) -> None:
    """Sᵀ of each run, from the canvas of blocks. Both are lower triangles, row by row."""
    plane, runs, grown = blocks[0].size // LANES, len(places), 1 + _RELATIVE_RIDGE
    for run in range(runs):
        at = places[run]
        s00 = load(free, run) / sqrt(load(blocks, at) * grown + _RIDGE)
        store(out, len(blocks) * run, s00)
        if len(blocks) == 1:
            continue
        l10, l20 = load(blocks, at + plane) * s00, load(blocks, at + 3 * plane) * s00
        rest = load(blocks, at + 2 * plane) * grown + _RIDGE - l10 * l10
        s11 = load(free, runs + run) / sqrt(rest)
        l21 = (load(blocks, at + 4 * plane) - l20 * l10) * s11
        rest = load(blocks, at + 5 * plane) * grown + _RIDGE - l20 * l20 - l21 * l21
        s22 = load(free, 2 * runs + run) / sqrt(rest)
        s10 = 0 - l10 * s00 * s11
        store(out, 6 * run + 1, s10)
        store(out, 6 * run + 2, s11)
        store(out, 6 * run + 3, 0 - (l20 * s00 + l21 * s10) * s22)
        store(out, 6 * run + 4, 0 - l21 * s11 * s22)
        store(out, 6 * run + 5, s22)


@kernel
def _lay_out(x: np.ndarray, places: np.ndarray, factors: np.ndarray, canvas: np.ndarray) -> None:
    """Write S x on the canvas's runs."""
    plane = canvas[0].size // LANES
    for run in range(len(places)):
        at = places[run]
        if len(canvas) == 1:
            store(canvas, at, load(factors, run) * load(x, run))
            continue
        s, r, g, b = 6 * run, load(x, 3 * run), load(x, 3 * run + 1), load(x, 3 * run + 2)
        store(
            canvas, at, load(factors, s) * r + load(factors, s + 1) * g + load(factors, s + 3) * b
        )
        store(canvas, at + plane, load(factors, s + 2) * g + load(factors, s + 4) * b)
        store(canvas, at + 2 * plane, load(factors, s + 5) * b)


@kernel
def _collect(canvas: np.ndarray, places: np.ndarray, factors: np.ndarray, out: np.ndarray) -> None:
    """Sᵀ times the canvas's runs, which are then cleared for the next sums."""
    plane = canvas[0].size // LANES
    for run in range(len(places)):
        at, s = places[run], 6 * run
        if len(canvas) == 1:
            store(out, run, load(factors, run) * load(canvas, at))
        else:
            r, g, b = load(canvas, at), load(canvas, at + plane), load(canvas, at + 2 * plane)
            store(out, 3 * run, load(factors, s) * r)
            store(out, 3 * run + 1, load(factors, s + 1) * r + load(factors, s + 2) * g)
            last = load(factors, s + 3) * r + load(factors, s + 4) * g + load(factors, s + 5) * b
            store(out, 3 * run + 2, last)
        for channel in range(len(canvas)):
            store(canvas, at + channel * plane, 0)
