"""Each paper's claim as published, and under controls, for docs/published.md.

The runs are kept in results/verdicts, so a second call does only what is missing.
"""

import tomllib
import warnings
from collections import defaultdict
from itertools import product
from pathlib import Path

from common import print_table, run_parts, shared_folder

import solvers
from restore.batch import Grid, run_experiment, tables

EXPERIMENTS = Path(__file__).parents[1]
ON_FUNCTIONS = ("rmilhs", "rmilfr", "rmilcdls", "mdls", "esdb", "cr", "cphn", "bbbb", "hamed")
ON_PICTURES = ("rmilhs", "mdls", "esdb", "cr", "cphn")
ON_SIGNALS = (["MDLS", "LS", "DLS"], ["ESDB", "HS", "WYL", "SFA"])
COSTS = ("Iterations", "Evaluations")
AS_PUBLISHED, EQUAL_RESTART = CONTROLS = "as published", "equal restart"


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


def table(grid: Grid, name: str):
    return next(table for table in tables(grid) if table.name == name)


def summary(grid: Grid, column: str) -> str:
    found = table(grid, "summary")
    at = found.header.index(column)
    return ", ".join(f"{short(row[0])} {row[at].split()[0]}" for row in found.rows)


def on_functions(refine: bool) -> None:
    def rows():
        for name, control in product(ON_FUNCTIONS, CONTROLS):
            # The thesis's set goes to n = 800,000, and takes over ten minutes a claim.
            quick = plan_of(f"{name}-functions")["test_set"] == "hemici-2026"
            grid = grid_of(f"{name}-functions", control, refine, quick=quick)
            title = f"{short(grid.solvers[0])} ({len(grid.cases)})" * (control == AS_PUBLISHED)
            yield title, control, summary(grid, "solved"), verdict(grid)

    print_table(["rule (problems)", "run", "solved", "the claim"], rows())


def functions() -> None:
    on_functions(refine=True)


def unrefined() -> None:
    on_functions(refine=False)


def esdb() -> None:
    def rows():
        for reading in ("ESDB", "ESDB:restart=powell-unsquared", "ESDB:restart=none"):
            listed = [reading, *plan_of("esdb-functions")["solvers"][1:]]
            grid = grid_of("esdb-functions", AS_PUBLISHED, quick=True, solvers=listed)
            yield f"`{reading}`", summary(grid, "solved"), verdict(grid)

    print_table(["solver", "solved", "the claim"], rows())


def pictures() -> None:
    def rows():
        folder = shared_folder() / "images" / "gray"
        for name, control in product(ON_PICTURES, CONTROLS):
            grid = grid_of(f"{name}-images", control, folder=folder, seeds="0-4")
            title = short(grid.solvers[0]) * (control == AS_PUBLISHED)
            means = [summary(grid, column) for column in ("PSNR (dB)", *COSTS)]
            yield title, control, *means, verdict(grid, ("PSNR (dB)",)), verdict(grid)

    print_table(["rule", "run", "PSNR", "iterations", "evaluations", "in PSNR", "in cost"], rows())


def signals() -> None:
    def rows():
        for listed, control in product(ON_SIGNALS, CONTROLS):
            grid = grid_of("sparse-recovery", control, problems="mdls", solvers=listed)
            title = listed[0] * (control == AS_PUBLISHED)
            yield title, control, summary(grid, "Iterations"), verdict(grid)

    print_table(["rule", "run", "mean iterations", "the claim"], rows())


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "rule .* looks broken")
    run_parts(__doc__, functions, unrefined, esdb, pictures, signals)
