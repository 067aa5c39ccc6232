"""Reading a results folder. docs/results-format.md describes it."""

import json
import os
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from restore.batch._kind import Kind, Row
from restore.batch._kinds import kind_named
from restore.batch._sheet import read_rows
from restore.batch._spellings import respelt
from restore.batch._text import open_text

FORMAT = 1
PLAN, RESULTS, TRACES = "plan.json", "results.csv", "traces.jsonl"


class Results:
    """The runs in a results folder, from `run_experiment` or `load_results`.

    Attributes
    ----------
    folder : the folder's path
    plan : the content of its plan.json
    rows : a dict for each run, with the columns of results.csv; ``pandas.DataFrame`` takes them
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan = read_plan(folder)

    @cached_property
    def rows(self) -> list[Row]:
        return list({row["run"]: row for row in self}.values())

    def __iter__(self) -> Iterator[Row]:
        """The rows, read one at a time."""
        path = self.folder / RESULTS
        return respelt(read_rows(path, columns_of(kind_named(self.plan["kind"]))), self.plan, path)

    def __repr__(self) -> str:
        return f"<Results in {str(self.folder)!r}: {len(self.rows)} of {self.plan['runs']} runs>"

    def _repr_html_(self) -> str:
        from restore.batch._report._grid import Grid
        from restore.batch._report._html import html_fragment
        from restore.batch._report._notes import notes, warnings_of
        from restore.batch._report._tables import tables

        grid = Grid(self)
        main = [table for table in tables(grid) if table.is_headline]
        return html_fragment([*notes(grid), *warnings_of(grid)], main)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read a results folder, finished or not."""
    path = Path(folder)
    return Results(path.parent if path.name in (RESULTS, PLAN) and path.is_file() else path)


def columns_of(kind: type[Kind]) -> dict[str, type]:
    return {**kind.columns, "status": str, "stop_reason": str, "run": str}


def read_plan(folder: Path) -> dict[str, Any]:
    path = folder / PLAN
    if not path.is_file():
        cause = f"it has no {PLAN}" if folder.is_dir() else "there is no such folder"
        raise ValueError(f"{folder} is not a results folder: {cause}")
    try:
        with open_text(path) as file:
            plan = json.load(file)
        version = plan["format"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged, or not an experiment's plan: {error}") from None
    if version != FORMAT:
        raise ValueError(f"{folder} has format {version!r}; this restore reads format {FORMAT}")
    for key, form in {"kind": str, "runs": int, "options": dict, "environments": list}.items():
        if not isinstance(plan.get(key), form):
            raise ValueError(f"{path} is damaged: it has no valid {key!r}")
    for key, form in {"labels": list, "setups": dict}.items():
        table = plan.get(key, {})
        if not (isinstance(table, dict) and all(isinstance(part, form) for part in table.values())):
            raise ValueError(f"{path} is damaged: it has no valid {key!r}")
    return plan


def read_traces(folder: Path, keys: Collection[str]) -> dict[str, dict[str, Any]]:
    """The figures' material for those runs that have any."""
    traces = {}
    if (folder / TRACES).is_file():
        with (folder / TRACES).open("rb") as file:
            for line in file:
                try:
                    trace = json.loads(line)
                except ValueError:  # Cut short by a crash; the run was then done again.
                    continue
                if trace["run"] in keys:
                    traces[trace["run"]] = trace
    return traces
