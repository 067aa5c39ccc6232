"""Counting a solver's restarts, and telling when they hide a broken rule."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from restore.batch._kind import Row

# One uphill direction of the two or three in a short run says nothing of the rule.
_FEWEST_TO_JUDGE = 10


@dataclass
class Tally:
    """Over one solver's runs."""

    runs: int = 0
    directions: int = 0
    restarts: int = 0
    not_finite: int = 0
    not_downhill: int = 0

    def add(self, other: "Tally") -> None:
        for name, number in vars(other).items():
            setattr(self, name, getattr(self, name) + number)

    @property
    def is_broken(self) -> bool:
        return 2 * (self.not_finite + self.not_downhill) > self.directions

    @classmethod
    def of(cls, row: Row) -> "Tally":
        counts = [row.get(name) or 0 for name in ("restarts", "not_finite", "not_downhill")]
        # The first direction is −g, and not the rule's.
        return cls(1, max((row["iterations"] or 0) - 1, *counts), *counts)


def tallies(rows: Iterable[Row], name_of: Callable[[Row], str]) -> dict[str, tuple[Tally, Tally]]:
    """For each solver that counts its restarts: all its runs, and those in which it broke down."""
    found: dict[str, tuple[Tally, Tally]] = defaultdict(lambda: (Tally(), Tally()))
    for row in rows:
        if row.get("restarts") is not None:
            (whole, broken), run = found[name_of(row)], Tally.of(row)
            whole.add(run)
            if run.is_broken and run.directions >= _FEWEST_TO_JUDGE:
                broken.add(run)
    return dict(found)


def broken_rules(rows: Iterable[Row], name_of: Callable[[Row], str]) -> list[str]:
    """A sentence for each rule that had over half of its directions replaced."""
    return [
        _told(name, whole if whole.is_broken else broken, whole.runs)
        for name, (whole, broken) in tallies(rows, name_of).items()
        if whole.is_broken or broken.runs
    ]


def _told(name: str, tally: Tally, runs: int) -> str:
    causes = {
        "not finite (a division by zero, an overflow or NaN)": tally.not_finite,
        "not downhill": tally.not_downhill,
    }
    listed = " and ".join(f"{number} were {cause}" for cause, number in causes.items() if number)
    where = "" if tally.runs == runs else f" in {tally.runs} of its {runs} runs"
    return (
        f"{name} ran mostly as steepest descent{where}: of {tally.directions} directions, "
        f"{listed}, and were replaced by −g. Check its formula."
    )
