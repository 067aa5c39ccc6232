"""The figure of a sweep: each cost, and the problems solved, against the parameter."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from restore.batch._report._drawing import Drawn, add_legend, panels, style
from restore.batch._report._grid import Grid
from restore.batch._report._statistics import solved_in_common

# Values that span this factor get a logarithmic axis.
_WIDE = 20
_MOST_TICKS = 7


def sweep(grid: Grid) -> Iterator[Drawn]:
    if not grid.swept:
        return
    solved, common = solved_in_common(grid.values(grid.measures[0]))
    heights = {}
    for measure in grid.measures:
        is_shown = measure.is_cost or measure == grid.measures[0]
        if is_shown and common.any() and not grid.repeats_evaluations(measure):
            heights[measure.title] = grid.values(measure).transpose(1, 0, 2)[:, common].mean(axis=1)
    heights[f"Solved, of {common.size}"] = solved.sum(axis=(0, 2))
    families = _families(grid)
    figure, axes = panels(len(heights), 3 if len(heights) > 4 else 2, 3.8, 2.7)
    for (title, by_solver), panel in zip(heights.items(), axes, strict=True):
        for number, members in enumerate(families.values()):
            values, places = zip(*members, strict=True)
            if np.isnan(values[0]):
                panel.axhline(by_solver[places[0]], **style(number), clip_on=False)
            else:
                panel.plot(values, by_solver[list(places)], **style(number))
        panel.set_ylabel(title)
        _label_values(panel, grid)
    axes[-1].yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    add_legend(figure, list(families), range(len(families)))
    note = (
        f"Means over the {common.sum()} of {common.size} cases that all solvers solved, at every "
        "value. A solver without the parameter is a level line."
    )
    yield Drawn("sweep", f"Sweep of {_parameter(grid)}", note, figure)


def _families(grid: Grid) -> dict[str, list[tuple[float, int]]]:
    """Each solver's values in order, with their columns. One that was not swept has NaN."""
    found = defaultdict(list)
    for at, name in enumerate(grid.solvers):
        if swept := grid.swept.get(name):
            found[swept["family"] + swept["variant"]].append((swept["value"], at))
        else:
            found[name].append((np.nan, at))
    return {name: sorted(members) for name, members in found.items()}


def _parameter(grid: Grid) -> str:
    return next(iter(grid.swept.values()))["parameter"]


def _label_values(panel: Axes, grid: Grid) -> None:
    values = sorted({swept["value"] for swept in grid.swept.values()})
    panel.set_xlabel(_parameter(grid), parse_math=False)
    if values[-1] >= _WIDE * values[0] > 0:
        panel.set_xscale("log")
    if len(values) <= _MOST_TICKS:
        panel.set_xticks(values, [f"{value:g}" for value in values])
        panel.xaxis.set_minor_locator(NullLocator())
