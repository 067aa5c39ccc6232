"""What a reader must know before trusting a report's tables."""

from collections import Counter, defaultdict

from restore.batch._report._grid import Grid
from restore.batch._restarts import broken_rules
from restore.batch._text import count, label


def notes(grid: Grid) -> list[str]:
    """A paragraph each."""
    found = [_overview(grid), _noise(grid), _searches(grid), _restarts(grid), _unverified(grid)]
    return list(filter(None, found))


def warnings_of(grid: Grid) -> list[str]:
    return broken_rules(grid.rows, grid.solver_of)


def caveat(grid: Grid) -> str:
    """For the caption of a table that ranks solvers, since that is pasted without the notes."""
    differences = [verb for verb in ("restart", "search") if len(_groups(grid, verb)) > 1]
    return f" The solvers {' and '.join(differences)} differently." if differences else ""


def _overview(grid: Grid) -> str:
    statuses = Counter(row["status"] for row in grid.rows)
    text = f"{count(len(grid.rows), 'run')}: {', '.join(f'{n} {s}' for s, n in statuses.items())}."
    if len(grid.all_rows) < grid.plan["runs"]:
        text += f" Unfinished: the plan has {grid.plan['runs']}."
    return text + (f" Left out: {', '.join(grid.left_out)}." if grid.left_out else "")


def _noise(grid: Grid) -> str:
    kinds = dict.fromkeys(filter(None, (row.get("noise_kind") for row in grid.rows)))
    return label(f"Noise: {', '.join(kinds)}.") if kinds else ""


def _searches(grid: Grid) -> str:
    groups = _groups(grid, "search")
    if len(groups) > 1:
        return f"The solvers search differently. {_listed(groups)}"
    return "".join(f"Line search: {search}." for search in groups)


def _restarts(grid: Grid) -> str:
    groups = _groups(grid, "restart")
    if len(groups) > 1:
        return (
            f"The solvers restart differently. {_listed(groups)} A lead may come from the restart "
            "and not from β: as a control, run the experiment with --restart powell."
        )
    return "".join(f"Restart: {restart}." for restart in groups)


def _unverified(grid: Grid) -> str:
    names = [name for name, setup in grid.setups.items() if setup.get("unverified")]
    return f"Not checked against their papers: {', '.join(names)}." if names else ""


def _groups(grid: Grid, aspect: str) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name, setup in grid.setups.items():
        if setup.get(aspect):
            groups[label(setup[aspect])].append(name)
    return groups


def _listed(groups: dict[str, list[str]]) -> str:
    return " ".join(f"{', '.join(names)}: {text}." for text, names in groups.items())
