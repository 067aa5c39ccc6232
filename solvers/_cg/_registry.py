"""From what a user names to a rule."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from solvers._cg._rule import Rule
from solvers._cg._rules import _hybrids, _other_shapes, _two_term  # noqa: F401  (they fill RULES)
from solvers._cg._rules._table import RULES
from solvers._input import (
    checked_parameters,
    load_custom,
    meaning,
    name_of,
    parse_spec,
    read_custom,
    spelling,
    split_custom,
)

RuleLike = str | Callable[..., Any]
DEFAULT_RULE = "RMILHS"

# In DHS:mu=3,line_search=goldstein:mu=0.8, a colon sets the search's constants apart.
_SEARCH_CONSTANTS = re.compile(r"(.*[,:;]\s*line[_-]search\s*=[^,;=]*)(:\s*[\w-]+\s*=.*)", re.I)


def available() -> list[str]:
    """The names of the built-in rules.

    Returns
    -------
    list of str
        Each can be given as `method=` or `solver=`.

    Examples
    --------
    >>> available()[:3]
    ['SD', 'HS', 'FR']
    """
    return list(RULES)


def rule(spec: RuleLike, /, **parameters: Any) -> Rule:
    """A conjugate gradient rule with its parameters and settings.

    Parameters
    ----------
    spec : str or callable
        A name such as ``"DL"`` or ``"DL:t=0.5"``, a function in a file as ``"mine.py:mine"``, or a
        function of a `Step`.
    **parameters : float or str
        The rule's parameters, and its own settings: `restart`, `line_search` and that search's
        constants, `max_step` and `accelerate`.

    Returns
    -------
    Rule
        Pass it as `solver=` or `method=`, or call it on a `Step` inside a rule of your own. It has
        a `name`, a `formula`, its `parameters` and a `source`.

    Raises
    ------
    ValueError
        For an unknown name or parameter.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> rule("dl", t=0.5, restart="Powell").name
    'DL:t=0.5,restart=powell'
    """
    return with_parameters(resolve(spec), parameters)


def resolve(spec: RuleLike) -> Rule:
    if isinstance(spec, Rule):
        return spec
    if callable(spec):
        return Rule(name_of(spec), spec)
    if not isinstance(spec, str):
        raise ValueError(f"a solver is a name or a function, not {spec!r}")
    head, tail = match.groups() if (match := _SEARCH_CONSTANTS.fullmatch(spec)) else (spec, "")
    name, given = parse_spec(head)
    if named := split_custom(name):
        path, function = named
        found = Rule(function, load_custom(read_custom(path), str(path), function))
    else:
        found = RULES[spelling(name, RULES, "solver")]
    return with_parameters(with_parameters(found, given), parse_spec(tail)[1], search_first=True)


def with_parameters(rule: Rule, given: Mapping[str, Any], *, search_first: bool = False) -> Rule:
    """The rule with other parameters and settings, which its name then shows.

    A name that both the rule and its search have is the rule's, unless `search_first`.
    """
    if not given:
        return rule
    name = parse_spec(rule.name)[0]
    for_rule = {
        key: value
        for key, value in given.items()
        if meaning(key, rule.parameters) and not (search_first and rule.choices.is_constant(key))
    }
    choices, unknown = rule.choices.changed({k: v for k, v in given.items() if k not in for_rule})
    try:
        changes = {**rule.changes, **checked_parameters(for_rule | unknown, rule.parameters, name)}
    except ValueError as error:
        if not unknown:
            raise
        raise ValueError(f"{error} (its settings are {', '.join(choices.known)})") from None
    listed = [f"{key}={value:.12g}" for key, value in sorted(changes.items())] + choices.written()
    return replace(
        rule, name=f"{name}:{','.join(listed)}".rstrip(":"), changes=changes, choices=choices
    )
