"""Everything that steers the loop, checked once."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from numbers import Real
from typing import Any

from solvers._cg import _restarts
from solvers._cg._named_search import DEFAULT_SEARCH, NamedSearch, SearchLike
from solvers._cg._registry import DEFAULT_RULE, RuleLike, resolve
from solvers._cg._rule import Rule
from solvers._cg._searches import Search
from solvers._input import count, not_negative, positive, switch


class NameClashWarning(UserWarning):
    """A rule's parameter has the name of a constant of its line search, and another value."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    rule: Rule = field(default_factory=lambda: resolve(DEFAULT_RULE))
    named_search: NamedSearch = DEFAULT_SEARCH
    restart: str | None = None
    """None stands for the rule's own test."""
    max_step: float = inf
    accelerate: bool = False
    gtol: float = 0.0
    norm: float = 2
    ftol: float = 0.0
    """Stop when |f − f_previous| ≤ ftol |f|. 0 turns the test off."""
    maxiter: int = 300
    max_time: float = inf

    @classmethod
    def of(
        cls,
        rule: RuleLike,
        *,
        line_search: SearchLike | NamedSearch | None = None,
        delta: float | None = None,
        sigma: float | None = None,
        restart: str | int | None = None,
        max_step: float | None = None,
        accelerate: bool = False,
        gtol: float = 0.0,
        norm: float = 2,
        ftol: float = 0.0,
        maxiter: int = 300,
        max_time: float | None = None,
    ) -> "Settings":
        """From options as users write them. Settings beside the rule's name come before these."""
        if not isinstance(norm, Real) or not norm >= 1:
            raise ValueError(f"norm must be a number from 1 to infinity, not {norm!r}")
        rule = resolve(rule)
        chosen, restart = rule.choices, _restarts.read(restart)
        restart = chosen.restart or restart
        max_step = inf if max_step is None else positive(max_step, "max_step")
        accelerate = switch(accelerate or False, "accelerate")
        settings = cls(
            rule=rule,
            named_search=_search(rule, line_search, {"delta": delta, "sigma": sigma}),
            restart=None if restart == "own" else restart,
            max_step=chosen.max_step or max_step,
            accelerate=accelerate if chosen.accelerate is None else chosen.accelerate,
            gtol=not_negative(gtol, "gtol"),
            norm=norm,
            ftol=not_negative(ftol, "the tolerance"),
            maxiter=count(maxiter, "maxiter"),
            max_time=inf if max_time is None else positive(max_time, "max_time"),
        )
        settings.named_search.build()
        if rule.remembering is not None:
            rule.remembering(1, True, **rule.parameters)
        for clash in settings.name_clashes():
            warnings.warn(clash, NameClashWarning, stacklevel=3)
        return settings

    @cached_property
    def search_constants(self) -> dict[str, Any]:
        return {**self.named_search.defaults, **self.named_search.constants}

    def name_clashes(self) -> list[str]:
        """A warning for each δ or σ of the rule's own that is not the search's."""
        own, search = self.rule.parameters, self.search_constants
        chosen = self.rule.choices.search
        set_apart = chosen.constants if chosen else {}
        return [
            f"rule {self.rule.name} has its own {key}={own[key]:g}, while its line search runs "
            f"with {key}={search[key]:g}; read step.{key} for the search's, or rename the parameter"
            for key in ("delta", "sigma")
            if key in own and own[key] != search.get(key, own[key]) and key not in set_apart
        ]

    @property
    def search(self) -> Search:
        """A new one, which remembers no run."""
        return self.named_search.build()

    @cached_property
    def restart_test(self) -> _restarts.Restart | None:
        return self.rule.own_restart if self.restart is None else _restarts.named(self.restart)

    @property
    def restart_name(self) -> str:
        """The test in force, as `restart=` takes it. Solvers restart alike if this is equal."""
        return "none" if self.restart_test is None else self.restart_test.name

    def describe_restart(self) -> str:
        return "no restart test" if self.restart_test is None else f"restart if {self.restart_test}"

    def describe_search(self, *, refining: bool = True) -> str:
        """With every constant. `refining` is False for objectives that never have steps refined."""
        search = self.named_search
        if not refining and search.function is None:
            search = search.changed({"refine": 0})
        cap = f", steps of at most {self.max_step:g}" if self.max_step < inf else ""
        return search.in_full() + cap + ", with Andrei's acceleration" * self.accelerate


def _search(
    rule: Rule, line_search: SearchLike | NamedSearch | None, constants: dict[str, float | None]
) -> NamedSearch:
    shared = rule.choices.usual if line_search is None else NamedSearch.of(line_search)
    chosen = rule.choices.search
    if chosen is None:
        return shared.changed(constants).changed(rule.choices.constants)
    if (chosen.name, chosen.function) == (shared.name, shared.function):
        return shared.changed(constants).changed(chosen.constants)
    # Another search keeps the run's δ and σ, if it has such constants.
    kept = {key: value for key, value in constants.items() if key in chosen.defaults}
    return chosen.changed(kept).changed(chosen.constants)
