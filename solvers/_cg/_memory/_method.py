"""Limited-memory conjugate gradients (Hager and Zhang 2013).

In exact arithmetic on a quadratic, each gradient is orthogonal to all earlier steps. When one
falls into the span of the last few instead, L-BFGS minimises within that span before CG goes on.
"""

import numpy as np

from solvers._cg._memory._pairs import Pairs
from solvers._cg._memory._span import Span
from solvers._cg._restarts import Every
from solvers._cg._rule import Turn
from solvers._cg._step import Step
from solvers._input import count

RESTART = Every(6, times_size=True)
# The published constants. q is the share of the gradient's length that lies in the span.
_LOST, _LOST_EARLY, _REGAINED = 1 - 1e-3, 1 - 1e-10, 0.1
_WATCH, _FIRST_REST = 8, 4  # Times the memory, in iterations.


def ordinary_beta(step: Step, eta: float) -> float:
    beta = (step.g_y - step.g_d * step.y_y / step.d_y) / step.d_y
    return max(beta, eta * step.p_d / step.d_d)


class LimitedMemory:
    """Serves one run. Without `restarting`, the rule's own restarts are left out."""

    def __init__(self, size: int, restarting: bool, memory: int, eta: float) -> None:
        memory = count(memory, "HZ-LM's memory")
        self._memory, self._eta, self._restarting = memory, eta, restarting
        self._whole = Pairs(memory, size) if size <= memory else None
        self._span = Span(min(memory, size), size)
        # The last direction's coordinates, while the iterates stay in the span.
        self._inside: np.ndarray | None = None
        self._steps_inside = 0
        self._watch_from, self._rest = 1, _FIRST_REST * memory

    def __call__(self, step: Step) -> Turn:
        if self._inside is None and self._restarting and RESTART(step):
            return Turn(0.0, restarted=True)
        if self._whole is not None:
            return _lbfgs(step, self._whole)
        if step.restarted:
            self._span.clear()
            self._inside = None
        if self._inside is not None:
            self._span.follow(step, self._inside)
            return self._leave(step) if self._fraction_in_span(step) < _REGAINED else self._stay()
        if self._has_lost_orthogonality(step):
            self._steps_inside, self._rest = 0, _FIRST_REST * self._memory
            return self._stay()
        return Turn(ordinary_beta(step, self._eta))

    def _fraction_in_span(self, step: Step) -> float:
        return float(np.linalg.norm(self._span.g)) / step.g_norm

    def _has_lost_orthogonality(self, step: Step) -> bool:
        span, watched = self._span, step.iteration - self._watch_from
        if watched >= _WATCH * self._memory:
            span.clear()
            self._watch_from = step.iteration + self._rest
            self._rest *= 2
        if step.iteration < self._watch_from or not self._memory:
            return False
        span.extend(step)
        least = _LOST if span.size == self._memory else _LOST_EARLY
        return span.size >= 2 and self._fraction_in_span(step) > least

    def _stay(self) -> Turn:
        span = self._span
        self._steps_inside += 1
        restarts = self._restarting and self._steps_inside % (RESTART.steps * span.size) == 0
        if restarts:
            span.pairs.keep(0)
        newton = span.pairs.inverse_times(span.g)
        self._inside = -(span.g if newton is None else newton)
        return Turn(span.vector(self._inside), scaled=newton is not None, restarted=restarts)

    def _leave(self, step: Step) -> Turn:
        """One step of CG, preconditioned by H in the span and by κ outside it."""
        span, held = self._span, step._held()
        newton, y = span.pairs.inverse_times(span.g), span.pairs.changes[-1]
        kappa = step.s_y / step.y_y
        outside = step.g_y - span.g @ y - step.g_d * (step.y_y - y @ y) / step.d_y
        beta = max(kappa * outside, self._eta * step.p_s) / step.d_y
        direction = beta * held.d - kappa * held.g
        if newton is not None:
            direction -= span.vector(newton - kappa * span.g)
        span.clear()
        self._inside, self._watch_from = None, step.iteration + 1
        return Turn(direction)


def _lbfgs(step: Step, pairs: Pairs) -> Turn:
    held = step._held()
    if step.restarted:
        pairs.keep(0)
    pairs.add(step.a * held.d, held.g - held.p)
    newton = pairs.inverse_times(held.g)
    return Turn(0.0, restarted=True) if newton is None else Turn(-newton, scaled=True)
