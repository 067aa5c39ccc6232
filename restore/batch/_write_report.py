"""From a results folder to its report."""

import os
from collections.abc import Mapping
from pathlib import Path

from restore.batch._report._grid import Grid
from restore.batch._report._selection import Names, Selection
from restore.batch._report._tables import tables
from restore.batch._report._write import write_files
from restore.batch._results import Results, load_results


def write_report(
    results: Results | str | os.PathLike[str],
    *,
    solvers: Names = (),
    exclude: Names = (),
    rename: Mapping[str, str] | None = None,
    convergence: Names = (),
) -> Path:
    """Write tables and figures into the results folder's report/, and return the page's path.

    The page, index.html, holds them all. Beside it are tables.md, tables.tex, a .tex and a .csv
    file for each table, and each figure as PNG and PDF.

    Parameters
    ----------
    solvers : show only these, in this order
    exclude : leave these out
    rename : the names to show, by those in results.csv, which stay as they are
    convergence : the cases to draw convergence curves for, each by some of its labels, as
        ``"lena,0.7"`` or ``"Hager"``
    """
    loaded = results if isinstance(results, Results) else load_results(results)
    grid = Grid(loaded, Selection(solvers, exclude, rename or {}, convergence))
    return write_files(grid, tables(grid))
