"""Each paper's claim as published, and under controls, for docs/published.md.

The runs are kept in results/verdicts, so a second call does only what is missing.
"""

import tomllib
import warnings
from collections import defaultdict
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from common import print_table, run_parts, shared_folder
from published import theses_pictures

import solvers
from restore.batch import Grid, run_experiment, tables

EXPERIMENTS = Path(__file__).parents[1]
ON_FUNCTIONS = ("rmilhs", "rmilfr", "rmilcdls", "mdls", "esdb", "cr", "cphn", "bbbb", "hamed")
ON_PICTURES = ("rmilhs", "mdls", "esdb", "cr", "cphn")
ON_SIGNALS = (["MDLS", "LS", "DLS", "DLS-printed"], ["ESDB", "HS", "WYL", "SFA"])
PROTOCOLS = ("fair", "yin-2022")
LAST_BIT_TRIALS = 6
COSTS = ("Iterations", "Evaluations")
AS_PUBLISHED, EQUAL_RESTART = CONTROLS = "as published", "with an equal restart"
PICTURE_MEASURES = ("PSNR (dB)", *COSTS)


def plan_of(name: str) -> dict:
    return tomllib.loads((EXPERIMENTS / f"{name}.toml").read_text(encoding="utf-8"))


def grid_of(name: str, control: str, refine: bool = True, **options: object) -> Grid:
    """The same runs as with --restart powell, and with refine=0 in --line-search.

    Set for each solver, they leave the other runs' keys alone, so that claims can share those.
    """
    plan = plan_of(name) | options
    rules = [
        solvers.rule(spec) if refine else solvers.rule(spec, refine=0) for spec in plan["solvers"]
    ]
    if control == EQUAL_RESTART:
        rules = [with_powells_restart(rule) for rule in rules]
    out = Path("results", "verdicts", plan.get("test_set", plan["kind"]))
    options |= {"solvers": [rule.name for rule in rules], "out": out, "progress": False}
    return Grid(run_experiment(EXPERIMENTS / f"{name}.toml", **options))


def with_powells_restart(rule):
    has_it = rule.own_restart is not None and rule.own_restart.name == "powell"
    return rule if has_it else solvers.rule(rule, restart="powell")


def short(solver: str) -> str:
    return solver.partition(":")[0].removesuffix(" (unverified)")


def outcomes(grid: Grid, measures: tuple[str, ...]) -> dict[str, dict[str, str]]:
    """How the first solver fares against each other one, by measure."""
    rule, found = grid.solvers[0], defaultdict(dict)
    for measure, first, rival, better, *_ in table(grid, "comparison").rows:
        if first == rule and measure in measures:
            outcome = {rule: "beats", "tie": "ties with"}.get(better, "loses to")
            found[short(rival)][measure.lower()] = outcome
    return found


def verdict(grid: Grid, measures: tuple[str, ...] = COSTS) -> str:
    groups, seen = defaultdict(list), set()
    for rival, by_measure in outcomes(grid, measures).items():
        seen |= set(by_measure.values())
        decided = {m: outcome for m, outcome in by_measure.items() if outcome != "ties with"}
        if len(set(by_measure.values())) == 1:
            groups[next(iter(by_measure.values())), ""].append(rival)
        else:
            for measure, outcome in decided.items():
                groups[outcome, f" in {measure}"].append(rival)
    if "beats" in seen:
        word = "holds" if len(seen) == 1 else "in part"
    else:
        word = "fails" if "loses to" in seen else "not shown"
    order = sorted(groups, key=lambda key: ("btl".index(key[0][0]), key[1]))
    return f"**{word}**: " + "; ".join(f"{a} {', '.join(groups[a, b])}{b}" for a, b in order)


def under_controls(grids: list[Grid], measures: tuple[str, ...] = COSTS) -> tuple[str, str]:
    published, controlled = (verdict(grid, measures) for grid in grids)
    return published, "the same" if controlled == published else controlled


def table(grid: Grid, name: str):
    return next(table for table in tables(grid) if table.name == name)


def means_of(grid: Grid, column: str) -> dict[str, str]:
    found = table(grid, "summary")
    return {short(row[0]): row[found.header.index(column)].split()[0] for row in found.rows}


def summary(grid: Grid, column: str) -> str:
    return ", ".join(f"{name} {value}" for name, value in means_of(grid, column).items())


def function_grid(name: str, control: str, refine: bool = True) -> Grid:
    # The thesis's set goes to n = 800,000, and takes over ten minutes a claim.
    quick = plan_of(f"{name}-functions")["test_set"] == "hemici-2026"
    return grid_of(f"{name}-functions", control, refine, quick=quick)


def functions() -> None:
    def rows():
        for name in ON_FUNCTIONS:
            grids = [function_grid(name, control) for control in CONTROLS]
            title = f"{short(grids[0].solvers[0])} ({len(grids[0].cases)})"
            yield title, summary(grids[0], "solved"), *under_controls(grids)

    print_table(["rule (problems)", "solved", *CONTROLS], rows())


def unrefined() -> None:
    """The claims whose verdict changes when the search takes the first acceptable step."""

    def rows():
        for name in ON_FUNCTIONS:
            refined, grids = (
                [function_grid(name, control, refine) for control in CONTROLS]
                for refine in (True, False)
            )
            if under_controls(grids) != under_controls(refined):
                yield short(grids[0].solvers[0]), *under_controls(grids)

    print_table(["rule", *CONTROLS], rows())


