"""When to forget the previous direction."""

import re
from dataclasses import dataclass

from solvers._cg._step import Step
from solvers._input import spelling

_NAMES = ("powell", "powell-unsquared", "none", "n", "own")


@dataclass(frozen=True)
class Powell:
    """Successive gradients are far from orthogonal."""

    threshold: float = 0.2
    squared: bool = True

    def __call__(self, step: Step) -> bool:
        return abs(step.g_p) >= self.threshold * (step.g_g if self.squared else step.g_norm)

    def __str__(self) -> str:
        return f"|g·p| ≥ {self.threshold:g}‖g‖" + "²" * self.squared

    @property
    def name(self) -> str:
        if not self.squared:
            return "powell-unsquared"
        return "powell" if self == powell else f"powell-{self.threshold:.12g}"


@dataclass(frozen=True)
class Every:
    """So many steps, or so many times the number of variables."""

    steps: int
    times_size: bool = False

    def __call__(self, step: Step) -> bool:
        return step.iteration % (self.steps * (step.n if self.times_size else 1)) == 0

    def __str__(self) -> str:
        return f"the iteration is a multiple of {self.name}"

    @property
    def name(self) -> str:
        if not self.times_size:
            return str(self.steps)
        return "n" if self.steps == 1 else f"{self.steps}n"


Restart = Powell | Every
powell, powell_unsquared = Powell(), Powell(squared=False)


def read(restart: str | int | None) -> str | None:
    """The option in its one spelling, which is its test's name, "none" or "own"."""
    if restart is None:
        return None
    text = str(restart).strip()
    if not re.search(r"\d", text):
        return spelling(text, _NAMES, "restart")
    test = named(text.lower())
    if test is None:
        raise ValueError(
            "restart must be powell, powell-0.5 (another threshold), powell-unsquared, none, own, "
            f"n, 6n or a whole number of steps, not {text}"
        )
    return test.name


def named(name: str) -> Restart | None:
    if match := re.fullmatch(r"powell-(\d*\.?\d+(?:e[-+]?\d\d?)?)", name):
        return Powell(float(match[1]))
    if match := re.fullmatch(r"0*([1-9]\d*)(n?)", name):
        return Every(int(match[1]), bool(match[2]))
    if name == "n":
        return Every(1, times_size=True)
    return {"powell": powell, "powell-unsquared": powell_unsquared}.get(name)
