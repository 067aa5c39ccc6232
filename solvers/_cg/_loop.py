"""The one conjugate gradient loop. The rule, the search and the restart are its parts."""

from collections.abc import Callable
from math import inf, isfinite, sqrt

import numpy as np

from solvers._cg import _vectors
from solvers._cg._acceleration import accelerated
from solvers._cg._diagnosis import diagnose
from solvers._cg._embedding import Vectors
from solvers._cg._first_trial import first_trial
from solvers._cg._line import Line, Past, Trial
from solvers._cg._objective import Objective, largest
from solvers._cg._outcome import Outcome, Stop, history_of
from solvers._cg._settings import Settings
from solvers._cg._step import Step
from solvers._cg._turning import Turner
from solvers._runtime import wall_seconds

Observer = Callable[[np.ndarray, float, np.ndarray, int], None]
"""Called after each iteration with x, its value, its gradient and the iteration's number."""

# A fall of this many times the start's own scale is taken for an objective with no bottom.
_BOTTOMLESS = 1e30
# These give way to success if the point that is returned meets the tolerance after all.
_GAVE_UP = (Stop.ITERATION_LIMIT, Stop.TIME_LIMIT, Stop.NO_STEP, Stop.ROUNDING)


def descend(
    objective: Objective, x: np.ndarray, settings: Settings, observe: Observer | None = None
) -> Outcome:
    """Minimise from `x`, a flat float array that the loop takes over and changes."""
    # Trials stray outside the domain by design, and the loop deals with what comes of it.
    with np.errstate(all="ignore"):
        descent = _Descent(objective, x, settings)
        return descent.outcome(descent.run(observe))


