"""The line searches. Each is its conditions, with their constants as fields."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from solvers._cg._bracket import Test, close_in, parabola_vertex, short_of_edge
from solvers._cg._first_trial import FORECAST
from solvers._cg._line import Line, Trial

_NEVER_REFINES = "refine=0, as it takes the first acceptable step"
_HAGER_ZHANG_DECAY = 0.7
# On an ill-conditioned quadratic, a few steps that are off by a thousandth double the iterations.
_HAGER_ZHANG_EXACT = 1e-10


@dataclass(frozen=True, kw_only=True)
class Search(ABC):
    refine: int = 1
    """Whether a step that may be acceptable is brought nearer to the line's minimum."""
    first: str | float = FORECAST
    """The first trial step, or the name of a way to choose it."""

    @abstractmethod
    def __call__(self, line: Line, guess: float) -> Trial | None:
        """An acceptable step, which was the line's last probe; None if none is found."""

    def despite_rounding(self) -> "Search | None":
        """The search to go on with once rounding hides the decrease."""
        return None

    def monotone(self) -> "Search":
        """The search to go on with from the lowest point seen, which it must not climb from."""
        return self

    def _close_in(
        self, line: Line, guess: float, low: Test, flat: Test, **how: Any
    ) -> Trial | None:
        return close_in(line, guess, low, flat, refine=bool(self.refine), **how)


class FadingMean:
    """Of a run's values, each weighing `decay` times as much as the next."""

    def __init__(self, measure: Callable[[float], float] = float) -> None:
        self._measure = measure
        self._count, self._weight, self._mean = 0, 0.0, 0.0

    def of(self, history: Sequence[tuple[float, float]], decay: float) -> float:
        for value, _ in history[self._count :]:
            self._weight = decay * self._weight + 1
            self._mean += (self._measure(value) - self._mean) / self._weight
        self._count = len(history)
        return self._mean


def _decreases(line: Line, trial: Trial, fraction: float) -> bool:
    return trial.value <= line.origin.value + fraction * trial.a * line.origin.slope


def _no_higher(line: Line, trial: Trial, epsilon: float) -> bool:
    return trial.value <= line.origin.value + epsilon * abs(line.origin.value)


def _require(holds: bool, search: Search, condition: str) -> None:
    if not holds:
        constants = {key: value for key, value in vars(search).items() if key != "first"}
        given = ", ".join(f"{k}={v:g}" for k, v in constants.items() if isinstance(v, float))
        raise ValueError(f"the line search needs {condition}; it has {given}")


@dataclass(frozen=True)
class Armijo(Search):
    delta: float = 1e-4
    shrink: float = 0.8
    refine: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        _require(0 < self.delta < 1 and 0 < self.shrink < 1, self, "delta and shrink in (0, 1)")
        _require(not self.refine, self, _NEVER_REFINES)

    def __call__(self, line: Line, guess: float) -> Trial | None:
        # It can only shrink, so it starts beyond the forecast.
        first = a = min(2 * guess if self.first == FORECAST else guess, line.longest)
        while a > 1e-20 * first:
            trial = line.probe_value(a)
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
    refine: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        _require(0 < self.delta < self.mu < 1, self, "0 < delta < mu < 1")
        _require(not self.refine, self, _NEVER_REFINES)

    def __call__(self, line: Line, guess: float) -> Trial | None:
        short, long, a = 0.0, inf, min(guess, line.longest)
        for _ in range(100):
            trial = line.probe_value(a)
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
        if long < inf and line.probe_value(long).value == inf:
            return short_of_edge(line, short, lambda trial: _decreases(line, trial, self.delta))
        return None


