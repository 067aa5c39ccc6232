"""From what a user names to a rule."""

from collections.abc import Callable
from typing import Any

from solvers._cg._rule import Rule, with_parameters
from solvers._cg._rules import _hybrids, _other_shapes, _two_term  # noqa: F401  (they fill RULES)
from solvers._cg._rules._table import RULES
from solvers._input import load_own, parse_spec, read_own, spelling, split_own

RuleLike = str | Callable[..., Any]
DEFAULT_RULE = "RMILHS"


def available() -> list[str]:
    """The names of the built-in rules."""
    return list(RULES)


def rule(spec: RuleLike, /, **parameters: float) -> Rule:
    """The rule for a name, for ``"mine.py:mine"`` or for a function, with its parameters set.

    Pass it as `solver=` or `method=`, or call it on a `Step` inside a rule of your own. It has a
    `name`, a `formula`, its `parameters` and a `source`.

    >>> rule("dl", t=0.5).name
    'DL:t=0.5'
    """
    return with_parameters(resolve(spec), parameters)


def resolve(spec: RuleLike) -> Rule:
    if isinstance(spec, Rule):
        return spec
    if callable(spec):
        name = getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)
        return Rule(name, spec)
    if not isinstance(spec, str):
        raise ValueError(f"a solver is a name or a function, not {spec!r}")
    name, given = parse_spec(spec)
    if named := split_own(name):
        path, function = named
        found = Rule(function, load_own(read_own(path), str(path), function))
    else:
        found = RULES[spelling(name, RULES, "solver")]
    return with_parameters(found, given)
