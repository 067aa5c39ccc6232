"""The formulas: gradients, minima, and values against independent definitions."""

import warnings

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy import cos, exp, log, sin
from scipy.optimize import minimize

from solvers import problems

FIXED = {"Booth", "Branin", "Osborne 2"}
NAMES = problems.available()


def sized(name, n):
    return problems.get(name, None if name in FIXED else n)


def near_start(problem, seed=0, spread=0.3):
    return problem.x0 + np.random.default_rng(seed).uniform(-spread, spread, problem.n)


def assert_gradient_matches_differences(problem, x):
    value, gradient = problem.fun(x)
    step = 1e-5
    differences = [
        (problem.fun(x + move)[0] - problem.fun(x - move)[0]) / (2 * step)
        for move in step * np.eye(problem.n)
    ]
    rounding = 1e-10 * abs(value) + 1e-8 * np.abs(gradient).max()
    np.testing.assert_allclose(gradient, differences, rtol=1e-6, atol=rounding)


@pytest.mark.parametrize("name", NAMES)
def test_gradient_at_the_least_size_and_a_larger_one(name):
    for n in 1, 11:
        problem = sized(name, n)
        assert_gradient_matches_differences(problem, near_start(problem))


@given(st.sampled_from(NAMES), st.integers(1, 20), st.integers(0, 1000))
def test_gradient_anywhere_near_the_start(name, n, seed):
    problem = sized(name, n)
    assert_gradient_matches_differences(problem, near_start(problem, seed))


@pytest.mark.parametrize("name", NAMES)
def test_fun_is_pure_and_silent(name):
    problem = sized(name, 6)
    x = near_start(problem)
    x.flags.writeable = False
    value, gradient = problem.fun(x)
    kept = gradient.copy()
    gradient[:] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for extreme in 1e200, -1e200, np.inf, np.nan:
            problem.fun(np.full(problem.n, extreme))
    assert problem.fun(x)[0] == value
    np.testing.assert_array_equal(problem.fun(x)[1], kept)


@pytest.mark.parametrize("name", [name for name in NAMES if sized(name, 4).minimum is not None])
def test_the_stated_minimum_is_the_least_that_bfgs_finds(name):
    problem = sized(name, 4)
    # Their standard starts lead to a local minimum, or down a valley too narrow for BFGS.
    better = {
        "Extended Freudenstein and Roth": [5.5, 3.5] * 2,
        "Extended Hiebert": [10.001, 5000] * 2,
        "EG2": [2, 1.6, 1.6, 2.2],
    }
    starts = [better.get(name, problem.x0), *(near_start(problem, seed, 2) for seed in range(2))]
    with np.errstate(all="ignore"):
        found = [minimize(problem.fun, x, jac=True, tol=1e-9).fun for x in starts]
    assert np.nanmin(found) == pytest.approx(problem.minimum, rel=1e-10, abs=1e-10)


def s2mpj(name, *parameters):
    """The objective and the start. Equations are taken as a sum of squares."""
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    loaded = s2mpj_load(name, *parameters)
    if name == "BOOTH":
        return lambda x: np.sum((loaded.aeq @ x - loaded.beq) ** 2), loaded.x0
    return loaded.fun, loaded.x0


# Ours, then S2MPJ's name and parameters. A pair is repeated to make our extended function.
IN_S2MPJ = {
    **{
        name: (name, 12)
        for name in [
            "ARWHEAD",
            "BIGGSB1",
            "COSINE",
            "DIXON3DQ",
            "DQRTIC",
            "EDENSCH",
            "EG2",
            "ENGVAL1",
            "FLETCBV3",
            "FREUROTH",
            "GENROSE",
            "LIARWHD",
            "NONSCOMP",
            "TRIDIA",
        ]
    },
    **{f"DIXMAAN{c}": (f"DIXMAAN{c}" + "1" * (c in "AEI"), 4) for c in "ABCDEFGHIJKL"},
    **{f"Extended DENSCHN{c}": (f"DENSCHN{c}",) for c in "ABF"},
    "Booth": ("BOOTH",),
    "Branin": ("BRANIN",),
    "Broyden Tridiagonal": ("BROYDN3DLS", 12),
    "Discrete Boundary Value": ("MOREBV", 12),
    "Extended Cliff": ("CLIFF",),
    "Extended Freudenstein and Roth": ("FREUROTH", 2),
    "Extended Himmelblau": ("HIMMELBCLS",),
    "Extended Powell": ("POWELLSG", 12),
    "Extended Rosenbrock": ("ROSENBR",),
    "Extended White and Holst": ("CUBE",),
    "Extended Wood": ("WOODS", 3),
    "Generalized Rosenbrock": ("FLETCHCR", 12),
    "HIMMELBG": ("HIMMELBG",),
    "HIMMELBH": ("HIMMELBH",),
    "Linear Full Rank": ("ARGLINA", 12, 12),
    "Penalty 1": ("PENALTY1", 12),
    "Penalty 2": ("PENALTY2", 12),
    "Qing": ("QING", 12),
}
ANDREI_STARTS_ELSEWHERE = {"EDENSCH", "EG2", "Generalized Rosenbrock", "HIMMELBG", "HIMMELBH"}


@pytest.mark.parametrize("name", IN_S2MPJ)
def test_values_and_starts_agree_with_s2mpj(name):
    theirs, their_start = s2mpj(*IN_S2MPJ[name])
    problem = sized(name, 12)
    for seed in range(2):
        x = near_start(problem, seed)
        expected = sum(theirs(block) for block in x.reshape(-1, their_start.size))
        assert problem.fun(x)[0] == pytest.approx(expected, rel=1e-10)
    same_start = np.allclose(problem.x0, np.resize(their_start, problem.n))
    assert same_start == (name not in ANDREI_STARTS_ELSEWHERE)


