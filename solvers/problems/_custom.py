"""A user's own problems, defined in Python or read from a file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers._input import read_custom, run_custom, spelling
from solvers.problems._definition import Definition, Evaluation, Start, Vector, whole_size
from solvers.problems._problem import DEFAULT_SIZE, Problem, built_in, checked_start

_REAL = set("fiu")


@dataclass(frozen=True, kw_only=True)
class Defined(Problem):
    definition: Definition = field(hash=False, repr=False)

    @property
    def takes_size(self) -> bool:
        return not self.definition.fixed

    def _definition(self) -> Definition:
        return self.definition


def define(
    name: str,
    fun: Callable[[Vector], tuple[Any, ArrayLike]],
    x0: ArrayLike | Callable[[int], ArrayLike],
    *,
    n: int | None = None,
    minimum: float | Callable[[int], float] | None = None,
) -> Problem:
    """A function of your own to minimise.

    Parameters
    ----------
    name : str
        What reports call it.
    fun : callable
        ``fun(x)`` returns the value and the gradient.
    x0 : array, number or callable
        The start. An array fixes the size; one number for every variable, or a function of n,
        leaves it open.
    n : int, optional
        The size, 100 by default. `get` and experiments can change it.
    minimum : float or callable, optional
        The global minimum, or a function of n that gives it.

    Returns
    -------
    Problem
        With `fun` and `x0`. Experiments take it among their `problems`.

    Raises
    ------
    ValueError
        If an argument is not of its kind, or `n` is not the length of `x0`.

    Examples
    --------
    >>> bowl = define("bowl", lambda x: (x @ x, 2 * x), x0=np.ones, n=3)
    >>> bowl.fun(bowl.x0)
    (3.0, array([2., 2., 2.]))
    """
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"a problem's name must be text, not {name!r}")
    if not callable(fun):
        raise ValueError(f"{name}'s fun must be a function, not {fun!r}")
    size, fixed = DEFAULT_SIZE if n is None else whole_size(n), False
    start: Start
    if callable(x0):
        start = partial(start_of_size, name, x0)
    else:
        start = tuple(real_vector(x0, f"{name}'s x0").tolist())
        if np.ndim(x0):
            size, fixed = len(start), True
    if n not in (None, size):
        raise ValueError(f"{name}'s x0 has {size} numbers, not n = {n}")
    formula = partial(evaluated, name, fun)
    definition = Definition(name, "", formula, start, minimum, (), 1, size if fixed else 1, fixed)
    return Defined(name, size, definition=definition)


def evaluated(name: str, fun: Callable[[Vector], Any], x: Vector) -> Evaluation:
    """What a user's `fun` returns, checked and copied."""
    answer = fun(x.copy())
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise ValueError(f"{name}'s fun must return (value, gradient)")
    value, gradient = map(np.asarray, answer)
    if (
        value.size != 1
        or gradient.size != x.size
        or {value.dtype.kind, gradient.dtype.kind} - _REAL
    ):
        raise ValueError(
            f"{name}'s fun must return a real value and a gradient of {x.size} real numbers, "
            f"not {value.dtype} {value.shape} and {gradient.dtype} {gradient.shape}"
        )
    return float(value.item()), gradient.astype(float).ravel()


def start_of_size(name: str, x0: Callable[[int], ArrayLike], n: int) -> Vector:
    start = real_vector(x0(n), f"{name}'s x0({n})")
    if start.size != n:
        raise ValueError(f"{name}'s x0({n}) must give {n} numbers, not {start.size}")
    return start


def real_vector(given: ArrayLike, what: str) -> Vector:
    vector = np.atleast_1d(given)
    is_flat = vector.dtype.kind in _REAL and vector.ndim == 1 and vector.size
    if not (is_flat and np.isfinite(vector).all()):
        raise ValueError(f"{what} must be a flat list of finite real numbers")
    return vector.astype(float)


def varied(problem: Problem, n: int | None, start: float | str | None) -> Problem:
    """At another size, if it takes one, and from another start. None changes nothing."""
    size = whole_size(n) if n is not None and problem.takes_size else problem.n
    start = problem.start if start is None else checked_start(start)
    if (size, start) == (problem.n, problem.start):
        return problem
    if type(problem) is Problem:
        return built_in(problem.name, size, start)
    if isinstance(problem, Defined | InFile) or not problem.runs_own_code:
        return replace(problem, n=size, start=start)
    # A user's subclass may have an x0 that pays no heed to `start`.
    return replace(define(problem.name, problem.fun, problem.x0), start=start)


@dataclass(frozen=True, kw_only=True)
class InFile(Problem):
    """It holds the file's text, and so runs on a machine that lacks the file."""

    path: str
    variable: str
    text: bytes = field(repr=False)

    @classmethod
    def of(cls, path: Path, variable: str) -> "InFile":
        text = read_custom(path, "problem")
        found = _found(text, str(path), variable)
        return cls(found.name, found.n, found.start, path=str(path), variable=variable, text=text)

    @property
    def x0(self) -> Vector:
        return self._loaded().x0

    @property
    def minimum(self) -> float | None:
        return self._loaded().minimum

    @property
    def source(self) -> str:
        return self.path

    @property
    def takes_size(self) -> bool:
        return self._loaded().takes_size

    @property
    def file_source(self) -> bytes:
        return self.text

    def fun(self, x: ArrayLike) -> tuple[float, Vector]:
        return self._loaded().fun(x)

    @lru_cache(maxsize=8)  # noqa: B019 (an attribute would be pickled)
    def _loaded(self) -> Problem:
        return varied(_found(self.text, self.path, self.variable), self.n, self.start)


def _found(text: bytes, path: str, wanted: str) -> Problem:
    """By its variable's name, or else by its own."""
    problems = _problems_in(text, path)
    if not problems and b"define_monotone" in text:
        raise ValueError(f"{path} holds monotone equations; give the experiment --kind monotone")
    if not problems:
        example = f'{wanted} = solvers.problems.define("{wanted}", fun, x0=...)'
        raise ValueError(f"{path} holds no problem; write {example}")
    known = {problem.name: problem for problem in problems.values()} | problems
    return known.get(wanted) or known[spelling(wanted, known, f"problem of {path}")]


@lru_cache(maxsize=8)
def _problems_in(text: bytes, path: str) -> dict[str, Problem]:
    defined = run_custom(text, path, "problem")
    return {key: value for key, value in defined.items() if isinstance(value, Problem)}
