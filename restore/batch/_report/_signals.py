"""The figure of an experiment on sparse recovery: the true signal and the recovered ones."""

from collections.abc import Iterator

import numpy as np

from restore.batch._folder import read_traces
from restore.batch._report._drawing import Drawn, panels
from restore.batch._report._grid import Grid

_MOST_FIGURES = 8


def signals(grid: Grid) -> Iterator[Drawn]:
    seed = grid.seeds[0]
    traces = read_traces(grid.folder, {row["run"] for row in grid.rows if row["seed"] == seed})
    for number, case in enumerate(grid.cases[:_MOST_FIGURES], 1):
        shown = {}
        for solver in grid.solvers:
            row = grid.runs(case, solver).get(seed)
            if row and row["mse"] is not None and row["run"] in traces:
                shown["true signal"] = traces[row["run"]]["true"]
                title = f"recovered by {solver}: mean squared error {row['mse']:.2e}"
                shown[title] = traces[row["run"]]["recovered"]
        if not shown:
            continue
        figure, axes = panels(len(shown), 1, 9, 1.35)
        reach = 1.15 * max(np.abs(values).max(initial=1) for _, values in shown.values())
        for (title, (places, values)), panel in zip(shown.items(), axes, strict=True):
            panel.axhline(0, color="black", linewidth=0.6)
            panel.vlines(places, 0, values, color="black", linewidth=0.8)
            panel.set(xlim=(0, case[grid.down.index("n")]), ylim=(-reach, reach))
            panel.set_title(title, parse_math=False, fontsize=9)
            panel.label_outer()
        figure.supxlabel("index")
        yield Drawn(f"signal-{number}", f"Signals: {grid.caption(case)}", f"Seed {seed}.", figure)
