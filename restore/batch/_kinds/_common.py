"""What several kinds share."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from inspect import signature
from numbers import Real
from typing import Any

from restore.batch import _values as values
from restore.batch._custom_code import CustomCode, all_unpacked, is_custom
from restore.batch._kind import EFFORT_APART, Row, Solver
from restore.batch._solver_list import method_of
from restore.batch._text import label
from restore.batch._values import Options
from restore.pipeline import KEYWORDS, Keyword
from solvers._cg import NamedSearch, Replaced, Settings, broken_rule
from solvers._monotone import method_for
from solvers._runtime import Stopwatch

_BY_TYPE: dict[type, values.Reader] = {
    float: values.number,
    int: values.whole,
    bool: values.switch,
    str: values.spec,
}


def _reader(name: str, keyword: Keyword) -> values.Reader:
    def read(value: Any) -> Any:
        # As in restart = 10, or coupling = 2.5.
        is_number = keyword.typed is str and isinstance(value, Real) and not isinstance(value, bool)
        return keyword.check(value if is_number else _BY_TYPE[keyword.typed](value), name)

    return read


DENOISE_READERS = {name: _reader(name, one) for name, one in KEYWORDS.items() if one.in_experiments}
LOOP_READERS = {
    name: read
    for name, read in DENOISE_READERS.items()
    if name in signature(Settings.of).parameters
}

_warm: set[Hashable] = set()


def with_custom_search(settings: Options) -> Options:
    """A user's own line search is read once, and then travels with each run."""
    search = settings.get("line_search", "")
    if not is_custom(search):
        return settings
    return settings | {"line_search": CustomCode.of(NamedSearch.of(search), "line search", search)}


def with_setup(solver: Solver, settings: Settings, *, refining: bool = True) -> Solver:
    test = settings.restart_test
    setup = {
        "search": settings.describe_search(refining=refining),
        "restart": settings.restart_name + (f" ({test})" if test else ""),
        "unverified": settings.rule.unverified,
    }
    if clashes := settings.name_clashes():
        setup["warning"] = "; ".join(clashes)
    return replace(solver, setup=setup)


def method_with_setup(solver: Solver, **shared: float) -> Solver:
    """For a method for monotone equations. Checks its constants."""
    constants = method_for(method_of(solver), **shared).constants
    listed = ",".join(f"{name}={value:.12g}" for name, value in constants.items())
    return replace(solver, setup={"search": f"backtracking:{listed}"})


def rule_with_setup(solver: Solver, shared: Options) -> Solver:
    """Checks the rule's own settings against the experiment's."""
    return with_setup(solver, Settings.of(method_of(solver), **all_unpacked(shared)))


def warm_up(what: Hashable, rehearsal: Callable[[], object]) -> None:
    """Once a process, so that imports and first calls are not timed as the first solver's work."""
    if what not in _warm:
        rehearsal()
        _warm.add(what)


def timed(solver: Solver, solve: Callable[[], Any]) -> tuple[Any, Row]:
    """An OptimizeResult, and what it says for a row."""
    watch = Stopwatch()
    result = solve()
    return result, {
        "cpu_time": watch.cpu,
        "wall_time": watch.wall,
        "iterations": result.nit,
        "evaluations": result.nfev,
        **{column: result[column] for column in EFFORT_APART if column in result},
        "status": "ok" if result.success else "unsolved",
        "stop_reason": str(result.stop_reason),
        "restarts": result.get("restarts"),
        **restart_fields(solver, result.get("replaced")),
    }


def restart_fields(solver: Solver, replaced: Replaced | None) -> Row:
    if replaced is None:
        return {}
    warning = broken_rule(solver.name, replaced)
    return {"restarts": replaced.total, "rule_warning": warning and label(warning)}
