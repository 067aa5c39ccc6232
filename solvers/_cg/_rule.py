"""A rule: a formula, with its parameters and what is known about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from solvers._cg._choices import Choices
from solvers._cg._restarts import Powell, Restart
from solvers._cg._step import Step
from solvers._input import parameter_defaults


class RuleError(ValueError):
    """A rule raised an error, or returned something that is no direction."""


class Turn(NamedTuple):
    """The answer of a rule with a memory."""

    answer: float | np.ndarray
    """β, or the direction as a vector of the loop's own length."""
    scaled: bool = False
    """Whether the step 1 is expected, as along a quasi-Newton direction."""
    restarted: bool = False


@dataclass(frozen=True)
class Rule:
    """Call it on a `Step` for its β or its direction."""

    name: str
    function: Callable[..., Any]
    formula: str = ""
    source: str = ""
    reading: str = ""
    """Where this departs from the print, or fills a gap in it."""
    unverified: bool = False
    """Whether the formula was checked against neither its paper nor anyone's code."""
    restart: Restart | None = None
    restarts_itself: bool = False
    """Whether Powell's test is part of the formula, with the parameter `threshold`."""
    remembering: Callable[..., Callable[[Step], Turn]] | None = None
    """Makes what answers in place of `function` for one run, and does the rule's own restarts.

    It takes the number of variables, whether those restarts are wanted, and the parameters.
    """
    changes: Mapping[str, float] = field(default_factory=dict, hash=False)
    choices: Choices = field(default_factory=Choices, hash=False)
    """The settings that were written beside its name."""

    @property
    def parameters(self) -> dict[str, float]:
        return {**parameter_defaults(self.function), **self.changes}

    @property
    def own_restart(self) -> Restart | None:
        return Powell(self.parameters["threshold"]) if self.restarts_itself else self.restart

    @property
    def runs_own_code(self) -> bool:
        """Whether the formula or the search is a user's, so that the name does not rebuild it."""
        search = self.choices.search
        return not self.source or (search is not None and search.function is not None)

    def __call__(self, step: Step) -> Any:
        return self.function(step, **self.changes)
