"""Telling of the rules whose restarts hide that they are broken."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import itemgetter

from restore.batch._kind import Row
from restore.batch._text import label

# A sound rule may point uphill twice in a run of three steps, and a test set has many such runs.
_FEWEST_ITERATIONS = 10


@dataclass
class _Tally:
    runs: int = 0
    warned: int = 0
    iterations: int = 0
    warned_iterations: int = 0
    longest: tuple[int, str] = (0, "")
    """The iterations and the warning of the longest run that has one."""

    def add(self, iterations: int, warning: str | None) -> None:
        self.runs += 1
        self.iterations += iterations
        if warning:
            self.warned += 1
            self.warned_iterations += iterations
            self.longest = max(self.longest, (iterations, warning))

    @property
    def is_broken(self) -> bool:
        is_mostly = 2 * self.warned > self.runs or 2 * self.warned_iterations > self.iterations
        return is_mostly or self.longest[0] >= _FEWEST_ITERATIONS

    def told(self, name: str) -> str:
        runs = f" [the longest such run; {name} has {self.warned} among {self.runs}]"
        return self.longest[1] + (runs if self.runs > 1 else "")


def broken_rules(
    rows: Iterable[Row], name_of: Callable[[Row], str] = itemgetter("solver")
) -> list[str]:
    """A line for each rule that had over half of its directions replaced, with the cause."""
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    for row in rows:
        tallies[name_of(row)].add(row["iterations"] or 0, row.get("rule_warning"))
    return [label(tally.told(name)) for name, tally in tallies.items() if tally.is_broken]
