"""A rule: a formula, with its parameters and what is known about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solvers._cg._step import Direction, Step
from solvers._input import checked_parameters, located, parameter_defaults, parse_spec

Restart = Callable[[Step], bool]


class RuleError(ValueError):
    """A rule raised an error, or returned something that is no direction."""


@dataclass(frozen=True)
class Rule:
    """Call it on a `Step` for its β or its direction."""

    name: str
    function: Callable[..., Any]
    formula: str = ""
    source: str = ""
    reading: str = ""
    """Where this departs from the print, or fills a gap in it."""
    restart: Restart | None = None
    changes: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def parameters(self) -> dict[str, float]:
        return {**parameter_defaults(self.function), **self.changes}

    def __call__(self, step: Step) -> Any:
        return self.function(step, **self.changes)


def with_parameters(rule: Rule, given: Mapping[str, Any]) -> Rule:
    """The rule with other parameters, which its name then shows."""
    if not given:
        return rule
    name = parse_spec(rule.name)[0]
    changes = {**rule.changes, **checked_parameters(given, rule.parameters, name)}
    listed = ",".join(f"{key}={value:.12g}" for key, value in sorted(changes.items()))
    return replace(rule, name=f"{name}:{listed}", changes=changes)


def ask(rule: Rule, step: Step, size: int) -> Direction | np.ndarray | None:
    """The rule's next direction; None where its arithmetic breaks down."""
    try:
        answer = rule.function(step, **rule.changes)
    except ArithmeticError:
        return None
    except Exception as error:
        raise RuleError(f"rule {rule.name} failed{located(error, rule.function)}") from error
    if isinstance(answer, float):
        return Direction(-1.0, float(answer), 0.0)
    if isinstance(answer, Direction):
        return answer
    if isinstance(answer, complex):
        return None
    array = np.asarray(answer)
    if array.dtype.kind in "fiub" and array.shape in ((), (size,)):
        return array if array.ndim else Direction(d=float(array))
    found = f"an array of shape {array.shape}" if array.ndim else repr(answer)
    code = getattr(rule.function, "__code__", None)
    place = f" in {code.co_filename}, line {code.co_firstlineno}," if code else ""
    raise RuleError(f"rule {rule.name}{place} returned {found}, not β or a vector of length {size}")
