"""A user's function as a line search."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from solvers._cg._line import Line, Past, Trial
from solvers._cg._searches import Search
from solvers._input import located

# No limit of the loop's can end a search that never returns, as one that halves for ever.
_MOST_TRIALS = 10_000


class _Endless(Exception):
    pass


class Ray:
    """The objective along x + a d, as your own line search sees it.

    `value(a)` and `slope(a)` are f(a) and f′(a); a point asked for twice in a row is evaluated
    once, and a = 0 is free. Outside the objective's domain the value is infinite. `guess` is the
    first trial step, `max_step` the cap, and `values` the objective at every iterate so far.
    """

    def __init__(self, line: Line, past: Past, guess: float) -> None:
        self.guess, self.max_step = min(guess, line.longest), line.longest
        self.iteration = len(past.history)
        self._line, self._past = line, past
        self._last, self._has_slope, self._asked = line.origin, True, 0

    def value(self, a: float) -> float:
        return self._at(a, with_slope=False).value

    def slope(self, a: float) -> float:
        return self._at(a, with_slope=True).slope

    @property
    def values(self) -> list[float]:
        return [value for value, _ in self._past.history]

    @property
    def x(self) -> np.ndarray:
        return self._past.vectors.shown("x")

    @property
    def g(self) -> np.ndarray:
        return self._past.vectors.shown("g")

    @property
    def d(self) -> np.ndarray:
        return self._past.vectors.shown("d")

    def _at(self, a: float, *, with_slope: bool) -> Trial:
        line, a = self._line, float(a)
        self._asked += 1
        if self._asked > 5 * _MOST_TRIALS or line.evaluations > _MOST_TRIALS or line.bottomless:
            raise _Endless
        if a == 0:
            return line.origin
        if a != self._last.a:
            self._last = line.probe(a) if with_slope else line.probe_value(a)
            self._has_slope = with_slope
        elif with_slope and not self._has_slope:
            self._last, self._has_slope = line.completed(self._last), True
        return self._last


@dataclass(frozen=True)
class CustomSearch(Search):
    name: str
    function: Callable[..., Any]
    constants: Mapping[str, float] = field(hash=False)

    def __call__(self, line: Line, guess: float) -> Trial | None:
        assert line.past is not None
        ray = Ray(line, line.past, guess)
        try:
            a = self.function(ray, **self.constants)
        except (_Endless, ArithmeticError):
            return None
        except Exception as error:
            place = located(error, self.function)
            raise ValueError(f"line search {self.name} failed{place}") from error
        if isinstance(a, np.ndarray) and not a.ndim:
            a = a.item()
        if a is not None and (not isinstance(a, Real) or isinstance(a, bool)):
            found = f"a {type(a).__name__}"
            raise ValueError(f"line search {self.name} returned {found}, not a step length or None")
        if a is None or not 0 < float(a) < inf:
            return None
        try:
            trial = ray._at(min(float(a), line.longest), with_slope=True)
        except _Endless:
            return None
        return trial if trial.value < inf else None
