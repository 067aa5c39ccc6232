"""The line searches. Each is its conditions, with their constants as fields."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf

from solvers._cg._bracket import close_in, parabola_vertex, short_of_edge
from solvers._cg._line import Line, Trial
from solvers._input import checked_parameters, parameter_defaults, parse_spec, spelling


class Search(ABC):
    @abstractmethod
    def __call__(self, line: Line, guess: float) -> Trial | None:
        """An acceptable step, which was the line's last probe; None if none is found."""

    def despite_rounding(self) -> "Search | None":
        """The search to go on with once rounding hides the decrease."""
        return None


def _decreases(line: Line, trial: Trial, share: float) -> bool:
    return trial.value <= line.origin.value + share * trial.a * line.origin.slope


def _no_higher(line: Line, trial: Trial, epsilon: float) -> bool:
    return trial.value <= line.origin.value + epsilon * abs(line.origin.value)


def _require(holds: bool, search: Search, condition: str) -> None:
    if not holds:
        given = ", ".join(f"{name}={value:g}" for name, value in vars(search).items())
        raise ValueError(f"the line search needs {condition}; it has {given}")


@dataclass(frozen=True)
class Armijo(Search):
    delta: float = 1e-4
    shrink: float = 0.8

    def __post_init__(self) -> None:
        _require(0 < self.delta < 1 and 0 < self.shrink < 1, self, "delta and shrink in (0, 1)")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        # It can only shrink, so it starts long.
        first = a = min(2 * guess, line.longest)
        while a > 1e-20 * first:
            trial = line.glance(a)
            if _decreases(line, trial, self.delta) and trial.value < line.origin.value:
                trial = line.completed(trial)
                if trial.value < inf:
                    return trial
            a *= self.shrink
        return None


@dataclass(frozen=True)
class Goldstein(Search):
    delta: float = 0.25
    mu: float = 0.75

    def __post_init__(self) -> None:
        _require(0 < self.delta < self.mu < 1, self, "0 < delta < mu < 1")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        short, long, a = 0.0, inf, min(guess, line.longest)
        for _ in range(100):
            trial = line.glance(a)
            if line.bottomless:
                return None
            if not (_decreases(line, trial, self.delta) and trial.value < line.origin.value):
                long = a
            elif _decreases(line, trial, self.mu) and a < line.longest:
                short = a
            elif (trial := line.completed(trial)).value < inf:
                return trial
            else:
                long = a
            vertex = parabola_vertex(line.origin, trial)
            if long == inf:
                a = min(min(vertex, 100 * a) if vertex > 1.1 * a else 4 * a, line.longest)
            else:
                margin = 0.1 * (long - short)
                a = vertex if short + margin < vertex < long - margin else (short + long) / 2
            if not short < a < long:
                break
        if long < inf and line.glance(long).value == inf:
            return short_of_edge(line, short, lambda trial: _decreases(line, trial, self.delta))
        return None


@dataclass(frozen=True)
class WeakWolfe(Search):
    delta: float = 1e-4
    sigma: float = 0.1

    def __post_init__(self) -> None:
        _require(0 < self.delta < self.sigma < 1, self, "0 < delta < sigma < 1")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        return close_in(
            line,
            guess,
            lambda trial: _decreases(line, trial, self.delta),
            lambda trial: self._flat(trial.slope, line.origin.slope),
        )

    def _flat(self, slope: float, first: float) -> bool:
        return slope >= self.sigma * first


@dataclass(frozen=True)
class StrongWolfe(WeakWolfe):
    fallback: int = 1

    def _flat(self, slope: float, first: float) -> bool:
        return abs(slope) <= -self.sigma * first

    def despite_rounding(self) -> Search | None:
        return ApproximateWolfe(min(self.delta, 0.1), self.sigma) if self.fallback else None


@dataclass(frozen=True)
class ApproximateWolfe(Search):
    """Hager and Zhang (2005)."""

    delta: float = 1e-4
    sigma: float = 0.1
    epsilon: float = 1e-6

    def __post_init__(self) -> None:
        holds = 0 < self.delta < min(self.sigma, 0.5) and self.sigma < 1 and self.epsilon >= 0
        _require(holds, self, "0 < delta < sigma < 1, delta < 0.5 and epsilon >= 0")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        first = line.origin.slope
        return close_in(
            line,
            guess,
            lambda trial: _no_higher(line, trial, self.epsilon),
            lambda trial: (2 * self.delta - 1) * first >= trial.slope >= self.sigma * first,
        )


@dataclass(frozen=True)
class Exact(Search):
    tolerance: float = 1e-8

    def __post_init__(self) -> None:
        _require(0 < self.tolerance < 1, self, "a tolerance in (0, 1)")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        # Single precision cannot place a zero of the slope any closer.
        share = max(self.tolerance, 1e-5 if line.x.itemsize == 4 else 0)
        return close_in(
            line,
            guess,
            lambda trial: trial.value <= line.origin.value + line.rounding,
            lambda trial: abs(trial.slope) <= -share * line.origin.slope,
            settle=True,
        )


SEARCHES: dict[str, type[Search]] = {
    "strong-wolfe": StrongWolfe,
    "weak-wolfe": WeakWolfe,
    "approximate-wolfe": ApproximateWolfe,
    "armijo": Armijo,
    "goldstein": Goldstein,
    "exact": Exact,
}


def search_for(spec: str, **constants: float | None) -> Search:
    """The search for a name such as ``goldstein:mu=0.8``. Constants that are None are left out."""
    name, written = parse_spec(str(spec))
    name = spelling(name, SEARCHES, "line search")
    given = {**written, **{key: value for key, value in constants.items() if value is not None}}
    return SEARCHES[name](**checked_parameters(given, _DEFAULTS[name], name))


_DEFAULTS = {name: parameter_defaults(search) for name, search in SEARCHES.items()}
