"""A folder's rows arranged by case, solver and seed."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import numpy as np

from restore.batch._folder import Contents, read_traces
from restore.batch._kind import APART, OPTIONAL, Measure, Row
from restore.batch._kinds import kind_named
from restore.batch._report._selection import Entrant, Selection
from restore.batch._text import label

CaseName = tuple[Any, ...]

# More would not be readable on a page.
_MOST_PANELS = 48


class Grid:
    """`solvers` are the names shown. `setups` tells how each searches and restarts, if known."""

    def __init__(self, results: Contents, selection: Selection | None = None) -> None:
        if not results.rows:
            raise ValueError(f"{results.folder} holds no finished run yet")
        self.folder, self.plan, self.all_rows = results.folder, results.plan, results.rows
        self.kind = kind_named(self.plan["kind"])
        self.title = label(self.plan["options"].get("title") or f"Experiment: {self.kind.name}")
        self.down = tuple(c for c in self.kind.down if c not in OPTIONAL or self._varies(c))
        for row in self.all_rows:
            _require_labels(row, self.down)
        setups = self.plan.get("setups", {})
        marks = {name: " (unverified)" for name in setups if setups[name].get("unverified")}
        entrants = self._entrants()
        listed = list(dict.fromkeys(entrants.values()))
        selection = selection or Selection()
        names = selection.names(listed, marks)
        self.left_out = [str(one) for one in listed if one not in names]
        self.setups: dict[str, Row] = {
            name: setups[one.solver] for one, name in names.items() if one.solver in setups
        }
        shown = {key: names[one] for key, one in entrants.items() if one in names}
        self._arrange(shown, names.values())
        swept = self.plan.get("swept", {})
        self.swept: dict[str, Row] = {
            name: swept[one.solver] | {"variant": one.variant}
            for one, name in names.items()
            if one.solver in swept
        }
        self.protocol: str | None = self.plan["options"].get("protocol")
        self.measures = [one for one in self.kind.measures if one not in APART or self._has(one)]
        if self.protocol:  # To stand beside the printed tables, which have four decimals.
            self.measures[0] = self.measures[0]._replace(form=".4f")
        wanted = selection.convergence
        found = map(self.cases_named, [wanted] if isinstance(wanted, str) else wanted)
        self.panels = list(dict.fromkeys(case for cases in found for case in cases))
        """The cases chosen for the convergence curves."""
        if len(self.panels) > _MOST_PANELS:
            raise ValueError(f"that is {len(self.panels)} panels; choose at most {_MOST_PANELS}")

    def _has(self, measure: Measure) -> bool:
        return any(row.get(measure.column) is not None for row in self.rows)

    @property
    def has_one_seed(self) -> bool:
        return "seed" in self.kind.columns and len(self.seeds) == 1

    def repeats_evaluations(self, measure: Measure) -> bool:
        """Whether it is a count of values or of gradients, and every point needed both."""
        return measure in APART and all(
            row.get(measure.column) == row["evaluations"] for row in self.rows
        )

    def cases_named(self, text: str) -> list[CaseName]:
        """Those that have every label in `text`, which are set apart by commas."""

        def spellings(case: CaseName) -> set[str]:
            named = zip(self.down, case, self.labels(case), strict=True)
            return {
                _squeezed(f"{column * with_column}{one}")
                for column, value, shown in named
                for one in (value, shown)
                for with_column in (False, True)
            }

        for pieces in [text], text.split(","):
            if found := [c for c in self.cases if set(map(_squeezed, pieces)) <= spellings(c)]:
                return found
        raise ValueError(
            f"no case is called {text!r}; write one as {self.caption(self.cases[0])!r}"
        )

    def _varies(self, column: str) -> bool:
        return len({row.get(column) for row in self.all_rows} - {None}) > 1

    def _entrants(self) -> dict[str, Entrant]:
        """By run, in the plan's order: an unfinished folder has its rows in the order of ending."""
        varied = list(filter(self._varies, self.kind.variants))
        places = {name: at for at, name in enumerate(self.plan["options"].get("solvers", ()))}
        found = {}
        for row in sorted(self.all_rows, key=lambda row: places.get(row["solver"], len(places))):
            variant = label(", ".join(filter(None, map(row.get, varied))))
            found[row["run"]] = Entrant(label(row["solver"]), f" ({variant})" if variant else "")
        return found

    def _arrange(self, names: Mapping[str, str], order: Iterable[str]) -> None:
        """Keep the runs that `names` has, each in the column of that name."""
        self._names = names
        self.solvers = list(dict.fromkeys(order))
        self.rows = [row for row in self.all_rows if row["run"] in names]
        self._runs: dict[tuple[CaseName, str], dict[Any, Row]] = defaultdict(dict)
        for row in self.rows:
            case, solver = self.case_of(row), self.solver_of(row)
            other = self._runs[case, solver].setdefault(row.get("seed"), row)
            if other is not row:
                raise ValueError(
                    f"runs {other['run']} and {row['run']} are both {solver} on "
                    f"{self.caption(case)}; run the experiment again to mend their names"
                )
        self.cases = list(dict.fromkeys(case for case, _ in self._runs))
        self.seeds = list(dict.fromkeys(row.get("seed") for row in self.rows))

    def across(self, column: str) -> "Grid":
        """With that column's values in place of the solvers, for what no solver has a part in."""
        chosen: dict[tuple[Any, ...], Row] = {}
        for row in sorted(self.rows, key=lambda row: row["status"] != "ok"):
            if row.get(column):
                chosen.setdefault((self.case_of(row), row.get("seed"), row[column]), row)
        other = copy(self)
        order = (label(row[column]) for row in self.rows if row.get(column))
        other._arrange({row["run"]: label(row[column]) for row in chosen.values()}, order)
        return other

    def case_of(self, row: Row) -> CaseName:
        return tuple(row[column] for column in self.down)

    def solver_of(self, row: Row) -> str:
        return self._names[row["run"]]

    def labels(self, case: CaseName) -> list[str]:
        return list(map(_shown, self.down, case))

    def caption(self, case: CaseName) -> str:
        """Of a case, or of its first few columns."""
        first, *others = self.labels(case)
        named = zip(self.down[1:], others, strict=False)
        shown = (
            text if column in OPTIONAL else f"{column} {text}" for column, text in named if text
        )
        return ", ".join([first, *shown])

    def runs(self, case: CaseName, solver: str) -> dict[Any, Row]:
        """By seed."""
        return self._runs.get((case, solver), {})

    def first_traces(self) -> tuple[Any, dict[str, dict[str, Any]]]:
        """The first seed, and its runs' material for figures."""
        seed = self.seeds[0]
        return seed, read_traces(self.folder, {r["run"] for r in self.rows if r["seed"] == seed})

    def values(self, measure: Measure) -> np.ndarray:
        """Of shape (cases, solvers, seeds); NaN where a run is missing, is not ok or has none."""
        return np.array(
            [
                [self._by_seed(self.runs(case, solver), measure) for solver in self.solvers]
                for case in self.cases
            ],
            float,
        )

    def _by_seed(self, runs: dict[Any, Row], measure: Measure) -> list[float]:
        rows: Iterable[Row | None] = map(runs.get, self.seeds)
        found = (row.get(measure.column) if row and row["status"] == "ok" else None for row in rows)
        return [math.nan if value is None else value for value in found]


def _squeezed(text: str) -> str:
    return re.sub(r"[\s=]", "", text.casefold())


def _require_labels(row: Row, down: tuple[str, ...]) -> None:
    for column in (*down, "seed", "solver"):
        value = row.get(column, "")
        # An empty start is the standard one.
        if column != "start" and (value in (None, math.inf, -math.inf) or value != value):
            raise ValueError(
                f"run {row['run']} has no {column}; run the experiment again to mend it"
            )


def _shown(column: str, value: Any) -> str:
    if value is None:
        return ""
    if column == "noise":
        return f"{100 * value:g} %"
    return f"{value:g}" if isinstance(value, float) else label(value)
