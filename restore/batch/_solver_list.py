"""From the solvers that a user lists to those of a plan."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from restore.batch._kind import Solver, digest
from restore.batch._text import label
from solvers._input import checked_parameters, parse_spec, read_own, spelling, split_own

Parameters = Mapping[str, float]


class Other(NamedTuple):
    """A solver that is no conjugate gradient rule of ours."""

    name: str
    parameters: Parameters


def names_a_file(solver: Any) -> bool:
    return isinstance(solver, str) and split_own(parse_spec(solver)[0]) is not None


def solver_list(
    given: Iterable[Any], others: Mapping[str, Parameters], *, rules: bool = True
) -> list[Solver]:
    """Without repeats. `others` gives the names that are no rules, with their defaults."""
    solvers: dict[tuple[str, str], Solver] = {}
    for item in given:
        solver = _solver(item, others, rules)
        key = solver.name, solver.identity
        if key not in solvers:
            namesakes = sum(name == solver.name for name, _ in solvers)
            number = f" #{namesakes + 1}" if namesakes else ""
            solvers[key] = replace(solver, name=label(solver.name) + number)
    return list(solvers.values())


def method_of(solver: Solver) -> Any:
    """On the worker: what `solver=` or `method=` takes."""
    if isinstance(solver.method, Other):
        return solver.method.name
    return solver.method if isinstance(solver.method, str) else solver.method.unpack()


def stand_in_for(solver: Solver) -> str:
    """A solver that runs the same code of ours, and none of a user's."""
    return solver.method.name if isinstance(solver.method, Other) else "RMILHS"


def _solver(item: Any, others: Mapping[str, Parameters], rules: bool) -> Solver:
    from solvers._cg import available, resolve

    if isinstance(item, str) and not names_a_file(item):
        name, given = parse_spec(item)
        name = spelling(name, [*others, *(available() if rules else ())], "solver")
        if name not in others:
            name = resolve(item).name
            return Solver(name, name)
        changes = checked_parameters(given, others[name], name)
        shown = ",".join(f"{key}={value:g}" for key, value in sorted(changes.items()))
        return Solver(
            f"{name}:{shown}" if shown else name, Other(name, {**others[name], **changes})
        )
    if not rules:
        raise ValueError(f"this kind of experiment takes no rule; choose from {', '.join(others)}")

    from restore._workers import ship

    rule = resolve(item)
    shipped = ship(rule)
    named = split_own(parse_spec(item)[0]) if isinstance(item, str) else None
    source = read_own(named[0]).hex() if named else ""
    return Solver(rule.name, shipped, digest(shipped.fingerprint, source))
