"""A user's own monotone equations, and finding any monotone equation by its name."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from solvers import projections
from solvers._input import read_custom, run_custom, spelling, split_custom
from solvers.problems._custom import real_vector, start_of_size
from solvers.problems._definition import Vector, whole_size
from solvers.problems._monotone import MonotoneProblem, built_in_monotone, start_named

_PUBLISHED_SIZE = 1000


@dataclass(frozen=True, kw_only=True)
class DefinedMonotone(MonotoneProblem):
    equation: Callable[[Vector], ArrayLike] = field(repr=False)
    projection: Callable[[Vector], ArrayLike] = field(repr=False)
    own_start: Callable[[int], Vector] = field(repr=False)
    takes_size: bool

    @property
    def x0(self) -> Vector:
        return self.own_start(self.n) if self.start is None else super().x0

    def fun(self, x: ArrayLike) -> Vector:
        return self._answer(self.equation, x, "F")

    def project(self, x: ArrayLike) -> Vector:
        return self._answer(self.projection, x, "project")

    def _answer(self, function: Callable[[Vector], ArrayLike], x: ArrayLike, what: str) -> Vector:
        given = function(np.array(x, float))
        if isinstance(given, tuple) and any(map(np.ndim, given)):
            raise ValueError(f"{self.name}'s {what} must return one vector, not a tuple")
        answer = np.asarray(given)
        if answer.size != np.size(x) or answer.dtype.kind not in "fiu":
            raise ValueError(
                f"{self.name}'s {what} must return {np.size(x)} real numbers, "
                f"not {answer.dtype} {answer.shape}"
            )
        return answer.astype(float).ravel()


def define_monotone(
    name: str,
    F: Callable[[Vector], ArrayLike],
    x0: ArrayLike | Callable[[int], ArrayLike],
    project: Callable[[Vector], ArrayLike] | None = None,
    *,
    n: int | None = None,
) -> MonotoneProblem:
    """A monotone equation of your own, F(x) = 0 on a convex set.

    Parameters
    ----------
    name : str
        What reports call it.
    F : callable
        Takes a vector, and returns one of the same length.
    x0 : array, number or callable
        The start. An array fixes the size; one number for every variable, or a function of n,
        leaves it open.
    project : callable, optional
        Gives the set's nearest point; see `solvers.projections`. By default there is no constraint.
    n : int, optional
        The size, 1000 by default. `monotone` and experiments can change it.

    Returns
    -------
    MonotoneProblem
        With `fun`, `x0` and `project`, as `solve_monotone` takes them.

    Raises
    ------
    ValueError
        If an argument is not of its kind, or `n` is not the length of `x0`.

    Examples
    --------
    >>> cubic = define_monotone("cubic", lambda x: x**3 + x - 2, x0=0.0, n=2)
    >>> cubic.fun(cubic.x0)
    array([-2., -2.])
    """
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"a problem's name must be text, not {name!r}")
    project = projections.none if project is None else project
    for what, function in ("F", F), ("project", project):
        if not callable(function):
            raise ValueError(f"{name}'s {what} must be a function, not {function!r}")
    size, takes_size = _PUBLISHED_SIZE if n is None else whole_size(n), True
    if not callable(x0):
        vector = real_vector(x0, f"{name}'s x0")
        if np.ndim(x0):
            size, takes_size = vector.size, False
        x0 = partial(np.full, fill_value=vector)
    if n not in (None, size):
        raise ValueError(f"{name}'s x0 has {size} numbers, not n = {n}")
    start = partial(start_of_size, name, x0)
    return DefinedMonotone(
        name, size, None, equation=F, projection=project, own_start=start, takes_size=takes_size
    )


def monotone(
    name: int | str | MonotoneProblem, n: int | None = None, start: float | str | None = None
) -> MonotoneProblem:
    """A monotone equation at one size and from one start.

    Parameters
    ----------
    name : int, str or MonotoneProblem
        A published equation, 1 to 10; ``"mine.py:mine"``; or what `define_monotone` returns.
    n : int, optional
        The number of variables: by default 1000, or your problem's own. Yours keeps its size if its
        `x0` is an array.
    start : str or float, optional
        One of `MonotoneProblem.STARTS`: by default "1", or your problem's own.

    Returns
    -------
    MonotoneProblem
        With `fun`, `x0` and `project`.

    Raises
    ------
    ValueError
        For an unknown name or start.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> monotone(6, n=4, start="i/n").x0
    array([0.25, 0.5 , 0.75, 1.  ])
    """
    if isinstance(name, str) and (named := split_custom(name.strip())):
        name = _in_file(*named)
    if not isinstance(name, MonotoneProblem):
        name = built_in_monotone(name, _PUBLISHED_SIZE, "1")
    size = name.n if n is None else whole_size(n)
    start = name.start if start is None else start_named(start)
    if isinstance(name, DefinedMonotone):
        return replace(name, n=size if name.takes_size else name.n, start=start)
    return built_in_monotone(name.name, size, str(start))


def _in_file(path: Path, wanted: str) -> MonotoneProblem:
    """By its variable's name, or else by its own."""
    defined = run_custom(read_custom(path, "problem"), str(path), "problem")
    found = {key: one for key, one in defined.items() if isinstance(one, MonotoneProblem)}
    if not found:
        example = f'{wanted} = solvers.problems.define_monotone("{wanted}", F, x0=...)'
        raise ValueError(f"{path} holds no monotone problem; write {example}")
    known = {problem.name: problem for problem in found.values()} | found
    return known[spelling(wanted, known, f"monotone problem of {path}")]
