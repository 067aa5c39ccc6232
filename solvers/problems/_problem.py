"""A test function at one size and from one start, found by name."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers._input import spelling
from solvers.problems import _blocks, _chained, _coupled, _separable  # noqa: F401 (they define)
from solvers.problems._definition import DEFINITIONS, Definition, Start, Vector, index, whole_size

DEFAULT_SIZE = 100
_NAMED_STARTS: dict[str, Start] = {
    "1/i": lambda n: 1 / index(n),
    "1/n": lambda n: np.full(n, 1 / n),
}
_BY_NAME = {name: each for each in DEFINITIONS for name in (each.name, *each.aliases)}


@dataclass(frozen=True)
class Problem:
    """A function to minimise, made by `get` or `define`.

    ``fun(x)`` gives the value and the gradient. A built-in problem holds no vector, so it is cheap
    to list and pickle.

    Attributes
    ----------
    name : str
        The function's name.
    n : int
        The number of variables.
    start : float, str or None
        None for the standard start, a number for a constant one, "1/i" or "1/n".
    x0 : ndarray, shape (n,)
        The start, as a new array.
    minimum : float or None
        The global minimum, if it is known.
    source : str
        The collection whose definition this is.

    Examples
    --------
    >>> from solvers import problems
    >>> sphere = problems.get("Sphere", 2, start=3)
    >>> sphere.fun(sphere.x0)
    (18.0, array([6., 6.]))
    """

    name: str
    n: int
    start: float | str | None = None

    @property
    def x0(self) -> Vector:
        """The start, as a new array."""
        start = self._definition().start if self.start is None else self.start
        if isinstance(start, str):
            start = _NAMED_STARTS[start]
        pattern = np.array(start(self.n) if callable(start) else start, float, ndmin=1)
        return np.tile(pattern, -(-self.n // pattern.size))[: self.n]

    @property
    def minimum(self) -> float | None:
        """The global minimum, or None if it is unknown or there is none."""
        known = self._definition().minimum
        if known is None:
            return None
        return float(known(self.n) if callable(known) else known)

    @property
    def source(self) -> str:
        """The collection whose definition this is."""
        return self._definition().source

    @property
    def takes_size(self) -> bool:
        """Whether `get` can give it at another size."""
        return type(self) is Problem and not self._definition().fixed

    @property
    def runs_own_code(self) -> bool:
        """Whether it is a user's, so that its name does not rebuild it."""
        return type(self) is not Problem

    @property
    def file_source(self) -> bytes | None:
        """The text of the file that it was read from."""
        return None

    def fun(self, x: ArrayLike) -> tuple[float, Vector]:
        """The value and a new gradient array. Overflow gives inf or NaN, without a warning."""
        point = np.asarray(x, float)
        if point.shape != (self.n,):
            raise ValueError(f"this {self.name} takes {self.n} variables, not shape {point.shape}")
        with np.errstate(all="ignore"):
            value, gradient = self._definition().formula(point)
        return float(value), gradient

    def _definition(self) -> Definition:
        if self.name not in _BY_NAME:
            raise ValueError(
                f"{self.name} is no built-in problem; give your class x0 and fun, or use define"
            )
        return _BY_NAME[self.name]


def available() -> list[str]:
    """The names of the built-in test functions.

    Returns
    -------
    list of str
        One name for each function, in alphabetical order.

    Examples
    --------
    >>> "Extended Rosenbrock" in available()
    True
    """
    return sorted((each.name for each in DEFINITIONS), key=str.casefold)


def built_in(name: str, n: int | None = None, start: float | str | None = None) -> Problem:
    definition = _BY_LETTERS.get(_letters(name)) or _BY_NAME[spelling(name, _BY_NAME, "problem")]
    return Problem(definition.name, _allowed_size(definition, n), checked_start(start))


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).replace("&", "and"))).casefold()


_BY_LETTERS = {_letters(name): each for name, each in _BY_NAME.items()}


def _allowed_size(definition: Definition, n: int | None) -> int:
    if n is None:
        n = 1 if definition.fixed else DEFAULT_SIZE
    n = whole_size(n)
    if definition.fixed and n > definition.least:
        raise ValueError(f"{definition.name} has {definition.least} variables, not {n}")
    size = max(n, definition.least)
    return size + -size % definition.multiple


def checked_start(start: float | str | None) -> float | str | None:
    if start is None or (isinstance(start, str) and start in _NAMED_STARTS):
        return start
    try:
        constant = float(start)
    except (TypeError, ValueError):
        constant = math.nan
    if not math.isfinite(constant):
        shown = " ".join(repr(start).split())[:40]
        raise ValueError(f'start must be a finite number, "1/i" or "1/n", not {shown}')
    return constant