@dataclass(frozen=True)
class WeakWolfe(Search):
    delta: float = 1e-4
    sigma: float = 0.1
    fallback: int = 1

    def __post_init__(self) -> None:
        _require(0 < self.delta < self.sigma < 1, self, "0 < delta < sigma < 1")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        return self._close_in(
            line,
            guess,
            lambda trial: _decreases(line, trial, self.delta),
            lambda trial: self._flat(trial.slope, line.origin.slope),
        )

    def _flat(self, slope: float, first: float) -> bool:
        return slope >= self.sigma * first

    def despite_rounding(self) -> Search | None:
        if not self.fallback:
            return None
        delta = min(self.delta, 0.1)
        return ApproximateWolfe(delta, self.sigma, refine=self.refine, first=self.first)


@dataclass(frozen=True)
class StrongWolfe(WeakWolfe):
    def _flat(self, slope: float, first: float) -> bool:
        return abs(slope) <= -self.sigma * first


@dataclass(frozen=True)
class Nonmonotone(WeakWolfe):
    """Zhang and Hager (2004): the decrease is from a mean of the values so far."""

    eta: float = 0.85
    refine: int = field(default=0, kw_only=True)
    _mean: FadingMean = field(default_factory=FadingMean, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        _require(0 <= self.eta <= 1, self, "eta in [0, 1]")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        origin = line.origin
        mean = self._mean.of(line.past.history, self.eta) if line.past else origin.value
        level = max(mean, origin.value)
        return self._close_in(
            line,
            guess,
            lambda trial: trial.value <= level + self.delta * trial.a * origin.slope,
            lambda trial: self._flat(trial.slope, origin.slope),
        )

    def monotone(self) -> Search:
        return replace(self, eta=0.0)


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
        return self._close_in(
            line,
            guess,
            lambda trial: _no_higher(line, trial, self.epsilon),
            lambda trial: (2 * self.delta - 1) * first >= trial.slope >= self.sigma * first,
        )


class _Levelling:
    """Whether a run's values have begun to level off, which is then never taken back."""

    def __init__(self) -> None:
        self._size, self._seen = FadingMean(abs), False

    def has_begun(self, line: Line, omega: float) -> bool:
        history = line.past.history if line.past else ()
        if not self._seen and len(history) > 1:
            change = abs(history[-1][0] - history[-2][0])
            self._seen = change <= omega * self._size.of(history, _HAGER_ZHANG_DECAY)
        return self._seen


@dataclass(frozen=True)
class HagerZhang(ApproximateWolfe):
    """Weak Wolfe; also approximate Wolfe, once f has changed by under `omega` of its size."""

    delta: float = 0.1
    sigma: float = 0.9
    omega: float = 1e-3
    _levelling: _Levelling = field(
        default_factory=_Levelling, init=False, compare=False, repr=False
    )

    def __call__(self, line: Line, guess: float) -> Trial | None:
        first, lenient = line.origin.slope, self._levelling.has_begun(line, self.omega)

        def low(trial: Trial) -> bool:
            return _decreases(line, trial, self.delta) or (
                lenient and _no_higher(line, trial, self.epsilon)
            )

        def flat(trial: Trial) -> bool:
            return trial.slope >= self.sigma * first and (
                _decreases(line, trial, self.delta) or trial.slope <= (2 * self.delta - 1) * first
            )

        return self._close_in(line, guess, low, flat, nearly_exact=_HAGER_ZHANG_EXACT)

    def despite_rounding(self) -> Search | None:
        return None if self.omega == inf else replace(self, omega=inf)


@dataclass(frozen=True)
class Exact(Search):
    tolerance: float = 1e-8

    def __post_init__(self) -> None:
        _require(0 < self.tolerance < 1, self, "a tolerance in (0, 1)")

    def __call__(self, line: Line, guess: float) -> Trial | None:
        # Single precision cannot place a zero of the slope any closer.
        fraction = max(self.tolerance, 1e-5 if line.x.itemsize == 4 else 0)
        return self._close_in(
            line,
            guess,
            lambda trial: trial.value <= line.origin.value + line.rounding,
            lambda trial: abs(trial.slope) <= -fraction * line.origin.slope,
            settle=True,
        )
