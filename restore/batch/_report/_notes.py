"""What a reader must know before trusting a report's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from restore.batch import _yin_2022
from restore.batch._kinds.pictures._previews import PREVIEWS
from restore.batch._report._grid import Grid
from restore.batch._restarts import broken_rules
from restore.batch._text import count, label
from restore.files import read_picture


def notes(grid: Grid) -> list[str]:
    """A paragraph each."""
    settings = _protocol, _noise, _coupling, _start, _searches, _restarts
    return list(
        filter(None, (part(grid) for part in (_overview, *settings, _unverified, _one_seed)))
    )


def warnings_of(grid: Grid) -> list[str]:
    clashes = dict.fromkeys(setup.get("warning") for setup in grid.setups.values())
    others = [*filter(None, clashes), *_unplanned_names(grid)]
    return [*broken_rules(grid.rows, grid.solver_of), *map(label, others)]


def _unplanned_names(grid: Grid) -> Iterator[str]:
    """A slip in one cell of results.csv would split a case or a solver in two."""
    for column, planned in grid.plan.get("labels", {}).items():
        found = {row[column] for row in grid.rows if isinstance(row.get(column), str)}
        for name in sorted(found - set(planned)):
            yield f"results.csv has the {column} {name!r}, which the plan lacks; it is shown apart"


def caveat(grid: Grid) -> str:
    """For the caption of a table that ranks solvers, since that is pasted without the notes."""
    differences = [verb for verb in ("restart", "search") if len(_groups(grid, verb)) > 1]
    text = f" The solvers {' and '.join(differences)} differently." if differences else ""
    return text + protocol_note(grid)


def protocol_note(grid: Grid) -> str:
    return label(f" Under the protocol {grid.protocol}.") if grid.protocol else ""


def _overview(grid: Grid) -> str:
    statuses = Counter(row["status"] for row in grid.rows)
    text = f"{count(len(grid.rows), 'run')}: {', '.join(f'{n} {s}' for s, n in statuses.items())}."
    if len(grid.all_rows) < grid.plan["runs"]:
        text += f" Unfinished: the plan has {grid.plan['runs']}."
    return text + (f" Left out: {', '.join(grid.left_out)}." if grid.left_out else "")


def _noise(grid: Grid) -> str:
    kinds = dict.fromkeys(filter(None, (row.get("noise_kind") for row in grid.rows)))
    return label(f"Noise: {', '.join(kinds)}.") if kinds else ""


def _protocol(grid: Grid) -> str:
    return _yin_2022.DIFFERENCES if grid.protocol == _yin_2022.NAME else ""


def _coupling(grid: Grid) -> str:
    weights = sorted({row["coupling"] for row in grid.rows if row.get("coupling") is not None})
    if not weights:
        is_older = grid.kind.name == "pictures" and "coupling" not in grid.plan["options"]
        is_colour = is_older and not grid.protocol and _has_colour_preview(grid)
        return "Coupling of the colour channels: 0, so each was restored alone." * is_colour
    asked, least, most = (
        grid.plan["options"].get("coupling"),
        f"{weights[0]:.3g}",
        f"{weights[-1]:.3g}",
    )
    used = least if least == most else f"{least} to {most}"
    chosen = "auto, which chose " if asked == "auto" else ""
    return f"Coupling of the colour channels: {chosen}{used}."


def _has_colour_preview(grid: Grid) -> bool:
    """A folder from before the option `coupling` shows its colour pictures nowhere else."""
    pictures = grid.plan["options"].get("pictures", {})
    paths = (grid.folder / PREVIEWS / Path(f"{digest}.png").name for digest in pictures.values())
    return any(read_picture(path).pixels.ndim == 3 for path in paths if path.is_file())


def _start(grid: Grid) -> str:
    """From the start that `auto` gives on dense noise, steepest descent equals any rule."""
    compared = defaultdict(set)
    for row in grid.rows:
        if row.get("functional") and row.get("detector") not in (None, "amf", grid.protocol):
            compared[row["detector"]].add(row["solver"])
    if not any(len(names) > 1 for names in compared.values()):
        return ""
    return (
        "Only the detector amf gives the papers' start. With another, the rules can start so near "
        "the minimum that their iterations say little about β: to compare them, use --detector amf."
    )


def _one_seed(grid: Grid) -> str:
    if not grid.has_one_seed or len(grid.solvers) < 2 or grid.protocol:
        return ""
    return "With one seed a small lead may be chance, and is not bold; --seeds 0-4 would test it."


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
