"""From F_α's result to the spectral one: which rounds are run, and how they are blended."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from restore.functionals.spectral._grid import Grid, cell_means
from restore.functionals.spectral._holdout import Holdout, enlarged, held_out
from restore.functionals.spectral._run import Minimise, Run
from restore.functionals.spectral._schedules import BRIEF, FULL, JOINT, PILOT, TRIAL, Schedule

Refill = Callable[[np.ndarray, np.ndarray], np.ndarray]

_FEW = 0.025
"""Where no cell has lost a greater fraction, one brief schedule comes close to the full blend.

It is what the fullest cell of a large picture holds when 1 to 2 % are lost at random.
"""
_TOUCHING = 0.05
"""Pairs of neighbours for each lost sample, at random at that fraction.

Larger connected components need all rounds.
"""
_USUAL_BLEND = (0.0, 0.5, 0.0, 0.1, 0.4)
"""Of the candidates, in the order of `_candidates`, where the trial says little. Tuned."""
_USUAL_JOINT_BLEND = (0.0, 1.0, 0.0)
"""The same with one schedule."""
_RINGING_RADIUS = 2
"""An edge rings over about this many pixels, so F_α's range is taken that far around."""
_PILOTS = (True, False)
"""With the channels joined, and apart."""


def refine(
    smooth: np.ndarray,
    sought: np.ndarray,
    lost: np.ndarray,
    minimise: Minimise,
    refill: Refill,
    progress: Callable[[float], None],
) -> np.ndarray:
    """Restore the `sought` samples of `smooth`, which is F_α's result on a scale of 0 to 255.

    `lost` holds these and all others whose value is only a guess. The arrays are (channels,
    height, width). `minimise(objective, x, maxiter)` runs the CG loop, and `refill(planes, mask)`
    minimises F_α from a start that knows nothing of the masked samples.
    Channels are taken three at a time, and any left over one at a time.
    """
    joined = len(lost) // 3 * 3
    groups = [slice(first, first + 3) for first in range(0, joined, 3)]
    groups += [slice(first, first + 1) for first in range(joined, len(lost))]
    trial, full = (sum(schedule.rounds for schedule in schedules) for schedules in (TRIAL, FULL))
    joint = (len(_PILOTS) + 1) * PILOT.rounds + JOINT.rounds
    total, done = joined * joint + (len(lost) - joined) * (trial + full), 0

    def advance(rounds: int) -> None:
        nonlocal done
        # Channels that turn out to be unrelated take further rounds.
        progress(min((done := done + rounds) / total, 1))

    planes = smooth.astype(np.float32, order="C")
    for group in groups:
        _Refiner(minimise, refill, advance).refine(planes[group], sought[group], lost[group])
    progress(1.0)
    return planes


@dataclass(frozen=True)
class _Refiner:
    minimise: Minimise
    refill: Refill
    advance: Callable[[int], None]

    def refine(self, planes: np.ndarray, sought: np.ndarray, lost: np.ndarray) -> None:
        """One channel or three, in place."""
        if lost.all() or not sought.any():
            return
        if _lie_apart(sought):
            run = Run(planes, sought, lost, None, self.minimise, self.advance)
            planes[:] = run.picture(*run.results(BRIEF, planes, lost))
        elif not self._blend(planes, sought, lost):
            for one in (slice(channel, channel + 1) for channel in range(len(lost))):
                self.refine(planes[one], sought[one], lost[one])

    def _blend(self, planes: np.ndarray, sought: np.ndarray, lost: np.ndarray) -> bool:
        """False, with nothing done, if three channels help each other nowhere."""
        hidden = held_out(lost, sought)
        run = Run(planes, sought, lost, hidden, self.minimise, self.advance)
        holdout = Holdout(run.runs, run.lay(planes), run.grid.embed(hidden, outside=False))
        wider = lost | hidden
        # In `planes`, the hidden samples have already shaped their neighbours.
        refilled = np.asarray(self.refill(planes, wider), np.float32)
        schedules: tuple[Schedule, ...]
        usual: tuple[float, ...]
        if len(lost) > 1:
            trial = _piloted(run, holdout, refilled, wider)
            schedules, usual = (JOINT,), _USUAL_JOINT_BLEND
            if not run.joint.any():
                return False
        else:
            trial, schedules, usual = _results(run, TRIAL, refilled, wider), FULL, _USUAL_BLEND
        errors = [holdout.errors(candidate) for candidate in _candidates(run, refilled, trial)]
        fractions = holdout.best_blend(errors, usual)
        del refilled, errors, holdout, trial
        candidates = _candidates(run, planes, _results(run, schedules, planes, lost))
        smooth = next(candidates)
        blend = smooth.copy()
        for fraction, candidate in zip(fractions[1:], candidates, strict=True):
            blend += run.runs.take(enlarged(fraction, run.grid.shape)) * (candidate - smooth)
        planes[:] = run.picture(blend)
        return True


def _piloted(
    run: Run, holdout: Holdout, refilled: np.ndarray, lost: np.ndarray
) -> Iterator[np.ndarray]:
    """Sets where three channels are joined. Gives a round's result with that choice.

    In colour the lead over F_α is so large that one round shows where it holds.
    """
    results: list[np.ndarray] = []
    for joint in _PILOTS:
        run.joint[:] = joint
        results.extend(run.results(PILOT, refilled, lost))
    run.joint = holdout.prefers(*map(holdout.errors, results))
    return iter(results[:1]) if run.joint.all() else run.results(PILOT, refilled, lost)


def _lie_apart(sought: np.ndarray) -> bool:
    pairs = np.count_nonzero(sought[:, 1:] & sought[:, :-1])
    pairs += np.count_nonzero(sought[:, :, 1:] & sought[:, :, :-1])
    if pairs > _TOUCHING * np.count_nonzero(sought):
        return False
    return bool(cell_means(Grid(sought.shape).embed(sought, outside=False)).max() <= _FEW)


def _results(
    run: Run, schedules: tuple[Schedule, ...], smooth: np.ndarray, lost: np.ndarray
) -> Iterator[np.ndarray]:
    for schedule in schedules:
        yield from run.results(schedule, smooth, lost)


def _candidates(
    run: Run, smooth: np.ndarray, results: Iterator[np.ndarray]
) -> Iterator[np.ndarray]:
    """F_α's result; the first of `results`, free and bounded; the others."""
    yield run.lay(smooth)
    edges = next(results)
    yield edges
    # Cut to the range that F_α's result has nearby, which takes the ringing off line art.
    yield np.clip(edges, *(run.lay(_nearby(end, smooth)) for end in (np.minimum, np.maximum)))
    yield from results


def _nearby(extreme: np.ufunc, planes: np.ndarray) -> np.ndarray:
    bound = np.pad(planes, [(0, 0), *[(_RINGING_RADIUS, _RINGING_RADIUS)] * 2], "edge")
    for _ in range(2 * _RINGING_RADIUS):
        bound = extreme(bound[:, 1:], bound[:, :-1])
        bound = extreme(bound[:, :, 1:], bound[:, :, :-1])
    return bound
