"""The files of a results folder. docs/results-format.md describes them."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, Protocol

from restore.batch._kind import Kind, Row
from restore.batch._text import open_text

FORMAT = 1
PLAN, RESULTS, TRACES = "plan.json", "results.csv", "traces.jsonl"


class Contents(Protocol):
    """A folder that has been read, as far as a report needs it."""

    folder: Path
    plan: dict[str, Any]

    @property
    def rows(self) -> list[Row]: ...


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
    for key, form in {"labels": list, "setups": dict, "swept": dict}.items():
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
