"""Running an experiment: plan, run what is missing, store."""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from restore._workers import Failure, Runner, overdue, progress_bar
from restore.batch._kind import Measured
from restore.batch._plan import Plan, Run, make_plan
from restore.batch._restarts import broken_rules
from restore.batch._results import Results
from restore.batch._store import EARLIER, Store, open_store
from restore.batch._text import count, label
from solvers._cg import BrokenRuleWarning, NameClashWarning
from solvers._runtime import limited


def run_experiment(
    file: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] = "results",
    jobs: int = 1,
    scheduler: Any = None,
    quick: bool = False,
    allow_code: bool = False,
    retry_failed: bool = False,
    progress: bool = True,
    **options: Any,
) -> Results:
    """Run every solver on every case, and store each run in the folder `out` as it ends.

    Runs that the folder already holds are not done again. `write_report` makes the tables and
    figures.

    Parameters
    ----------
    file : str or path, optional
        An experiment's TOML file.
    out : str or path, default "results"
        The results folder.
    jobs : int, default 1
        Worker processes; 0 for one a core.
    scheduler : str or Client, optional
        A Dask scheduler's address, or a Dask client, to run on instead.
    quick : bool, default False
        Use the file's [quick] table.
    allow_code : bool, default False
        Let the file name rules, searches, detectors and problems in Python files.
    retry_failed : bool, default False
        Do failed and timed-out runs again.
    progress : bool, default True
        Show a progress bar and notes on standard error.
    **options : any
        The keys of an experiment file, which they override; see docs/experiments.md. `solvers`,
        `detector` and `line_search` take functions too, `problems` takes what
        `solvers.problems.define` and `define_monotone` return, and `pictures` a dict of arrays by
        name.

    Returns
    -------
    Results
        The plan and its rows. A run that failed is a row with the reason.

    Raises
    ------
    ValueError
        If the plan is amiss. It is checked whole before the first run.
    OSError
        If a file cannot be read, or another experiment is running in the folder.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as out:
    ...     results = run_experiment(
    ...         pictures=["sample:camera"], noise=[0.3], solvers=["FR", "median"], out=out
    ...     )
    ...     [row["solver"] for row in results.rows]
    ['FR', 'median']
    """

    def notify(news: str) -> None:
        if progress:
            print(label(news), file=sys.stderr, flush=True)

    folder = Path(out)
    source = None if file is None else Path(file)
    plan = make_plan(source, options, quick=quick, allow_code=allow_code)
    with (
        Runner(jobs=jobs, scheduler=scheduler, timeout=plan.timeout, notify=notify) as runner,
        open_store(folder, plan, retry_failed=retry_failed) as store,
    ):
        if store.set_aside:
            notify(f"not in this plan, so moved to {EARLIER}: {count(store.set_aside, 'row')}")
        for change in store.changes:
            notify(change)
        left = store.planned - store.done
        notify(f"{count(store.planned, 'run')}: {store.done} stored, {left} to do")
        with progress_bar(store.planned, "runs", done=store.done, show=progress) as advance:
            _run_missing(plan, store, folder, runner, advance)
        store.sort()
    results = Results(folder)
    for text in broken_rules(results):
        warnings.warn(text, BrokenRuleWarning, stacklevel=2)
    return results


@dataclass
class _Task:
    run: Run
    work: Callable[[], Measured]

    def __reduce__(self) -> tuple[Any, ...]:
        """The run stays at home: its case may hold what a worker has no use for."""
        return _Task, (None, self.work)


def _run_missing(
    plan: Plan, store: Store, folder: Path, runner: Runner, advance: Callable[[], None]
) -> None:
    tasks = (
        _Task(run, plan.kind.task(run.case, run.solver, run.key, folder)) for run in store.missing()
    )
    for task, measured, failure in runner.map(_perform, tasks):
        if not failure and plan.timeout and measured.fields["wall_time"] > plan.timeout:
            failure = overdue(plan.timeout)
        store.add(task.run, _failed(failure) if failure else measured)
        advance()


def _failed(failure: Failure) -> Measured:
    status = "timeout" if failure.timed_out else "failed"
    return Measured({"status": status, "stop_reason": label(failure.reason)})


def _perform(task: _Task) -> Measured:
    """On one thread, so that sums and CPU times do not depend on where the run lands."""
    # A broken rule is told in its row, and once for the whole experiment.
    quiet = warnings.catch_warnings(action="ignore", category=BrokenRuleWarning)
    with limited(1), _libraries().limit(limits=1), np.errstate(all="ignore"), quiet:
        warnings.simplefilter("ignore", NameClashWarning)  # The plan has told of it.
        measured = task.work()
    fields = {k: v.item() if isinstance(v, np.generic) else v for k, v in measured.fields.items()}
    return measured._replace(fields=fields)


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It brings its own BLAS, which must be loaded to be found.

    return ThreadpoolController()
