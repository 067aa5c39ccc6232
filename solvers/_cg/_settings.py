"""Everything that steers the loop, checked once."""

from dataclasses import dataclass, field
from math import inf
from numbers import Real

from solvers._cg import _restarts
from solvers._cg._registry import DEFAULT_RULE, RuleLike, resolve
from solvers._cg._rule import Rule
from solvers._cg._searches import Search, StrongWolfe, search_for
from solvers._input import count, not_negative, positive


@dataclass(frozen=True, kw_only=True)
class Settings:
    rule: Rule = field(default_factory=lambda: resolve(DEFAULT_RULE))
    search: Search = field(default_factory=StrongWolfe)
    restart: str | int | None = None
    max_step: float = inf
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
        line_search: str = "strong-wolfe",
        delta: float | None = None,
        sigma: float | None = None,
        restart: str | int | None = None,
        max_step: float | None = None,
        gtol: float = 0.0,
        norm: float = 2,
        ftol: float = 0.0,
        maxiter: int = 300,
        max_time: float | None = None,
    ) -> "Settings":
        """From options as users write them."""
        if not isinstance(norm, Real) or not norm >= 1:
            raise ValueError(f"norm must be a number from 1 to infinity, not {norm!r}")
        return cls(
            rule=resolve(rule),
            search=search_for(line_search, delta=delta, sigma=sigma),
            restart=_restarts.read(restart),
            max_step=inf if max_step is None else positive(max_step, "max_step"),
            gtol=not_negative(gtol, "gtol"),
            norm=norm,
            ftol=not_negative(ftol, "the tolerance"),
            maxiter=count(maxiter, "maxiter"),
            max_time=inf if max_time is None else positive(max_time, "max_time"),
        )
