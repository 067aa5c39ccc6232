"""The figures of an experiment on sparse recovery: the error as it falls, and the signals."""

from collections.abc import Iterator

import numpy as np

from restore.batch._report._drawing import Drawn, add_legend, marks_on, panels, set_title, style
from restore.batch._report._grid import Grid

_MOST_FIGURES = 8
_ACROSS = {"iteration": "iteration", "seconds": "CPU time (s)"}


def errors(grid: Grid) -> Iterator[Drawn]:
    seed, traces = grid.first_traces()
    for number, case in enumerate(grid.cases[:_MOST_FIGURES], 1):
        rows = enumerate(grid.runs(case, solver).get(seed) for solver in grid.solvers)
        curves = {at: traces.get(row["run"], {}).get("errors") for at, row in rows if row}
        if not (shown := {at: curve for at, curve in curves.items() if curve}):
            continue
        figure, axes = panels(2, 2, 4.6, 3.2)
        for panel, (key, title) in zip(axes, _ACROSS.items(), strict=True):
            for at, curve in shown.items():
                marks = marks_on(curve[key], at / len(grid.solvers))
                panel.plot(curve[key], curve["mse"], markevery=marks, **style(at))
            panel.set(yscale="log", xlabel=title)
            panel.set_xlim(left=0)
        axes[0].set_ylabel("mean squared error")
        add_legend(figure, grid.solvers, list(shown))
        title = f"Mean squared error: {grid.caption(case)}"
        yield Drawn(f"errors-{number}", title, f"Seed {seed}, after each iteration.", figure)


def signals(grid: Grid) -> Iterator[Drawn]:
    seed, traces = grid.first_traces()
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
            set_title(panel, title, 120)
            panel.label_outer()
        figure.supxlabel("index")
        yield Drawn(f"signal-{number}", f"Signals: {grid.caption(case)}", f"Seed {seed}.", figure)
