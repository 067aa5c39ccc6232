"""From F_α's result to the spectral one: rounds of weighing and minimising, and their blend."""

from collections.abc import Callable, Iterator

import numpy as np

from restore.functionals.spectral._grid import SHIFTS, Grid
from restore.functionals.spectral._holdout import Judge, enlarged, held_out
from restore.functionals.spectral._objective import SpectralObjective
from restore.functionals.spectral._recipes import EDGES, TEXTURE, Recipe
from solvers._cg import Objective

Minimise = Callable[[Objective, np.ndarray, int], np.ndarray]
Refill = Callable[[np.ndarray, np.ndarray], np.ndarray]

_MOMENTUM = 0.6
_EARLY_ROUNDS = 3
_GLANCE = EDGES._replace(rounds=3, averaged=1)
"""Enough to tell whether the channels help each other."""
_USUAL_BLEND = (0.0, 0.5, 0.0, 0.1, 0.4)
"""Of the candidates, in the order in which `_Run.candidates` gives them."""
_ROUNDS_A_CHANNEL = 2 * (EDGES.rounds + TEXTURE.rounds)


def refine(
    smooth: np.ndarray,
    mask: np.ndarray,
    minimise: Minimise,
    refill: Refill,
    progress: Callable[[int, int], None],
) -> np.ndarray:
    """Restore the masked samples of `smooth`, which is F_α's result on a scale of 0 to 255.

    Both arrays are (channels, height, width). `minimise(objective, x, maxiter)` runs the CG loop,
    and `refill(planes, mask)` minimises F_α from a start that knows nothing of the masked samples.
    Channels are taken three at a time, and any left over one at a time.
    """
    smooth = np.ascontiguousarray(smooth, np.float32)
    restored = smooth.copy()
    joined = len(mask) // 3 * 3
    groups = [slice(first, first + 3) for first in range(0, joined, 3)]
    groups += [slice(first, first + 1) for first in range(joined, len(mask))]
    total, done = len(mask) * _ROUNDS_A_CHANNEL + joined * 2 * _GLANCE.rounds, 0

    def advance(rounds: int) -> None:
        nonlocal done
        progress(done := done + rounds, total)

    for group in groups:
        _refine_group(smooth[group], mask[group], minimise, refill, advance, restored[group])
    progress(total, total)
    return restored


def _refine_group(
    smooth: np.ndarray,
    mask: np.ndarray,
    minimise: Minimise,
    refill: Refill,
    advance: Callable[[int], None],
    out: np.ndarray,
) -> None:
    if mask.all() or not mask.any():
        return
    hidden = held_out(mask)
    judge, wider = Judge(smooth, hidden), mask | hidden
    # In `smooth`, the hidden samples have already shaped their neighbours.
    blind = np.asarray(refill(smooth, wider), np.float32)
    run = _Run(smooth, mask, minimise, advance)
    if len(mask) > 1 and not run.couple(blind, wider, judge):
        del run
        for channel in np.arange(len(mask)):
            one = slice(channel, channel + 1)
            _refine_group(smooth[one], mask[one], minimise, refill, advance, out[one])
        return
    errors = [judge.errors(candidate) for candidate in run.candidates(blind, wider)]
    shares = judge.best_blend(errors, _USUAL_BLEND)
    del blind
    for share, candidate in zip(shares, run.candidates(smooth, mask), strict=True):
        if candidate is not smooth:
            np.add(out, enlarged(share, mask.shape) * (candidate - smooth), out=out, where=mask)


class _Run:
    """Rounds on one channel or on three."""

    def __init__(
        self,
        smooth: np.ndarray,
        mask: np.ndarray,
        minimise: Minimise,
        advance: Callable[[int], None],
    ) -> None:
        self._minimise, self._advance = minimise, advance
        self._grid = grid = Grid(mask.shape)
        self._objective = SpectralObjective(grid)
        lost = grid.cell_means(mask)
        # A channel counts as much as it has to restore.
        self._density = grid.by_lane((lost * lost).sum(0) / (lost.sum(0) + 1e-9))
        self._contrast = grid.by_lane(grid.cell_means(_squared_steps(smooth)).mean(0))
        self._coupling = np.zeros_like(self._density)

    def couple(self, blind: np.ndarray, mask: np.ndarray, judge: Judge) -> bool:
        """Join the channels in the cells where that does better. Whether there are any."""
        errors = []
        for joint in (1, 0):
            self._coupling[:] = joint
            *_, last = self._rounds(_GLANCE, blind, mask)
            errors.append(judge.errors(last))
        better = judge.prefers(errors[0], errors[1], (self._grid.rows, self._grid.columns))
        self._coupling = self._grid.by_lane(better)
        return bool(better.any())

    def candidates(self, smooth: np.ndarray, mask: np.ndarray) -> Iterator[np.ndarray]:
        """F_α's result; that for edges, free and bounded; that for texture, early and late."""
        yield smooth
        for recipe in (EDGES, TEXTURE):
            mean = np.zeros_like(smooth)
            for number, planes in enumerate(self._rounds(recipe, smooth, mask), 1):
                if number > recipe.rounds - recipe.averaged:
                    mean += planes
                if recipe is TEXTURE and number == _EARLY_ROUNDS:
                    yield planes.copy()
            mean /= recipe.averaged
            yield mean
            if recipe is EDGES:
                yield _bounded(mean, smooth)

    def _rounds(self, recipe: Recipe, smooth: np.ndarray, mask: np.ndarray) -> Iterator[np.ndarray]:
        grid, objective = self._grid, self._objective
        # What lies outside the picture is unknown too; its mirror image is only the start.
        free, start = grid.embed(mask, outside=True), grid.embed(smooth)
        previous = start
        low, high = min(smooth.min(), 0), max(smooth.max(), 255)
        iterations = recipe.iterations if len(mask) == 1 else recipe.iterations * 3 // 2
        for number in range(recipe.rounds):
            # The windows move from round to round, so that their grid leaves no trace.
            shift = number * 7 % SHIFTS, (number * 11 + number // 2) % SHIFTS
            knobs = np.moveaxis(recipe.knobs(self._density, self._contrast, number), 2, 0)
            knobs = np.ascontiguousarray(knobs, np.float32)
            objective.fix_weights(start, free, knobs, self._coupling, shift)
            x = self._minimise(objective, np.zeros(start.size, np.float32), iterations)
            start = canvas = objective.canvas_at(x)
            np.clip(canvas, low, high, out=canvas)
            self._advance(len(mask))
            yield canvas[grid.picture]
            if number < recipe.rounds - 2:
                start, previous = canvas + _MOMENTUM * (canvas - previous), canvas


def _squared_steps(planes: np.ndarray) -> np.ndarray:
    down, across = (np.diff(planes, axis=a, append=planes.take([-1], a)) for a in (1, 2))
    return down * down + across * across


def _bounded(planes: np.ndarray, smooth: np.ndarray, radius: int = 2) -> np.ndarray:
    """Cut to the range that F_α's result has nearby, which takes the ringing off line art."""
    bounds = []
    for extreme in (np.minimum, np.maximum):
        bound = np.pad(smooth, ((0, 0), (radius, radius), (radius, radius)), "edge")
        for _ in range(2 * radius):
            bound = extreme(bound[:, 1:], bound[:, :-1])
            bound = extreme(bound[:, :, 1:], bound[:, :, :-1])
        bounds.append(bound)
    return np.clip(planes, bounds[0], bounds[1])
