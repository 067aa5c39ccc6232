"""Rounds of weighing and minimising, on one channel or on three."""

from collections.abc import Callable, Iterator

import numpy as np

from restore._arrays import WORKING_RANGE
from restore.functionals.spectral._grid import SHIFTS, Grid, Runs, Windows, cell_means
from restore.functionals.spectral._objective import SpectralObjective
from restore.functionals.spectral._schedules import SETTLING, Schedule
from solvers._cg import Objective

Minimise = Callable[[Objective, np.ndarray, int], np.ndarray]

_MOMENTUM = 0.6
"""Weights lag a round behind, so a round starts this share of the last move further on. Tuned."""
_STRIDES = (7, 11.5)
"""By which the windows move each round, down and across, so that their grid leaves no trace."""
_NOTHING_LOST = 1e-9
"""Keeps the density defined in a cell that has lost no sample."""


class Run:
    """Values and masks are arrays by run, as `lay` gives them.

    Only the windows that hold a sample of `sought` are visited. `lost` has the samples that the
    picture lacks, and `hidden` any that a trial does without as well.
    """

    def __init__(
        self,
        smooth: np.ndarray,
        sought: np.ndarray,
        lost: np.ndarray,
        hidden: np.ndarray | None,
        minimise: Minimise,
        advance: Callable[[int], None],
    ) -> None:
        self._minimise, self._advance = minimise, advance
        self.grid = grid = Grid(lost.shape)
        fractions = cell_means(grid.embed(lost))
        # A channel counts as much as it has to restore.
        self._density = (fractions * fractions).sum(0) / (fractions.sum(0) + _NOTHING_LOST)
        self._contrast = cell_means(grid.embed(_squared_steps(smooth))).mean(0)
        self.joint = np.full(self._density.shape, len(lost) > 1)
        """The cells in which the channels are taken together."""
        if hidden is not None:
            sought, lost = sought | hidden, lost | hidden
        self.runs = Runs(grid.embed(lost, outside=True))
        windows = Windows(grid, grid.embed(sought, outside=False))
        self._objective = SpectralObjective(grid, self.runs, windows)
        self._canvas = grid.embed(smooth)
        self._range = min(smooth.min(), WORKING_RANGE[0]), max(smooth.max(), WORKING_RANGE[1])

    def lay(self, planes: np.ndarray, outside: bool | None = None) -> np.ndarray:
        return self.runs.take(self.grid.embed(planes, outside))

    def picture(self, values: np.ndarray) -> np.ndarray:
        self.runs.put(values, self._canvas)
        return self._canvas[self.grid.picture]

    def results(
        self, schedule: Schedule, planes: np.ndarray, lost: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The schedule's early result, if it has one, and then its last."""
        objective = self._objective
        # What lies outside the picture is unknown too; its mirror image is only the start.
        free, start = self.lay(lost, outside=True), self.lay(planes)
        previous, total = start, np.zeros_like(start)
        for number in range(schedule.rounds):
            down, across = (int(number * stride) % SHIFTS for stride in _STRIDES)
            parameters = schedule.parameters(self._density, self._contrast, self.joint, number)
            self.runs.put(start, self._canvas)
            objective.fix_weights(self._canvas, free, parameters, (down, across))
            x = self._minimise(objective, np.zeros(objective.size, np.float32), schedule.iterations)
            values = objective.step(x)
            values += start
            start = np.clip(values, *self._range, out=values)
            self._advance(len(lost))
            if number + 1 == schedule.early:
                yield values
            if number >= schedule.rounds - schedule.averaged:
                total += values
            if number < schedule.rounds - SETTLING:
                start, previous = values + _MOMENTUM * (values - previous), values
        yield total / schedule.averaged


def _squared_steps(planes: np.ndarray) -> np.ndarray:
    down, across = (np.diff(planes, axis=a, append=planes.take([-1], a)) for a in (1, 2))
    return down * down + across * across
