"""The tables of a report: a summary, one for each measure, comparisons and failures."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from restore.batch._kind import Measure, Row
from restore.batch._report._comparisons import comparison
from restore.batch._report._grid import Grid
from restore.batch._report._notes import caveat
from restore.batch._report._statistics import difference
from restore.batch._report._table import HEADLINE_ROWS, Bold, Table
from restore.batch._text import label

_NOT_APPLICABLE = "–"
_MISTAKES = (Measure("missed", "Missed", ".0f"), Measure("false_alarms", "False alarms", ".0f"))


def tables(grid: Grid) -> list[Table]:
    measured = {measure: grid.values(measure) for measure in grid.kind.measures}
    found = [
        *(_by_case(grid, measure, values) for measure, values in measured.items()),
        *_detection(grid),
        _with_caveat(grid, _summary(grid, measured, "solver", "solved")),
        _with_caveat(grid, comparison(grid, measured)),
        _restarts(grid),
        _failures(grid),
    ]
    return [table for table in found if table and table.rows]


def _with_caveat(grid: Grid, table: Table | None) -> Table | None:
    return table and replace(table, note=table.note + caveat(grid))


def _by_case(grid: Grid, measure: Measure, values: np.ndarray) -> Table:
    rows = []
    for case, by_solver in zip(grid.cases, values, strict=True):
        cells = [
            _cell(by_seed, measure, grid.runs(case, solver).values())
            for solver, by_seed in zip(grid.solvers, by_solver, strict=True)
        ]
        for best in _best(by_solver, measure):
            cells[best] = Bold(cells[best])
        rows.append([*grid.labels(case), *cells])
    if len(grid.seeds) > 1:
        note = (
            f"Mean ± standard deviation over {len(grid.seeds)} seeds. "
            "Bold: the best, and those that tie with it."
        )
    elif "seed" in grid.kind.columns:
        note = "Bold: the best. With one seed, a small lead may be chance."
    else:
        note = "Bold: the best."
    is_main = measure == grid.kind.measures[0] or measure.column in ("iterations", "cpu_time")
    return Table(
        measure.column,
        measure.title,
        note,
        [*grid.down, *grid.solvers],
        rows,
        len(grid.down),
        is_headline=is_main and len(rows) <= HEADLINE_ROWS,
    )


def _cell(by_seed: np.ndarray, measure: Measure, runs: Iterable[Row]) -> str:
    found = by_seed[~np.isnan(by_seed)]
    if not found.size:
        statuses = [row["status"] for row in runs]
        return next((s for s in statuses if s != "ok"), _NOT_APPLICABLE if statuses else "")
    form = _form(measure, len(by_seed))
    text = format(found.mean(), form)
    if found.size > 1 and np.isfinite(found).all():
        text += f" ± {found.std(ddof=1):{form}}"
    return text if found.size == by_seed.size else f"{text} ({found.size} of {by_seed.size})"


def _form(measure: Measure, averaged: int) -> str:
    return ".1f" if measure.form == ".0f" and averaged > 1 else measure.form


def _best(by_solver: np.ndarray, measure: Measure) -> list[int]:
    """Among the solvers that ended well on every seed."""
    means = by_solver.mean(axis=1)
    complete = np.flatnonzero(~np.isnan(means)).tolist()
    if len(by_solver) < 2 or not complete:
        return []
    ranked = sorted(complete, key=means.__getitem__, reverse=measure.highest_wins)
    best = ranked[0]
    form = _form(measure, by_solver.shape[1])

    def ties(other: int) -> bool:
        if format(means[other], form) == format(means[best], form):
            return True
        gap = difference(by_solver[[best], :], by_solver[[other], :])
        return gap is not None and not gap.is_real

    # In order of merit: a solver must not tie, by its own large spread, where a better one loses.
    return list(takewhile(ties, ranked))


def _summary(grid: Grid, measured: dict[Measure, np.ndarray], who: str, done: str) -> Table:
    solved = ~np.isnan(next(iter(measured.values())))
    # A solver that solved nothing would leave nothing in common.
    common = solved[:, solved.any(axis=(0, 2))].all(axis=1) & solved.any()
    rows = []
    for at, solver in enumerate(grid.solvers):
        runs = sum(len(grid.runs(case, solver)) for case in grid.cases)
        cells = [solver, f"{solved[:, at].sum()} of {runs}"]
        for measure, values in measured.items():
            found = values[:, at][common]
            known = found.size and not np.isnan(found).any()
            cells.append(format(found.mean(), _form(measure, 2)) if known else _NOT_APPLICABLE)
        rows.append(cells)
    note = f"Means over the cases that all {who}s {done}: {common.sum()} of {common.size}."
    header = [who, done, *(measure.title for measure in measured)]
    return Table("summary", "Summary", note, header, rows, 1, is_headline=True)


def _detection(grid: Grid) -> list[Table]:
    """Each detector's mistakes, by case and in the mean."""
    if not any(row.get("detector") and row.get("missed") is not None for row in grid.rows):
        return []
    grid = grid.across("detector")
    measured = {measure: grid.values(measure) for measure in _MISTAKES}
    summary = _summary(grid, measured, "detector", "ran")
    note = (
        "Missed: samples that the noise changed and the detector left. False alarms: unchanged "
        "samples that it marked. "
    )
    is_several = len(grid.solvers) > 1
    return [
        *(_by_case(grid, measure, values) for measure, values in measured.items()),
        replace(
            summary,
            name="detectors",
            title="Detectors",
            note=note + summary.note,
            is_headline=is_several,
        ),
    ]


def _restarts(grid: Grid) -> Table:
    rows = []
    for solver in grid.solvers:
        runs = [row for case in grid.cases for row in grid.runs(case, solver).values()]
        if counted := [row for row in runs if row.get("restarts") is not None]:
            test = grid.setups.get(solver, {}).get("restart", _NOT_APPLICABLE)
            sums = (sum(row[name] or 0 for row in counted) for name in ("iterations", "restarts"))
            rows.append([solver, label(test), *map(str, sums)])
    header = ["solver", "restart test", "iterations", "restarts"]
    note = "Sums over all runs. Restarts of every kind count, not only those by the test."
    return Table("restarts", "Restarts", note, header, rows, 2)


def _failures(grid: Grid) -> Table:
    rows = [
        [
            grid.caption(grid.case_of(row)) + (f", seed {row['seed']}" if "seed" in row else ""),
            grid.solver_of(row),
            row["status"],
            row["stop_reason"] or "",
        ]
        for row in grid.rows
        if row["status"] != "ok"
    ]
    header = ["case", "solver", "status", "reason"]
    return Table("failures", "Runs that did not succeed", "", header, rows, len(header))
