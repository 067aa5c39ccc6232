"""`solvers.minimize` beside SciPy's CG and L-BFGS-B and CG_DESCENT. Needs the extra `benchmark`.

One test decides for all, and this script checks it at the point that each returns: the largest
component of the gradient is at most 1e-6, within a budget of gradients.
"""

import argparse
import csv
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import pycgdescent
import scipy.optimize
from common import print_table

import solvers
from solvers import problems

TOLERANCE = 1e-6
COSTS = ("evaluations", "gradients")
OURS, WITH_MEMORY = "RMILHS", "HZ-LM"
ILL_CONDITIONED = (
    "POWER", "NONSCOMP", "Bv", "Penalty 1", "Penalty 2",
    "Extended Powell", "Extended Hiebert", "Extended Maratos",
)  # fmt: skip


class Case(NamedTuple):
    name: str
    x0: np.ndarray
    both: Callable
    value: Callable | None = None
    """Given where a value costs less than a gradient; every solver may then ask for it alone."""


class Run(NamedTuple):
    solved: bool
    evaluations: int
    gradients: int


class OverBudget(Exception):
    pass


class Counted:
    """Counts the points visited and the gradients asked for."""

    def __init__(self, case: Case, budget: int) -> None:
        self.case, self.budget = case, budget
        self.evaluations = self.gradients = 0
        self.last = np.empty(0)

    def both(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        # A gradient at the point just valued is no new evaluation, for any solver.
        self.evaluations += not np.array_equal(x, self.last)
        self.gradients += 1
        if self.gradients > self.budget:
            raise OverBudget
        return self.case.both(x)

    def value(self, x: np.ndarray) -> float:
        if self.case.value is None:
            return self.both(x)[0]
        self.evaluations += 1
        self.last = x.copy()
        return self.case.value(x)

    def arguments(self) -> dict:
        if self.case.value is None:
            return {"fun": self.both, "jac": True}
        return {"fun": self.value, "jac": lambda x: self.both(x)[1]}


def ours(f: Counted, x0: np.ndarray, **options: object) -> np.ndarray:
    return solvers.minimize(x0=x0, gtol=TOLERANCE, maxiter=f.budget, **f.arguments(), **options).x


def scipy_side(method: str, f: Counted, x0: np.ndarray, **options: float) -> np.ndarray:
    options |= {"gtol": TOLERANCE, "maxiter": f.budget}
    return scipy.optimize.minimize(x0=x0, method=method, options=options, **f.arguments()).x


def cg_descent(f: Counted, x0: np.ndarray, memory: int) -> np.ndarray:
    def both(out: np.ndarray, x: np.ndarray) -> float:
        value, out[:] = f.both(x)
        return value

    def gradient(out: np.ndarray, x: np.ndarray) -> None:
        both(out, x)

    options = {"memory": memory, "maxit": f.budget, "PrintLevel": 0, "PrintFinal": False}
    return pycgdescent.minimize(
        f.value, x0, jac=gradient, funjac=both, tol=TOLERANCE, options=options
    ).x


SIDES = {
    OURS: ours,
    WITH_MEMORY: partial(ours, method=WITH_MEMORY),
    "SciPy CG": partial(scipy_side, "CG"),
    "L-BFGS-B": partial(scipy_side, "L-BFGS-B", ftol=0, maxfun=10**9),
    "CG_DESCENT, no memory": partial(cg_descent, memory=0),
    "CG_DESCENT": partial(cg_descent, memory=11),
}


def run(side: Callable, case: Case, budget: int) -> Run:
    counted = Counted(case, budget)
    try:
        x = side(counted, case.x0.copy())
    except OverBudget:
        x = None
    solved = x is not None and bool(np.abs(case.both(x)[1]).max() <= TOLERANCE)
    return Run(solved, counted.evaluations, counted.gradients)


def paper_cases(largest: float) -> Iterator[Case]:
    for name in problems.test_sets():
        for problem in problems.test_set(name):
            if problem.n <= largest:
                yield Case(problem.name, problem.x0, problem.fun)


def cutest_cases(terms: int = 30) -> Iterator[Case]:
    """S2MPJ's unconstrained problems of at most 12 variables, and `terms` groups and elements."""
    from optiprofiler.problem_libs import s2mpj

    folder = Path(s2mpj.__file__).parent
    sys.path += [str(folder / "src"), str(folder / "src" / "python_problems")]
    with (folder / "probinfo_python.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if row["ptype"] == "u" and int(row["dim"]) <= 12
        ]
    for name in (row["problem_name"] for row in rows):
        problem = getattr(import_module(name), name)()
        if len(problem.objgrps) + len(getattr(problem, "elftype", [])) <= terms:
            yield Case(name, problem.x0.ravel(), partial(_both, problem), partial(_value, problem))


def _both(problem: object, x: np.ndarray) -> tuple[float, np.ndarray]:
    value, gradient = problem.fgx(x.reshape(-1, 1))
    return np.asarray(value).item(), np.ravel(gradient)


def _value(problem: object, x: np.ndarray) -> float:
    return np.asarray(problem.fx(x.reshape(-1, 1))).item()


def ill_conditioned_cases() -> Iterator[Case]:
    """Test functions known for it, and the kinds of fit and spectrum that practice brings."""
    for name in ILL_CONDITIONED:
        problem = problems.get(name, 100 if name in ("Penalty 2", "Bv") else 1000)
        yield Case(problem.name, problem.x0, problem.fun)
    n, random = 100, np.random.default_rng(0)
    points = np.linspace(0, 1, 2 * n)
    blur = np.exp(-(np.subtract.outer(points, points[::2]) ** 2) / 0.005)
    rotation = np.linalg.qr(random.normal(size=(n, n)))[0]
    outliers = np.r_[np.linspace(1, 10, n - 8), np.logspace(3, 8, 8)]
    for name, matrix in {
        "polynomial fit": np.vander(points, n),
        "deblurring": blur,
        "eigenvalues from 1 to 10⁵": np.logspace(0, 2.5, n)[:, None] * rotation,
        "8 eigenvalues up to 10⁸": np.sqrt(outliers)[:, None] * rotation,
    }.items():
        wanted = matrix @ random.normal(size=n)
        yield Case(name, np.zeros(n), partial(_least_squares, matrix, wanted))


def _least_squares(matrix: np.ndarray, wanted: np.ndarray, x: np.ndarray) -> tuple:
    residual = matrix @ x - wanted
    return residual @ residual / 2, residual @ matrix


def compare(cases: list[Case], budget: int, sides: dict[str, Callable]) -> None:
    """The ratios are those of the first side to each."""
    table = [{name: run(side, case, budget) for name, side in sides.items()} for case in cases]
    first, rows, failures = next(iter(sides)), [], []
    for name in sides:
        pairs = [(r[first], r[name]) for r in table if r[first].solved and r[name].solved]
        ratios = [
            f"{geometric_mean(getattr(a, cost) / getattr(b, cost) for a, b in pairs):.2f}"
            for cost in COSTS
        ]
        rows.append([name, sum(row[name].solved for row in table), *ratios])
        failed = {c.name for c, row in zip(cases, table, strict=True) if not row[name].solved}
        failures.append(f"- {name} fails on: {', '.join(sorted(failed)) or 'none'}.")
    costs = [f"{first}'s {cost} / theirs" for cost in COSTS]
    print_table(["solver", f"solved of {len(cases)}", *costs], rows)
    print("\n".join(failures), end="\n\n")


def subspace(budget: int = 10_000) -> None:
    """Evaluations with and without the memory, and how much of a run the subspace steps are."""
    sides = {
        WITH_MEMORY: SIDES[WITH_MEMORY],
        "no memory": partial(ours, method=f"{WITH_MEMORY}:memory=0"),
        **{name: SIDES[name] for name in ("CG_DESCENT", "CG_DESCENT, no memory")},
    }
    rows = []
    for case in ill_conditioned_cases():
        runs = [run(side, case, budget) for side in sides.values()]
        again = solvers.minimize(case.both, case.x0, (), WITH_MEMORY, True, maxiter=budget // 2)
        counts = [each.evaluations if each.solved else "fails" for each in runs]
        rows.append([case.name, case.x0.size, f"{again.subspace_steps} of {again.nit}", *counts])
    print_table(["problem", "n", "steps in the subspace", *sides], rows)


def refining() -> None:
    """How a nearly exact search hides the differences between rules."""
    problem, rules = problems.get("POWER", 100), ("DL:t=0.1", "DL:t=10", "HS")
    solve = partial(solvers.minimize, problem.fun, problem.x0, jac=True, norm=2)
    rows = (
        (f"`{search}`", *(solve(method=rule, line_search=search).nit for rule in rules))
        for search in ("weak-wolfe:sigma=0.9", "weak-wolfe:sigma=0.9,refine=0")
    )
    print_table(["`line_search`", *(f"`{rule}`" for rule in rules)], rows)


def overhead(n: int = 1_000_000, iterations: int = 40) -> None:
    """Time and memory outside the objective, on a quadratic that allocates nothing."""
    weights, gradient, inside = np.linspace(1, 1000, n), np.empty(n), [0.0]

    def both(x: np.ndarray) -> tuple[float, np.ndarray]:
        start = time.perf_counter()
        value = 0.5 * float(np.einsum("i,i", np.multiply(weights, x, out=gradient), x))
        inside[0] += time.perf_counter() - start
        return value, gradient

    def fresh(x: np.ndarray) -> tuple[float, np.ndarray]:
        # SciPy keeps the array that it is given. The copy is not charged to it.
        value, _ = both(x)
        start = time.perf_counter()
        copy = gradient.copy()
        inside[0] += time.perf_counter() - start
        return value, copy

    x0, options = np.ones(n), {"maxiter": iterations}
    sides = {
        OURS: lambda: solvers.minimize(both, x0, jac=True, options=options),
        "SciPy CG": lambda: scipy.optimize.minimize(
            fresh, x0, jac=True, method="CG", options=options
        ),
    }
    rows = []
    for name, side in sides.items():
        times = []
        for _ in range(5):
            inside[0], start = 0.0, time.perf_counter()
            steps = side().nit
            times.append((time.perf_counter() - start - inside[0]) / steps)
        tracemalloc.start()
        side()
        rows.append(
            [
                name,
                f"{1000 * np.median(times):.2f}",
                f"{tracemalloc.get_traced_memory()[1] / x0.nbytes:.1f}",
            ]
        )
        tracemalloc.stop()
    print_table([f"n = {n:,}", "overhead an iteration, ms", "vectors at the peak"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["papers", "cutest", "subspace", "refining", "overhead"]
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    parser.add_argument("--side", action="append", choices=SIDES, help="only these solvers")
    parser.add_argument("--full", action="store_true", help="the large problems too")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    solvers.minimize(scipy.optimize.rosen, [0.0, 0.0], jac=scipy.optimize.rosen_der)
    chosen = {name: SIDES[name] for name in asked.side or SIDES}
    if "papers" in asked.parts:
        compare(list(paper_cases(np.inf if asked.full else 10_000)), 10_000, chosen)
    if "cutest" in asked.parts:
        compare(list(cutest_cases(100 if asked.full else 30)), 1500, chosen)
    if "subspace" in asked.parts:
        subspace()
    if "refining" in asked.parts:
        refining()
    if "overhead" in asked.parts:
        overhead()
