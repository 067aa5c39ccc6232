"""From the test problems that a user lists to the cases of a plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from restore.batch import _values as values
from restore.batch._custom_code import CustomCode
from restore.batch._kind import Case, Start
from restore.batch._text import label
from restore.batch._values import Options
from solvers import problems
from solvers.problems import Problem

RANGES = {"sizes": values.several(values.size), "starts": values.several(values.number_or_name)}


def read_problems(value: Any) -> list[Options]:
    """Each is a name or a `Problem`, or a table of one with its own sizes and starts."""

    def name(item: Any) -> str | Problem:
        return item if isinstance(item, Problem) else values.text(item)

    def read(item: Any) -> Options:
        if isinstance(item, Problem) and not item.runs_own_code:
            return {"name": item.name, "sizes": [item.n], "starts": [item.start]}
        table = item if isinstance(item, Mapping) else {"name": item}
        found = values.read_options(table, {"name": name, **RANGES})
        if "name" not in found:
            raise ValueError(f"{item} has no name")
        return found

    return list(map(read, values.separated(value)))


def problem_cases(options: Options) -> list[Case]:
    """Without repeats. A second problem of one name, size and start gets a number."""
    cases: dict[tuple[Any, ...], Case] = {}
    namesakes: Counter[tuple[Any, ...]] = Counter()
    for problem in _asked_for(options):
        if problem.takes_size and problem.n > options.get("max_size", problem.n):
            problem = problems.get(problem, options["max_size"])
        custom = CustomCode.of(problem, "problem", None) if problem.runs_own_code else None
        place, identity = (
            (problem.name, problem.n, problem.start),
            custom.identity if custom else "",
        )
        if (place, identity) in cases:
            continue
        if custom:
            problems.check_gradient(custom.unpack())
        namesakes[place] += 1
        name = label(problem.name) + (f" #{namesakes[place]}" if namesakes[place] > 1 else "")
        labels = {"problem": name, "n": problem.n, "start": Start.of(problem.start)}
        cases[place, identity] = Case(labels, custom or problem, identity)
    if not cases:
        raise ValueError("name the problems, or a test set")
    return list(cases.values())


def _asked_for(options: Options) -> Iterator[Problem]:
    """The experiment's sizes and starts replace a test set's, and a table's replace those."""
    listed = [
        {"name": one} for name in options.get("test_set", ()) for one in problems.test_set(name)
    ]
    for table in listed + options.get("problems", []):
        problem = problems.get(table["name"])
        sizes = table.get("sizes") or (problem.takes_size and options.get("sizes")) or [None]
        starts = table.get("starts") or options.get("starts") or [None]
        for size, start in product(sizes, starts):
            yield problems.get(problem, size, start)
