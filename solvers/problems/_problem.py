"""A test function at one size and from one start, found by name."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers._input import spelling
from solvers.problems import _blocks, _chained, _coupled, _separable  # noqa: F401 (they define)
from solvers.problems._definition import DEFINITIONS, Definition, Start, Vector, index, whole_size

_DEFAULT_SIZE = 100
_NAMED_STARTS: dict[str, Start] = {
    "1/i": lambda n: 1 / index(n),
    "1/n": lambda n: np.full(n, 1 / n),
}
_BY_NAME = {name: each for each in DEFINITIONS for name in (each.name, *each.aliases)}


@dataclass(frozen=True)
class Problem:
    """Made by `get`. It holds no vector, so it is cheap to list, compare and pickle.

    `start` is None for the standard start, a number for a constant one, "1/i" or "1/n".
    """

    name: str
    n: int
    start: float | str | None = None

    @property
    def x0(self) -> Vector:
        """The start, as a new array."""
        start = _BY_NAME[self.name].start if self.start is None else self.start
        if isinstance(start, str):
            start = _NAMED_STARTS[start]
        pattern = np.array(start(self.n) if callable(start) else start, float, ndmin=1)
        return np.tile(pattern, -(-self.n // pattern.size))[: self.n]

    @property
    def minimum(self) -> float | None:
        """The global minimum, or None if it is unknown or there is none."""
        known = _BY_NAME[self.name].minimum
        if known is None:
            return None
        return float(known(self.n) if callable(known) else known)

    @property
    def source(self) -> str:
        """The collection whose definition this is."""
        return _BY_NAME[self.name].source

    def fun(self, x: ArrayLike) -> tuple[float, Vector]:
        """The value and a new gradient array. Overflow gives inf or NaN, without a warning."""
        point = np.asarray(x, float)
        if point.shape != (self.n,):
            raise ValueError(f"this {self.name} takes {self.n} variables, not shape {point.shape}")
        with np.errstate(all="ignore"):
            value, gradient = _BY_NAME[self.name].formula(point)
        return float(value), gradient


def available() -> list[str]:
    """The functions' names, one for each."""
    return sorted((each.name for each in DEFINITIONS), key=str.casefold)


def get(name: str, n: int | None = None, start: float | str | None = None) -> Problem:
    """The function of that name or alias, in any letter case and spacing.

    `n` is rounded up to a size that the function allows; the default is 100, or the function's
    only size. `start` is a constant, "1/i" or "1/n"; the default is the standard start.
    """
    definition = _BY_LETTERS.get(_letters(name)) or _BY_NAME[spelling(name, _BY_NAME, "problem")]
    return Problem(definition.name, _allowed_size(definition, n), _checked_start(start))


def _letters(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).replace("&", "and"))).casefold()


_BY_LETTERS = {_letters(name): each for name, each in _BY_NAME.items()}


def _allowed_size(definition: Definition, n: int | None) -> int:
    if n is None:
        n = 1 if definition.fixed else _DEFAULT_SIZE
    n = whole_size(n)
    if definition.fixed and n > definition.least:
        raise ValueError(f"{definition.name} has {definition.least} variables, not {n}")
    size = max(n, definition.least)
    return size + -size % definition.multiple


def _checked_start(start: float | str | None) -> float | str | None:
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
