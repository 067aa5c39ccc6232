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
    """Write tables and figures into the results folder's report/.

    The page, index.html, holds them all. Beside it are tables.md, tables.tex, a .tex and a .csv
    file for each table, and each figure as PNG and PDF.

    Parameters
    ----------
    results : Results, str or path
        The runs, or their folder.
    solvers : str or list of str, optional
        Show only these, in this order.
    exclude : str or list of str, optional
        Leave these out.
    rename : dict, optional
        The names to show, by those in results.csv, which stay as they are.
    convergence : str or list of str, optional
        The cases to draw convergence curves for, each by some of its labels, as ``"lena,0.7"`` or
        ``"Hager"``.

    Returns
    -------
    Path
        The page's path.

    Raises
    ------
    ValueError
        If the folder holds no run, or a solver or case is not in it.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from restore.batch import run_experiment
    >>> with TemporaryDirectory() as out:
    ...     results = run_experiment(problems="Hager", solvers="FR,HZ", out=out, progress=False)
    ...     write_report(results, rename={"FR": "Fletcher-Reeves"}).name
    'index.html'
    """
    loaded = results if isinstance(results, Results) else load_results(results)
    grid = Grid(loaded, Selection(solvers, exclude, rename or {}, convergence))
    return write_files(grid, tables(grid))
