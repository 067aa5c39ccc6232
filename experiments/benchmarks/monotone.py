"""YSD beside SciPy's df-sane on the ten monotone equations, and beside RMILHS on a picture.

--full runs all nine starts at every size, not only at the smallest.
"""

import sys
from functools import partial

import numpy as np
from common import pictures, print_table, race
from scipy.optimize import root

from restore.pipeline import add_noise, denoise
from solvers import problems, solve_monotone

SIZES = (1000, 5000, 10_000, 50_000, 100_000)
NAMES, STARTS = problems.MonotoneProblem.NAMES, problems.MonotoneProblem.STARTS
PUBLISHED = dict(zip(NAMES, (1, 16, 1, 1, 3, 11, 57, 24, 8, 1), strict=True))
REPRODUCED = ("1", "2", "3", "4", "6", "9", "10")
COMPARATORS = {
    "CGD": (50, 65, 78, 75, 37, 22, 1),
    "PCG": (15, 17, 18, 16, 17, 6, 1),
    "PDY": (16, 14, 15, 14, 12, 9, 1),
}
TOLERANCE = 1e-6


def ysd(problem, method="YSD"):
    return solve_monotone(problem.fun, problem.x0, problem.project, TOLERANCE, method=method)


def df_sane(problem):
    options = {"fatol": TOLERANCE, "ftol": 0, "maxfev": 10_000}
    with np.errstate(all="ignore"):
        return root(problem.fun, problem.project(problem.x0), method="df-sane", options=options)


def solved(problem, result):
    """One test for both: df-sane knows no constraints, so its answer is projected first."""
    with np.errstate(all="ignore"):
        return bool(np.linalg.norm(problem.fun(problem.project(result.x))) <= TOLERANCE)


def from_all_ones():
    for name in NAMES:
        small, large = problems.monotone(name, SIZES[0]), problems.monotone(name, SIZES[-1])
        if not solved(small, result := ysd(small)):
            failure = f"‖F‖ = {result.residual_norm:.1e} after {result.nit}"
            yield name, PUBLISHED[name], failure, "", "", ""
            continue
        sized = [problems.monotone(name, n) for n in SIZES]
        counts = [str(r.nit) if solved(each, r := ysd(each)) else "fails" for each in sized]
        costs = [
            r.nfev if solved(large, r := solve(large)) else "fails" for solve in (ysd, df_sane)
        ]
        ratio = ""
        if "fails" not in costs:
            times = race({"ours": partial(ysd, large), "theirs": partial(df_sane, large)}, 5)
            ratio = f"{times['ours'] / times['theirs']:.2f}"
        yield name, PUBLISHED[name], ", ".join(counts), *costs, ratio


def comparators():
    for method, published in COMPARATORS.items():
        ours = (ysd(problems.monotone(name), method).nit for name in REPRODUCED)
        yield method, *(f"{one} / {other}" for one, other in zip(published, ours, strict=True))


def from_every_start(sizes):
    for name in NAMES:
        runs = [problems.monotone(name, n, start) for n in sizes for start in STARTS]
        ours = [(each, ysd(each)) for each in runs]
        failures = sorted({result.stop_reason for each, result in ours if not solved(each, result)})
        wins = sum(solved(*run) for run in ours), sum(solved(each, df_sane(each)) for each in runs)
        yield name, *(f"{count} of {len(runs)}" for count in wins), ", ".join(failures)


def on_a_picture():
    clean = pictures("gray")["lena"]
    noisy = add_noise(clean, 0.7, seed=0)
    cases = [("sqrt", 100), ("sqrt", 1), ("sqrt", 1e-4), ("sqrt", 1e4), ("huber", 100)]
    for potential, alpha in [*cases, ("logcosh", 100), ("power:p=1.3", 100)]:
        options = {"functional": "edge", "detector": "amf", "potential": potential, "alpha": alpha}
        runs = [denoise(noisy, solver=s, reference=clean, **options) for s in ("YSD", "RMILHS")]
        cells = [f"{run.psnr:.2f} dB, {run.iterations}, {run.evaluations}" for run in runs]
        yield potential, "" if "power" in potential else f"{alpha:g}", *cells


if __name__ == "__main__":
    header = ["problem", "published iterations", "our iterations at the five sizes"]
    print_table([*header, "evaluations", "df-sane's", "time over df-sane's"], from_all_ones())
    print_table(["problem", *REPRODUCED], comparators())
    print_table(
        ["problem", "YSD solves", "df-sane solves", "YSD's failures"],
        from_every_start(SIZES if "--full" in sys.argv else SIZES[:1]),
    )
    print_table(["potential", "α", "YSD: PSNR, iterations, evaluations", "RMILHS"], on_a_picture())
