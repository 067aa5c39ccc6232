"""The tables of a report: a summary, one for each measure, comparisons and failures."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from restore.batch._kind import APART, Measure, Row
from restore.batch._report._comparisons import comparison
from restore.batch._report._grid import Grid
from restore.batch._report._notes import caveat, protocol_note
from restore.batch._report._statistics import difference, solved_in_common
from restore.batch._report._table import HEADLINE_ROWS, Bold, Table
from restore.batch._text import label

_NOT_APPLICABLE = "–"
_MISTAKES = (
    Measure("missed", "Missed", ".0f", chance=(1, 0.1)),
    Measure("false_alarms", "False alarms", ".0f", chance=(1, 0.1)),
)
# As the papers head their combined tables.
_SHORT_TITLES = {
    "iterations": "NI", "evaluations": "NE", "function_evaluations": "NF",
    "gradient_evaluations": "NG", "cpu_time": "CPU", "psnr": "PSNR", "mse": "MSE",
    "residual": "‖F‖",
}  # fmt: skip


def tables(grid: Grid) -> list[Table]:
    every = {measure: grid.values(measure) for measure in grid.measures}
    by_case = {measure: _by_case(grid, measure, values) for measure, values in every.items()}
    is_repeated = all(map(grid.repeats_evaluations, APART))
    measured = {one: every[one] for one in every if not (is_repeated and one in APART)}
    found = [
        *by_case.values(),
        _combined(grid, by_case),
        *_detection(grid),
        _with_caveat(grid, _summary(grid, measured, "solver", "solved")),
        _with_caveat(grid, comparison(grid, measured)),
        _restarts(grid),
        _failures(grid),
    ]
    return [table for table in found if table and table.rows]


def _combined(grid: Grid, by_case: dict[Measure, Table]) -> Table:
    """The papers' form: a few measures side by side under each solver."""
    wanted = grid.kind.side_by_side
    known = {measure.column: measure for measure in by_case}
    # Older folders did not count values and gradients apart.
    columns = dict.fromkeys(column if column in known else "evaluations" for column in wanted)
    shown, labels = [known[column] for column in columns if column in known], len(grid.down)
    rows = [
        [
            *alike[0][:labels],
            *(row[at] for at in range(labels, labels + len(grid.solvers)) for row in alike),
        ]
        for alike in zip(*(by_case[measure].rows for measure in shown), strict=True)
    ]
    short = [_SHORT_TITLES[measure.column] for measure in shown]
    named = zip(short, (measure.title for measure in shown), strict=True)
    key = "; ".join(title if name in title else f"{name}: {title}" for name, title in named)
    return Table(
        "combined",
        "Side by side",
        f"{key}. {_bold_note(grid)}{protocol_note(grid)}",
        [*grid.down, *short * len(grid.solvers)],
        rows,
        labels,
        groups=[""] * labels + [solver for solver in grid.solvers for _ in shown],
    )


def _with_caveat(grid: Grid, table: Table | None) -> Table | None:
    return table and replace(table, note=table.note + caveat(grid))


def _by_case(grid: Grid, measure: Measure, values: np.ndarray) -> Table:
    rows = []
    for case, by_solver in zip(grid.cases, values, strict=True):
        cells = [
            _cell(by_seed, measure, grid.runs(case, solver).values())
            for solver, by_seed in zip(grid.solvers, by_solver, strict=True)
        ]
        for best in (_clear_lead if grid.has_one_seed else _best)(by_solver, measure):
            cells[best] = Bold(cells[best])
        rows.append([*grid.labels(case), *cells])
    is_main = measure == grid.measures[0] or measure.column in ("iterations", "cpu_time")
    return Table(
        measure.column,
        measure.title,
        _bold_note(grid, measure) + protocol_note(grid),
        [*grid.down, *grid.solvers],
        rows,
        len(grid.down),
        is_headline=is_main and len(rows) <= HEADLINE_ROWS,
    )


def _bold_note(grid: Grid, measure: Measure | None = None) -> str:
    if len(grid.seeds) > 1:
        return (
            f"Mean ± standard deviation over {len(grid.seeds)} seeds. "
            "Bold: the best, and those that tie with it."
        )
    if not grid.has_one_seed:
        return "Bold: the best."
    if measure is None:
        return "Bold: the best, where its lead is large."
    amount, share = measure.chance
    margins = [f"{amount:g}"] * bool(amount) + [f"{100 * share:g} %"] * bool(share)
    return f"Bold: the best, if it leads by more than {' and '.join(margins) or 0}."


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


def _clear_lead(by_solver: np.ndarray, measure: Measure) -> list[int]:
    """With one seed there is no spread to judge by, so only a large lead counts."""
    values = by_solver[:, 0]
    ranked = np.argsort(-values if measure.highest_wins else values)
    if len(ranked) < 2 or np.isnan(values[ranked[0]]):
        return []
    best, second = values[ranked[:2]].tolist()
    return [int(ranked[0])] if np.isnan(second) or measure.differs(best, second) else []


def _summary(grid: Grid, measured: dict[Measure, np.ndarray], who: str, done: str) -> Table:
    solved, common = solved_in_common(next(iter(measured.values())))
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
