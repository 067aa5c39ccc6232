"""Writing a results folder, so that no crash and no second command can spoil it."""

import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

from restore.batch._environment import environment
from restore.batch._folder import FORMAT, PLAN, RESULTS, TRACES, columns_of, read_plan
from restore.batch._kind import Measured, Row
from restore.batch._plan import Plan, Run
from restore.batch._sheet import line, read_rows
from restore.files import locked, replacing

EARLIER = "earlier.csv"


@contextmanager
def open_store(folder: Path, plan: Plan, *, retry_failed: bool) -> Iterator["Store"]:
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; the results need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            # The system frees this lock when its holder dies.
            stack.enter_context(locked(folder / ".lock", wait=False))
        except TimeoutError:
            raise OSError(f"another experiment is running in {folder}") from None
        # A nameless database is a temporary file, so the rows take no memory.
        index = stack.enter_context(closing(sqlite3.connect("")))
        yield Store(folder, plan, index, retry_failed)


class Store:
    """Making one brings the folder in line with the plan; it counts `planned` and `done` runs.

    Rows that the plan does not ask for are `set_aside` in earlier.csv, and come back from there.
    """

    def __init__(
        self, folder: Path, plan: Plan, index: sqlite3.Connection, retry_failed: bool
    ) -> None:
        self._folder, self._plan, self._index = folder, plan, index
        self._columns = columns_of(type(plan.kind))
        earlier = self._earlier_plan()
        self._environments = earlier.get("environments", [])
        self.changes = plan.kind.changes_since(earlier["options"]) if earlier else []
        index.executescript(
            """
            PRAGMA cache_size = -256;
            CREATE TABLE runs (key TEXT PRIMARY KEY, place INTEGER UNIQUE, row TEXT, file TEXT);
            """
        )
        self._header = self._load()
        self.planned = 0
        self._names: dict[str, dict[str, None]] = defaultdict(dict)
        for self.planned, run in enumerate(plan.runs(), 1):
            self._register(run, self.planned, retry_failed)
            for column, value in run.labels.items():
                if isinstance(value, str):
                    self._names[column][value] = None
        self.done = self._count("place IS NOT NULL AND row IS NOT NULL")
        self.set_aside = self._count(f"place IS NULL AND file = '{RESULTS}'")

        # In this order, every row is in one of the two files at every moment.
        self._write_plan()
        self._write_earlier(f"row IS NOT NULL AND (place IS NULL OR file = '{EARLIER}')")
        self.sort()
        self._write_earlier("place IS NULL")
        if (folder / TRACES).exists():
            _end_last_line(folder / TRACES)

    def missing(self) -> Iterator[Run]:
        return (run for run in self._plan.runs(taking_turns=True) if self._row(run.key) is None)

    def add(self, run: Run, measured: Measured) -> None:
        """The row comes last: a run that has one has all else."""
        for name, pixels in measured.files.items():
            from restore.files import Picture, write_picture

            (self._folder / name).parent.mkdir(exist_ok=True)
            write_picture(self._folder / name, Picture.of(pixels))
        if measured.trace:
            trace = json.dumps({"run": run.key, **measured.trace}, separators=(",", ":"))
            _append(self._folder / TRACES, f"{trace}\n".encode())
        row = {**run.labels, **measured.fields, "run": run.key}
        _append(self._folder / RESULTS, line(map(row.get, self._header)))
        self._index.execute("UPDATE runs SET row = ? WHERE key = ?", (json.dumps(row), run.key))

    def sort(self) -> None:
        """Rewrite results.csv in the plan's order, whatever order the runs ended in."""
        self._write_rows(RESULTS, "place IS NOT NULL AND row IS NOT NULL", "place")

    def _earlier_plan(self) -> dict[str, Any]:
        if not (self._folder / PLAN).exists():
            for name in (RESULTS, EARLIER, TRACES):
                if (self._folder / name).exists():
                    raise ValueError(
                        f"{self._folder} holds a {name} but no {PLAN}; choose another folder"
                    )
            return {}
        earlier = read_plan(self._folder)
        if earlier["kind"] != self._plan.kind.name:
            raise ValueError(
                f"{self._folder} holds an experiment of the kind {earlier['kind']!r}; "
                "choose another folder"
            )
        return earlier

    def _load(self) -> list[str]:
        """Index the stored rows. The header keeps any columns that a user added."""
        header = dict.fromkeys(self._columns)
        for name in (RESULTS, EARLIER):
            if (self._folder / name).exists():
                for row in read_rows(self._folder / name, self._columns):
                    header |= dict.fromkeys(row)
                    self._index.execute(
                        "INSERT OR IGNORE INTO runs VALUES (?, NULL, ?, ?)",
                        (row["run"], json.dumps(row), name),
                    )
        return [*(name for name in header if name != "run"), "run"]

    def _register(self, run: Run, place: int, retry_failed: bool) -> None:
        row = self._row(run.key)
        if row is not None and row["status"] in ("failed", "timeout"):
            row = None if retry_failed else row
        elif row is not None:
            required = self._plan.kind.required_files(run.case, run.solver, run.key)
            row = row if all((self._folder / name).exists() for name in required) else None
        # The labels come from the plan: a spreadsheet turns the picture 007 into 7.
        text = None if row is None else json.dumps(row | run.labels)
        self._index.execute(
            "INSERT INTO runs VALUES (:key, :place, :row, NULL) "
            "ON CONFLICT (key) DO UPDATE SET place = :place, row = :row",
            {"key": run.key, "place": place, "row": text},
        )

    def _row(self, key: str) -> Row | None:
        found = self._index.execute("SELECT row FROM runs WHERE key = ?", (key,)).fetchone()
        return json.loads(found[0]) if found and found[0] else None

    def _count(self, condition: str) -> int:
        return self._index.execute(f"SELECT count(*) FROM runs WHERE {condition}").fetchone()[0]

    def _write_plan(self) -> None:
        if self.done < self.planned and environment() not in self._environments:
            self._environments.append(environment())
        solvers = self._plan.kind.solvers
        content = {
            "format": FORMAT,
            "kind": self._plan.kind.name,
            "runs": self.planned,
            "options": self._plan.kind.described(),
            "labels": {column: list(names) for column, names in self._names.items()},
            "setups": {one.name: one.setup for one in solvers if one.setup},
            "swept": {one.name: one.swept for one in solvers if one.swept},
            "environments": self._environments,
        }
        with replacing(self._folder / PLAN) as temporary:
            text = json.dumps(content, indent=2, default=attrgetter("name"))
            temporary.write_text(f"{text}\n", encoding="utf-8")

    def _write_earlier(self, condition: str) -> None:
        if self._count(condition):
            self._write_rows(EARLIER, condition, "rowid")
        else:
            (self._folder / EARLIER).unlink(missing_ok=True)

    def _write_rows(self, name: str, condition: str, order: str) -> None:
        found = self._index.execute(f"SELECT row FROM runs WHERE {condition} ORDER BY {order}")
        rows = (map(json.loads(text).get, self._header) for (text,) in found)
        with replacing(self._folder / name) as temporary, temporary.open("wb") as file:
            file.writelines(map(line, chain([self._header], rows)))


def _append(path: Path, data: bytes) -> None:
    """Opened anew each time, in case an editor has replaced the file meanwhile."""
    with path.open("ab") as file:
        file.write(data)


def _end_last_line(path: Path) -> None:
    with path.open("rb+") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")