def test_the_integral_equation_agrees_with_s2mpj_which_adds_both_ends():
    theirs, their_start = s2mpj("INTEQNELS", 12)
    problem = problems.get("Ie", 12)
    x = near_start(problem)
    assert problem.fun(x)[0] == pytest.approx(theirs(np.pad(x, 1)), rel=1e-10)
    np.testing.assert_allclose(problem.x0, their_start[1:-1])


def test_osborne_agrees_with_s2mpj_whose_times_are_later_by_a_fifth():
    theirs, their_start = s2mpj("OSBORNEB")
    problem = problems.get("Os2")
    x = near_start(problem)
    later = np.r_[x[0] * exp(0.2 * x[4]), x[1:8], x[8:] + 0.2]
    assert problem.fun(x)[0] == pytest.approx(theirs(later), rel=1e-10)
    np.testing.assert_allclose(problem.x0, their_start)


def each(term):
    return lambda x: sum(term(i, v) for i, v in enumerate(x, 1))


def pairs(term):
    return lambda x: sum(map(term, x[::2], x[1::2]))


def chain(term, width=2):
    return lambda x: sum(map(term, *(x[offset:] for offset in range(width))))


def penalty(term, squared_radius):
    return lambda x: sum(map(term, x[:-1])) + (sum(x**2) - squared_radius) ** 2


weighted_squares = each(lambda i, v: i * v**2)

# The functions that S2MPJ lacks, term by term as they are published.
WRITTEN_OUT = {
    "Almost Perturbed Quadratic": lambda x: weighted_squares(x) + (x[0] + x[-1]) ** 2 / 100,
    "BDEXP": chain(lambda u, v, w: (u + v) * exp(-w * (u + v)), 3),
    "Diagonal 1": each(lambda i, v: exp(v) - i * v),
    "Diagonal 2": each(lambda i, v: exp(v) - v / i),
    "Diagonal 3": each(lambda i, v: exp(v) - i * sin(v)),
    "Diagonal 4": pairs(lambda u, v: (u**2 + 100 * v**2) / 2),
    "Diagonal 5": each(lambda i, v: log(exp(v) + exp(-v))),
    "Diagonal 7": each(lambda i, v: exp(v) - 2 * v - v**2),
    "Diagonal 8": each(lambda i, v: v * exp(v) - 2 * v - v**2),
    "DQDRTIC": chain(lambda u, v, w: u**2 + 100 * v**2 + 100 * w**2, 3),
    "Extended BD1": pairs(lambda u, v: (u**2 + v**2 - 2) ** 2 + (exp(u - 1) - v) ** 2),
    "Extended Hiebert": pairs(lambda u, v: (u - 10) ** 2 + (u * v - 50000) ** 2),
    "Extended Maratos": pairs(lambda u, v: u + 100 * (u**2 + v**2 - 1) ** 2),
    "Extended Penalty": penalty(lambda v: (v - 1) ** 2, 0.25),
    "Extended PSC1": pairs(lambda u, v: (u**2 + v**2 + u * v) ** 2 + sin(u) ** 2 + cos(v) ** 2),
    "Extended Quadratic Exponential EP1": pairs(
        lambda u, v: (exp(u - v) - 5) ** 2 + (u - v) ** 2 * (u - v - 11) ** 2
    ),
    "Extended Quadratic Penalty QP1": penalty(lambda v: (v**2 - 2) ** 2, 0.5),
    "Extended Quadratic Penalty QP2": penalty(lambda v: (v**2 - sin(v)) ** 2, 100),
    "Extended TET": pairs(lambda u, v: exp(u + 3 * v - 0.1) + exp(u - 3 * v - 0.1) + exp(-u - 0.1)),
    "Extended Tridiagonal 1": pairs(lambda u, v: (u + v - 3) ** 2 + (u - v + 1) ** 4),
    "FLETCHCR": chain(lambda u, v: 100 * (v - u + 1 - u**2) ** 2),
    "Generalized Quartic": chain(lambda u, v: u**2 + (v + u**2) ** 2),
    "Generalized Tridiagonal 1": chain(lambda u, v: (u + v - 3) ** 2 + (u - v + 1) ** 4),
    "Hager": each(lambda i, v: exp(v) - i**0.5 * v),
    "Perturbed Quadratic": lambda x: weighted_squares(x) + sum(x) ** 2 / 100,
    "Perturbed Quadratic Diagonal": lambda x: sum(x) ** 2 + weighted_squares(x) / 100,
    "POWER": each(lambda i, v: (i * v) ** 2),
    "Quadratic QF1": lambda x: weighted_squares(x) / 2 - x[-1],
    "Quadratic QF2": lambda x: weighted_squares(x**2 - 1) / 2 - x[-1],
    "QUARTC": each(lambda i, v: (v - 1) ** 4),
    "Raydan 1": each(lambda i, v: i / 10 * (exp(v) - v)),
    "Raydan 2": each(lambda i, v: exp(v) - v),
    "SINE": chain(lambda u, v: sin(u**2 - v / 2)),
    "Sphere": each(lambda i, v: v**2),
    "Sum Squares": weighted_squares,
}


@pytest.mark.parametrize("name", WRITTEN_OUT)
def test_values_agree_with_the_formula_written_out(name):
    problem = problems.get(name, 12)
    x = near_start(problem)
    assert problem.fun(x)[0] == pytest.approx(WRITTEN_OUT[name](x), rel=1e-12)


def test_every_function_has_an_independent_value():
    assert {*IN_S2MPJ, *WRITTEN_OUT, "Discrete Integral Equation", "Osborne 2"} == set(NAMES)
