"""The rules as text. The command line and the docs both print this."""

from typing import NamedTuple

from solvers._cg._registry import available, resolve
from solvers._cg._restarts import named
from solvers._cg._rule import Rule

NOTATION = (
    "g is the new gradient, p the previous one, d the previous direction and a the step just "
    "taken; y = g − p, s = a d, r = ‖g‖/‖p‖, w = ‖g‖² − r g·p, v = ‖g‖² − r |g·p|, "
    "N = (g·y − g·s) / d·y, ρ = g·d / ‖g‖² and z = d·y − ρ g·y. between(A, B, T) is T cut to lie "
    "between A and B. A formula is β in −g + β d, unless it gives the whole direction."
)


class Entry(NamedTuple):
    name: str
    formula: str
    parameters: dict[str, float]
    restart: str
    source: str
    reading: str
    unverified: bool

    @classmethod
    def of(cls, rule: Rule) -> "Entry":
        test = (
            rule.restart if rule.choices.restart in (None, "own") else named(rule.choices.restart)
        )
        restart = str(test) if test else ""
        return cls(
            rule.name,
            rule.formula,
            rule.parameters,
            restart,
            rule.source,
            rule.reading,
            rule.unverified,
        )

    def cells(self) -> list[str]:
        """Name, formula, parameters and source. A star marks a reading of ours."""
        formula = self.formula + (f"; restart if {self.restart}" if self.restart else "")
        parameters = ", ".join(f"{key}={value:.4g}" for key, value in self.parameters.items())
        mark = " (unverified)" if self.unverified else " *" * bool(self.reading)
        return [self.name + mark, formula, parameters, self.source]


HEADINGS = ("name", "formula", "parameters", "source")


def entries() -> list[Entry]:
    return [Entry.of(resolve(name)) for name in available()]


def readings(listed: list[Entry]) -> list[str]:
    """A line for each reading, with the rules that share it."""
    names: dict[str, list[str]] = {}
    for entry in listed:
        if entry.reading:
            names.setdefault(entry.reading, []).append(entry.name)
    return [f"{', '.join(sharing)}: {reading}" for reading, sharing in names.items()]


def markdown(listed: list[Entry]) -> str:
    def line(cells: list[str] | tuple[str, ...]) -> str:
        return "| " + " | ".join(c.replace("|", r"\|").replace("*", r"\*") for c in cells) + " |"

    table = [line(HEADINGS), "|---" * len(HEADINGS) + "|", *(line(e.cells()) for e in listed)]
    notes = ["A star marks our reading of a misprint or a gap:", ""]
    notes += [f"- {reading}" for reading in readings(listed)]
    return "\n".join([NOTATION, "", *table, "", *notes])
