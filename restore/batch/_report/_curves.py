"""The figures of every kind of experiment: performance profiles and convergence curves."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from restore.batch._folder import read_traces
from restore.batch._report._drawing import Drawn, add_legend, marks_on, panels, set_title, style
from restore.batch._report._grid import Grid
from restore.batch._report._statistics import log_ratios, profile

_MOST_PANELS = 12
_MARKERS_A_CURVE = 8


def profiles(grid: Grid) -> Iterator[Drawn]:
    ran = np.array(
        [
            all(seed in grid.runs(case, solver) for solver in grid.solvers)
            for case in grid.cases
            for seed in grid.seeds
        ]
    )
    for measure in grid.measures:
        # A filter has no iterations to count, which is not a failure.
        exempt = {
            grid.solver_of(row)
            for row in grid.rows
            if row["status"] == "ok" and row.get(measure.column) is None
        }
        shown = [at for at, solver in enumerate(grid.solvers) if solver not in exempt]
        if not (measure.is_cost and shown and ran.any()):
            continue
        costs = grid.values(measure).transpose(0, 2, 1).reshape(ran.size, -1)
        ratios = log_ratios(costs[ran][:, shown])
        end = max(1.05 * ratios[np.isfinite(ratios)].max(initial=0), 0.25)
        figure, (panel,) = panels(1, 1, 6.4, 3.8)
        for place, (at, of_solver) in enumerate(zip(shown, ratios.T, strict=True)):
            taus = np.unique([0, *of_solver[np.isfinite(of_solver)], end])
            x, y = np.repeat(taus, 2)[1:], np.repeat(profile(of_solver, taus), 2)[:-1]
            panel.plot(x, y, **style(at, marker=""))
            # Spaced along the curve, so that its steep part has markers too.
            way = x / end + y - y[0]
            marks = (np.arange(_MARKERS_A_CURVE) + place / len(shown)) * way[-1] / _MARKERS_A_CURVE
            points = np.interp(marks, way, x), np.interp(marks, way, y)
            panel.plot(*points, **style(at, linestyle=""), clip_on=False)
        panel.set(xlim=(0, end), ylim=(0, 1.02), ylabel="share of problems")
        panel.set_xlabel(f"τ, log₂ of the ratio to the best: {measure.title.removesuffix(' (s)')}")
        add_legend(figure, grid.solvers, shown)
        note = (
            f"The share of the {len(ratios)} problems that a solver solved at no more than 2^τ "
            "times the least cost (Dolan and Moré). Higher is better."
        )
        if grid.repeats_evaluations(measure):
            note += " Every point in these runs needed it, so this is the profile of evaluations."
        yield Drawn(f"profile-{measure.column}", f"Profile: {measure.title}", note, figure)


def convergence(grid: Grid) -> Iterator[Drawn]:
    places = np.linspace(0, len(grid.cases) - 1, min(len(grid.cases), _MOST_PANELS))
    seed = grid.seeds[0]
    keys = {
        (case, at): grid.runs(case, solver)[seed]["run"]
        for case in grid.panels or (grid.cases[round(place)] for place in places)
        for at, solver in enumerate(grid.solvers)
        if seed in grid.runs(case, solver)
    }
    traces = read_traces(grid.folder, set(keys.values()))
    curves = {
        place: traces[key]
        for place, key in keys.items()
        if max(traces.get(key, {}).get("curve") or [0]) > 0
    }
    if not curves:
        return
    cases = list(dict.fromkeys(case for case, _ in curves))
    figure, axes = panels(
        len(cases), 4, 3.0 if len(cases) > 2 else 4.6, 2.3 if len(cases) > 4 else 3
    )
    for (case, at), trace in curves.items():
        iterations, heights = trace["iteration"], trace["curve"]
        marks = marks_on(iterations, at / len(grid.solvers))
        axes[cases.index(case)].plot(iterations, heights, markevery=marks, **style(at))
    for case, panel in zip(cases, axes, strict=True):
        panel.set_yscale("log")
        low, high = panel.get_ylim()
        if high > 5 * low:
            panel.yaxis.set_minor_locator(NullLocator())
        if 5 * low < high < 300 * low:
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            panel.yaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        set_title(panel, grid.caption(case))
    figure.supxlabel("iteration")
    figure.supylabel(grid.kind.curve_title)
    add_legend(figure, grid.solvers, sorted({at for _, at in curves}))
    note = f"{len(cases)} of the {len(grid.cases)} cases" + (
        "." if seed is None else f", seed {seed}."
    )
    if len(cases) < len(grid.cases) and not grid.panels:
        note += " Choose others with restore report --convergence CASE."
    yield Drawn("convergence", "Convergence", note, figure)
