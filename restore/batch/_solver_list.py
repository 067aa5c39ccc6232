"""From the solvers that a user lists to those of a plan."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from restore.batch._custom_code import CustomCode, is_custom, unpacked
from restore.batch._kind import Recorded, Solver
from restore.batch._sweep import Sweep, without_parameter
from restore.batch._text import label
from solvers._cg import Rule, available, resolve, with_parameters
from solvers._input import checked_parameters, meaning, parse_spec, spelling
from solvers._monotone import METHODS, Method, method_or_rule, monotone_method

Parameters = Mapping[str, float]
Named = TypeVar("Named", bound=Solver | Recorded)


class Other(NamedTuple):
    """A solver that is neither a rule nor a method for monotone equations."""

    name: str
    parameters: Parameters


def solver_list(
    given: Iterable[Any],
    others: Mapping[str, Parameters],
    *,
    rules: bool = True,
    monotone: bool = False,
    sweep: Sweep | None = None,
) -> list[Solver]:
    """Without repeats. `others` gives the names of baselines, with their defaults.

    `rules` and `monotone` admit conjugate gradient rules, and methods for monotone equations.
    """
    found = ((item, _read(item, others, rules, monotone)) for item in given)
    return distinct(solver for item, method in found for solver in _swept(item, method, sweep))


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
    if isinstance(solver.method, CustomCode):
        return "YSD" if solver.is_monotone else "RMILHS"
    return method_of(solver)


@dataclass(frozen=True)
class _Baseline:
    name: str
    defaults: Parameters
    changes: Parameters

    def changed(self, given: Mapping[str, Any]) -> "_Baseline":
        changes = checked_parameters(given, self.defaults, self.name)
        return replace(self, changes={**self.changes, **changes})

    @property
    def parameters(self) -> Parameters:
        return {**self.defaults, **self.changes}


def _read(
    item: Any, others: Mapping[str, Parameters], rules: bool, monotone: bool
) -> _Baseline | Rule | Method:
    if not is_custom(item):
        name, given = parse_spec(item)
        known = [*others, *(available() if rules else ()), *(METHODS if monotone else ())]
        name = spelling(name, known, "solver")
        if name in others:
            return _Baseline(name, others[name], {}).changed(given)
    if monotone:
        return method_or_rule(item) if rules else monotone_method(item)
    if not rules:
        raise ValueError(f"this kind of experiment takes no rule; choose from {', '.join(others)}")
    return resolve(item)


def _swept(item: Any, method: _Baseline | Rule | Method, sweep: Sweep | None) -> Iterator[Solver]:
    known = [*method.parameters, *(method.choices.known if isinstance(method, Rule) else ())]
    if sweep is None or (name := meaning(sweep.parameter, known)) is None:
        yield _solver(item, method)
        return
    for value in sweep.values:
        if isinstance(method, Rule):
            solver = _solver(item, with_parameters(method, {name: value}))
        else:
            solver = _solver(item, method.changed({name: value}))
        family = label(without_parameter(solver.name, name))
        yield replace(solver, swept={"parameter": name, "value": value, "family": family})


def _solver(item: Any, method: _Baseline | Rule | Method) -> Solver:
    if isinstance(method, _Baseline):
        shown = ",".join(f"{key}={value:.12g}" for key, value in sorted(method.changes.items()))
        return Solver(f"{method.name}:{shown}".rstrip(":"), Other(method.name, method.parameters))
    is_monotone = isinstance(method, Method)
    if not (is_custom(item) or (isinstance(method, Rule) and method.runs_own_code)):
        return Solver(method.name, method.name, is_monotone=is_monotone)
    custom = CustomCode.of(method, "rule", item)
    return Solver(method.name, custom, custom.identity, is_monotone=is_monotone)