class _Descent:
    def __init__(self, objective: Objective, x: np.ndarray, settings: Settings) -> None:
        self.objective, self.settings, self.search = objective, settings, settings.search
        self.deadline = wall_seconds() + settings.max_time
        self.turner = Turner(settings, x.size)
        self.epsilon = float(np.finfo(x.dtype).eps)

        # One block, since the allocator keeps a large one between runs and returns small ones.
        self.x, (self.g, self.p, self.d) = x, _vectors.aligned(3, x.size, x.dtype)[:, : x.size]
        self.value = float(objective.evaluate(x, self.g))
        self.g_g = _vectors.dot(self.g, self.g)
        self.slope, self.d_d = self._steepest()
        self.floor = -_BOTTOMLESS * max(1.0, abs(self.value), sqrt(self.g_g))
        self.step: Step | None = None
        # The lowest point, kept only while it is not x.
        self.best: np.ndarray | None = None
        self.best_value = self.resumed_at = inf

        self.iterations, self.evaluations, self.subspace_steps = 0, 1, 0
        self.values_only = self.gradients_only = 0
        self.history = [(self.value, sqrt(self.g_g))]

    def run(self, observe: Observer | None) -> Stop:
        if not (isfinite(self.value) and isfinite(self.g_g)):
            return Stop.NOT_FINITE
        while True:
            reason = self._finished() or self._iterate()
            # That rounding stops the run here says nothing of a lower point that a trial found.
            if reason is Stop.ROUNDING and self.best_value < min(self.value, self.resumed_at):
                reason = self._resume()
            if reason is not None:
                return reason
            if observe is not None:
                try:
                    observe(self.x, self.value, self.g, self.iterations)
                except StopIteration:
                    return Stop.CALLBACK

    def outcome(self, reason: Stop) -> Outcome:
        # The step refers back to this object; without it the vectors are freed at once.
        self.step = None
        moved = not reason.success and self._move_to_lowest()
        if moved and reason in _GAVE_UP and self._gradient_is_small():
            reason = Stop.SMALL_GRADIENT if self._gradient_is_resolved() else reason
        return Outcome(
            x=self.x,
            value=self.value,
            gradient=self.g,
            iterations=self.iterations,
            evaluations=self.evaluations,
            restarts=self.turner.replaced.total,
            reason=reason,
            history=history_of(self.history),
            replaced=self.turner.replaced,
            subspace_steps=self.subspace_steps,
            values_only=self.values_only,
            gradients_only=self.gradients_only,
        )

    def _iterate(self) -> Stop | None:
        if self.step is not None:
            self._turn(self.step)
        found = self._exact_step() if self.objective.quadratic else self._searched_step()
        if isinstance(found, Stop):
            return found
        self._advance(found)
        return None

    def _resume(self) -> Stop | None:
        """Start afresh from the lowest point seen. The move there is an iteration."""
        if self.iterations >= self.settings.maxiter:
            return Stop.ITERATION_LIMIT
        if not self._move_to_lowest():
            return Stop.ROUNDING
        self.step, self.resumed_at, self.search = None, self.value, self.search.monotone()
        self.slope, self.d_d = self._steepest()
        self.iterations += 1
        self.history.append((self.value, sqrt(self.g_g)))
        return None

    def _move_to_lowest(self) -> bool:
        if self.best is None or not self.best_value < self.value:
            return False
        value, self.best_value = float(self.objective.evaluate(self.best, self.p)), inf
        self.evaluations += 1
        if not (value < self.value and isfinite(largest(self.p))):
            return False
        self.x[:], self.g, self.p = self.best, self.p, self.g
        self.value, self.g_g = value, _vectors.dot(self.g, self.g)
        return True

    def _finished(self) -> Stop | None:
        settings = self.settings
        if self._gradient_is_small():
            return Stop.SMALL_GRADIENT if self._gradient_is_resolved() else Stop.ROUNDING
        if self.value < self.floor:
            return Stop.UNBOUNDED
        if not 0 < self.g_g < inf:
            return Stop.ROUNDING
        if self.step is not None and settings.ftol:
            change = abs(self.value - self.step.f_previous)
            if change <= settings.ftol * abs(self.value):
                return Stop.SMALL_CHANGE
        if self.iterations >= settings.maxiter:
            return Stop.ITERATION_LIMIT
        if self.deadline < inf and wall_seconds() > self.deadline:
            return Stop.TIME_LIMIT
        return None

    def _gradient_is_resolved(self) -> bool:
        return self.objective.gradient_resolution(self.x, self.value) <= self.settings.gtol

    def _gradient_is_small(self) -> bool:
        gtol, norm = self.settings.gtol, self.settings.norm
        # No norm is under the 2-norm over √n, which is known already.
        if sqrt(self.g_g / self.g.size) > 1.001 * gtol:
            return False
        if norm == inf or self.g_g == 0:
            return largest(self.g) <= gtol
        return bool((sqrt(self.g_g) if norm == 2 else np.linalg.norm(self.g, norm)) <= gtol)

    def _turn(self, step: Step) -> None:
        turned = self.turner.turn(step)
        self.is_steepest, self.is_scaled = False, self.turner.scaled
        self.slope, self.d_d = turned or self._steepest()

    def _steepest(self) -> tuple[float, float]:
        np.negative(self.g, out=self.d)
        self.is_steepest, self.is_scaled = True, False
        return -self.g_g, self.g_g

    def _exact_step(self) -> Trial | Stop:
        curvature = float(self.objective.curvature(self.d, self.p))
        self.evaluations += 1
        if not 0 < curvature < inf:
            return Stop.ROUNDING
        a = min(-self.slope / curvature, self.settings.max_step)
        _vectors.turn(self.p, self.g, self.g, 1.0, a, 0.0)
        slope = self.slope + a * curvature
        return Trial(a, self.value + a * (self.slope + slope) / 2, slope)

    def _searched_step(self) -> Trial | Stop:
        """Search along d. Failing that, allow for rounding; failing that, search along −g."""
        last = self.step
        while True:
            line = Line(
                self.objective,
                self.x,
                self.d,
                self.p,
                Trial(0.0, self.value, self.slope),
                longest=self.settings.max_step,
                floor=self.floor,
                rounding=self.epsilon * abs(self.value),
                past=Past(self.history, self._held()),
                scaled=self.is_scaled,
            )
            guess = first_trial(self.search.first, line, last, self.d_d)
            fallback = self.search.despite_rounding()
            if fallback is not None and self.step and -self.slope * guess < 10 * line.rounding:
                self.search, fallback = fallback, None
            trial = self.search(line, guess)
            if trial is not None and self.settings.accelerate:
                trial = accelerated(line, trial)
            failure = diagnose(line) if trial is None else None
            self.evaluations += line.evaluations
            self.values_only += line.values_only
            self._keep_lowest(line, trial)
            if trial is not None:
                return trial
            if failure in (Stop.UNBOUNDED, Stop.WRONG_GRADIENT):
                return failure
            if fallback is not None and line.origin.value - line.lowest.value <= line.noise:
                self.search = fallback
            elif self.is_steepest and failure is Stop.NO_STEP and last is not None:
                # After a rule has jammed, the last step suggests a trial too short to lower f.
                last = None
            elif self.is_steepest:
                return failure or Stop.NO_STEP
            else:
                self.turner.replaced.failed_search += 1
                self.slope, self.d_d = self._steepest()

    def _keep_lowest(self, line: Line, taken: Trial | None) -> None:
        lowest = line.lowest
        if lowest.value < min(self.best_value, self.value if taken is None else taken.value):
            if self.best is None:
                self.best = np.empty_like(self.x)
            _vectors.move(self.x, self.d, lowest.a, self.best)
            self.best_value = lowest.value

    def _advance(self, trial: Trial) -> None:
        self.g, self.p = self.p, self.g
        g_g, g_p, g_y, y_y = _vectors.advance(self.x, self.d, trial.a, self.g, self.p)
        self.iterations += 1
        self.subspace_steps += self.is_scaled
        self.step = Step(
            g_g=g_g,
            g_p=g_p,
            g_d=trial.slope,
            g_y=g_y,
            p_p=self.g_g,
            p_d=self.slope,
            d_d=self.d_d,
            d_y=trial.slope - self.slope,
            y_y=y_y,
            a=trial.a,
            f=trial.value,
            f_previous=self.value,
            iteration=self.iterations,
            restarted=self.is_steepest or self.turner.restarted,
            _vectors=self._held(),
            _search=self.settings.search_constants,
        )
        self.value, self.g_g = trial.value, g_g
        self.history.append((trial.value, sqrt(g_g)))

    def _held(self) -> Vectors:
        embedding = self.objective.embedding
        return Vectors(self.x, self.g, self.p, self.d, self._hessian_times, embedding)

    def _hessian_times(self, vector: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        self.gradients_only += 1
        # The kernels are compiled for writeable arrays, and rules are handed read-only views.
        same = vector.shape == self.d.shape and vector.ctypes.data == self.d.ctypes.data
        plain = self.d if same else np.array(vector, dtype=self.x.dtype)
        return self.objective.hessian_times(self.x, self.g, plain)
