"""Where the rules are entered, with their sources."""

from collections.abc import Callable
from typing import Any, TypeVar

from solvers._cg._rule import Rule

Formula = TypeVar("Formula", bound=Callable[..., Any])

HEMICI_2024 = "Hemici, Khelladi and Benterki 2024"
HEMICI_2026 = "Hemici 2026"
SOURCES = "as quoted by Hemici 2026 or Souli 2025"
SOULI = "Souli 2025"
SOULI_PEER = "a peer in the comparisons of Souli"
BARROUK = "Barrouk et al."

HARD_TO_READ = (
    "The survey's fraction and absolute-value bars are hard to read; this is our reading."
)
UNVERIFIED = (
    "Unverified: written from memory of the literature, and checked against no text or code."
)
UNSQUARED = "The restart test is printed with ‖g‖ unsquared; we square it."

RULES: dict[str, Rule] = {}


def published(name: str, source: str, **known: Any) -> Callable[[Formula], Formula]:
    """`known` holds other fields of a `Rule`, such as its `reading` or its `restart`."""

    def enter(function: Formula) -> Formula:
        formula = " ".join((function.__doc__ or "").split())
        RULES[name] = Rule(name, function, formula, source, **known)
        return function

    return enter