def esdb() -> None:
    def rows():
        for reading in ("ESDB", "ESDB:restart=powell-unsquared", "ESDB:restart=none"):
            listed = [reading, *plan_of("esdb-functions")["solvers"][1:]]
            grid = grid_of("esdb-functions", AS_PUBLISHED, quick=True, solvers=listed)
            yield f"`{reading}`", summary(grid, "solved"), verdict(grid)

    print_table(["solver", "solved", "the claim"], rows())


def rounding() -> None:
    """How far a count of problems solved moves when each start changes in its last bits."""
    plan = plan_of("cr-functions")
    settings = {
        key: plan[key] for key in ("line_search", "delta", "sigma", "gtol", "norm", "maxiter")
    }

    def solved(rule: str, k: int) -> int:
        count = 0
        for problem in solvers.problems.test_set(plan["test_set"]):
            # One factor for all variables keeps a start's symmetry, as another processor would.
            x0 = problem.x0 * (1 + k * np.finfo(float).eps)
            count += solvers.minimize(problem.fun, x0, jac=True, method=rule, **settings).success
        return count

    rows = (
        (short(rule), *(solved(rule, k) for k in range(LAST_BIT_TRIALS)))
        for rule in plan["solvers"]
    )
    print_table(["solved, from x0 (1 + k ε)", *(f"k = {k}" for k in range(LAST_BIT_TRIALS))], rows)


@cache
def picture_grid(name: str, protocol: str, control: str) -> Grid:
    if protocol == "fair":
        folder = shared_folder() / "images" / "gray"
        return grid_of(f"{name}-images", control, folder=folder, seeds="0-4")
    plan = plan_of(f"{name}-images")
    rules = [solvers.rule(short(spec)) for spec in plan["solvers"]]
    rules = map(with_powells_restart, rules) if control == EQUAL_RESTART else rules
    results = run_experiment(
        protocol=protocol,
        pictures={picture: theses_pictures()[picture] for picture in plan["standard"]},
        solvers=[rule.name for rule in rules],
        out=Path("results", "verdicts", protocol),
        progress=False,
    )
    return Grid(results)


def pictures() -> None:
    """The verdicts in PSNR, those in cost, and the means behind both."""

    def verdicts(measures):
        for name, protocol in product(ON_PICTURES, PROTOCOLS):
            grids = [picture_grid(name, protocol, control) for control in CONTROLS]
            yield short(grids[0].solvers[0]), protocol, *under_controls(grids, measures)

    def means():
        for name in ON_PICTURES:
            grids = [picture_grid(name, protocol, AS_PUBLISHED) for protocol in PROTOCOLS]
            columns = [means_of(*pair) for pair in product(grids, PICTURE_MEASURES)]
            for place, solver in enumerate(columns[0]):
                title = solver if place else f"**{solver}**"
                yield title, *(f"{float(column[solver]):.2f}" for column in columns)

    for measures in PICTURE_MEASURES[:1], COSTS:
        print_table(["rule", "protocol", *CONTROLS], verdicts(measures))
    header = (title for name in PROTOCOLS for title in (f"{name}: PSNR", *map(str.lower, COSTS)))
    print_table(["rule", *header], means())


def ysd() -> None:
    same_step = ["YSD", *(f"{name}:rho=0.6,relaxation=1.8" for name in ("CGD", "PCG"))]
    runs = {
        "as published": {},
        "with the printed stop": {"ftol": 1e-5},
        "with YSD's step for all": {"solvers": same_step},
        "with τ lowered in stages": {"continuation": True},
    }

    def rows():
        for title, options in runs.items():
            out = Path("results", "verdicts", "ysd")
            file = EXPERIMENTS / "ysd-sparse.toml"
            grid = Grid(run_experiment(file, out=out, progress=False, **options))
            means = [summary(grid, column) for column in ("Mean squared error", *COSTS)]
            yield title, *means, verdict(grid, ("Mean squared error",)), verdict(grid)

    print_table(["run", "error", "iterations", "products", "in error", "in cost"], rows())


def signals() -> None:
    def rows():
        for listed in ON_SIGNALS:
            grids = [
                grid_of("sparse-recovery", control, problems="mdls", solvers=listed)
                for control in CONTROLS
            ]
            yield listed[0], summary(grids[0], "Iterations"), *under_controls(grids)

    print_table(["rule", "mean iterations", *CONTROLS], rows())


def monotone() -> None:
    runs = {"as published": "ysd-monotone", "with YSD's step for all": "ysd-monotone-control"}

    def rows():
        for title, name in runs.items():
            options = {"solvers": "YSD,CGD,PCG,PDY", "out": Path("results", "verdicts", "monotone")}
            file = EXPERIMENTS / f"{name}.toml"
            grid = Grid(run_experiment(file, quick=True, progress=False, **options))
            yield title, *(summary(grid, column) for column in ("solved", *COSTS)), verdict(grid)

    print_table(["run", "solved of 90", "iterations", "evaluations", "the claim"], rows())


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "rule .* looks broken")
    run_parts(__doc__, functions, unrefined, esdb, rounding, pictures, signals, ysd, monotone)
