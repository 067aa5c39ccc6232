"""From the solvers that a user lists to those of a plan."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from restore.batch._custom_code import CustomCode, is_custom, unpacked
from restore.batch._kind import Recorded, Solver
from restore.batch._text import label
from solvers._input import checked_parameters, parse_spec, spelling

Parameters = Mapping[str, float]
Named = TypeVar("Named", bound=Solver | Recorded)


class Other(NamedTuple):
    """A solver that is no conjugate gradient rule of ours."""

    name: str
    parameters: Parameters


def solver_list(
    given: Iterable[Any], others: Mapping[str, Parameters], *, rules: bool = True
) -> list[Solver]:
    """Without repeats. `others` gives the names that are no rules, with their defaults."""
    return distinct(_solver(item, others, rules) for item in given)


def distinct(things: Iterable[Named]) -> list[Named]:
    """Without repeats, and with a number for a second thing of one name."""
    found: dict[tuple[str, str], Named] = {}
    for thing in things:
        key = thing.name, thing.identity
        if key not in found:
            namesakes = sum(name == thing.name for name, _ in found)
            number = f" #{namesakes + 1}" if namesakes else ""
            found[key] = replace(thing, name=label(thing.name) + number)
    return list(found.values())


def method_of(solver: Solver) -> Any:
    """On the worker: what `solver=` or `method=` takes."""
    return solver.method.name if isinstance(solver.method, Other) else unpacked(solver.method)


def stand_in_for(solver: Solver) -> str:
    """A solver that runs the same code of ours, and none of a user's."""
    return "RMILHS" if isinstance(solver.method, CustomCode) else method_of(solver)


def _solver(item: Any, others: Mapping[str, Parameters], rules: bool) -> Solver:
    from solvers._cg import available, resolve

    if not is_custom(item):
        name, given = parse_spec(item)
        name = spelling(name, [*others, *(available() if rules else ())], "solver")
        if name in others:
            changes = checked_parameters(given, others[name], name)
            shown = ",".join(f"{key}={value:g}" for key, value in sorted(changes.items()))
            other = Other(name, {**others[name], **changes})
            return Solver(f"{name}:{shown}" if shown else name, other)
    if not rules:
        raise ValueError(f"this kind of experiment takes no rule; choose from {', '.join(others)}")
    rule = resolve(item)
    if isinstance(item, str) and not rule.runs_own_code:
        return Solver(rule.name, rule.name)
    custom = CustomCode.of(rule, "rule", item)
    return Solver(rule.name, custom, custom.identity)
