"""From one direction to the next: the restart test, the rule's answer and the checks on it."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite, nan

import numpy as np

from solvers._cg import _vectors
from solvers._cg._replaced import Replaced
from solvers._cg._rule import Rule, RuleError, Turn
from solvers._cg._settings import Settings
from solvers._cg._step import Direction, Step
from solvers._input import located

Answer = Direction | np.ndarray | ArithmeticError
RESTART = Direction()
"""A rule that returns this has restarted by a test of its own, which a β of 0 has not."""


class Turner:
    """Serves one run."""

    def __init__(self, settings: Settings, size: int) -> None:
        self._rule = rule = settings.rule
        self._test = settings.restart_test
        self._memory = None
        if rule.remembering is not None:
            self._memory = rule.remembering(size, settings.restart is None, **rule.parameters)
        if (rule.restarts_itself or rule.remembering) and settings.restart is None:
            self._test = None
        elif rule.restarts_itself:
            self._rule = replace(rule, changes={**rule.changes, "threshold": inf})
        self.replaced = Replaced()
        self.restarted = False
        """Whether the rule itself last chose to restart."""
        self.scaled = False
        """Whether the rule expects the step 1 along its last direction."""

    def turn(self, step: Step) -> tuple[float, float] | None:
        """Set d to the rule's direction, and return g·d and d·d; None if −g must replace it."""
        replaced = self.replaced
        self.restarted = self.scaled = False
        replaced.directions += 1
        if self._test is not None and self._test(step):
            replaced.by_test += 1
            return None
        held = step._held()
        if self._memory is None:
            answer = ask(self._rule, step, held.size)
            answer = held.gathered(answer) if isinstance(answer, np.ndarray) else answer
        else:
            answer = self._recall(self._memory, step)
        if isinstance(answer, Direction):
            slope, d_d = _vectors.turn(held.d, held.g, held.p, *answer)
        elif isinstance(answer, np.ndarray):
            held.d[:] = answer
            slope, d_d = _vectors.dot(held.g, held.d), _vectors.dot(held.d, held.d)
        else:
            slope = d_d = nan
        if not (isfinite(slope) and isfinite(d_d)):
            replaced.not_finite += 1
            replaced.cause = replaced.cause or cause_of(answer, self._rule)
            return None
        if not slope < 0 < d_d:
            replaced.not_downhill += 1
            return None
        if answer is RESTART:
            replaced.by_test += 1
            self.restarted = True
        return slope, d_d

    def _recall(self, memory: Callable[[Step], Turn], step: Step) -> Answer:
        try:
            answer, self.scaled, restarted = memory(step)
        except ArithmeticError as error:
            return error
        if not isinstance(answer, np.ndarray):
            return RESTART if restarted else Direction(d=answer)
        self.replaced.by_test += restarted
        return answer


def ask(rule: Rule, step: Step, size: int) -> Answer:
    """The rule's next direction, with y and s written as g, d and p, or its arithmetic's error."""
    try:
        answer = rule.function(step, **rule.changes)
    except ArithmeticError as error:
        return error
    except Exception as error:
        raise RuleError(f"rule {rule.name} failed{located(error, rule.function)}") from error
    if isinstance(answer, float):
        return Direction(-1.0, float(answer), 0.0)
    if isinstance(answer, Direction):
        g, d, p = answer.g + answer.y, answer.d + answer.s * step.a, answer.p - answer.y
        if not isinstance(g + d + p, complex):
            return RESTART if (g, d, p) == (-1, 0, 0) else Direction(g, d, p)
    if isinstance(answer, complex | Direction):
        return ArithmeticError("it returned a complex number")
    array = np.asarray(answer)
    if array.dtype.kind in "fiub" and array.shape in ((), (size,)):
        return array if array.ndim else Direction(d=float(array))
    found = f"an array of shape {array.shape}" if array.ndim else repr(answer)
    code = getattr(rule.function, "__code__", None)
    place = f" in {code.co_filename}, line {code.co_firstlineno}," if code else ""
    raise RuleError(f"rule {rule.name}{place} returned {found}, not β or a vector of length {size}")


def cause_of(answer: Answer, rule: Rule) -> str:
    """Why an answer gave a direction that is not finite."""
    if isinstance(answer, ArithmeticError):
        return located(answer, rule.function).strip() if answer.__traceback__ else str(answer)
    return "it returned NaN, infinity or a number too large"
