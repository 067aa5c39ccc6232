"""A results folder as users hold it."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from restore.batch._folder import PLAN, RESULTS, columns_of, read_plan
from restore.batch._kind import Row
from restore.batch._kinds import kind_named
from restore.batch._sheet import read_rows
from restore.batch._spellings import respelt


class Results:
    """The runs in a results folder, from `run_experiment` or `load_results`.

    Iterating over it reads the rows one at a time. As a notebook cell's last line, it shows its
    main tables.

    Attributes
    ----------
    folder : Path
        The folder's path.
    plan : dict
        The content of its plan.json.
    rows : list of dict
        One for each run, with the columns of results.csv. ``pandas.DataFrame`` takes them.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from restore.batch import run_experiment
    >>> with TemporaryDirectory() as out:
    ...     results = run_experiment(problems="Hager", solvers="FR,HZ", out=out, progress=False)
    ...     [row["status"] for row in results.rows]
    ['ok', 'ok']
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
    """Read a results folder, finished or not.

    Parameters
    ----------
    folder : str or path
        The folder, or its results.csv or plan.json.

    Returns
    -------
    Results
        Its plan and its rows.

    Raises
    ------
    ValueError
        If it is no results folder, or is damaged.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from restore.batch import run_experiment
    >>> with TemporaryDirectory() as out:
    ...     results = run_experiment(problems="Hager", solvers="FR,HZ", out=out, progress=False)
    ...     len(load_results(out).rows)
    2
    """
    path = Path(folder)
    return Results(path.parent if path.name in (RESULTS, PLAN) and path.is_file() else path)
