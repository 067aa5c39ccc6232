from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, brentq, linprog, minimize, nnls

from solvers import problems
from solvers._barrier._minimize import minimize_barrier

STEPS = pytest.mark.parametrize("step", ["minorant", "wolfe"])
EXAMPLES = [
    problems.barrier(name, n)
    for name, sizes in problems.BarrierProblem.SIZES.items()
    for n in sizes
]
BOWL = {
    "fun": lambda x: x @ x,
    "jac": lambda x: 2 * x,
    "hess": 2 * np.eye(2),
    "A": [[1, 2]],
    "c": 5,
}


def linear(cost, A=None, c=None):
    zero = sparse.coo_array((cost.size, cost.size))
    return {"fun": lambda x: cost @ x, "jac": lambda x: cost, "hess": zero, "A": A, "c": c}


@cache
def by_trust_constr(problem):
    given = problem.arguments()
    A, c = given.pop("A"), given.pop("c")
    # At its default tolerances it is itself several times 1e-6 off.
    return minimize(
        **given,
        method="trust-constr",
        constraints=LinearConstraint(A, c, c),
        bounds=Bounds(0, np.inf),
        options={"gtol": 1e-12, "barrier_tol": 1e-10},
    ).fun


@STEPS
@pytest.mark.parametrize("problem", EXAMPLES, ids=lambda problem: f"{problem.name}-{problem.n}")
def test_the_published_examples(problem, step):
    given = problem.arguments()
    result = minimize_barrier(**given, step=step)
    assert (result.success, result.stop_reason) == (True, "small-gap")
    assert given["fun"](result.x) == result.fun == pytest.approx(by_trust_constr(problem), abs=1e-6)
    assert np.abs(given["A"] @ result.x - given["c"]).max() < 1e-6
    assert result.x.min() > 0


@pytest.mark.parametrize("name", problems.BarrierProblem.NAMES)
def test_dense_matrices_and_a_found_start_give_the_same(name):
    given = problems.barrier(name, 100).arguments()
    dense = {"A": given["A"].toarray(), "hess": lambda x: given["hess"](x).toarray(), "x0": None}
    found = minimize_barrier(**given | dense)
    np.testing.assert_allclose(found.x, minimize_barrier(**given).x, atol=1e-4)


def test_the_first_step_minimises_the_minorant():
    cost, rho, x0 = np.array([1.0, 0.8, 1.1, 1.05]), np.array([1.0, 0.98, 1.02, 1.0]), np.ones(4)
    y = 1 - cost / rho
    gamma, beta = y.mean() - y.std() / 3**0.5, y.mean() + y.std() * 3**0.5
    tau = rho.mean() + rho.std() * 3**0.5
    a = brentq(lambda a: cost @ y / tau - 3 * gamma / (1 + gamma * a) - beta / (1 + beta * a), 0, 5)
    result = minimize_barrier(**linear(cost), x0=x0, rho=rho, maxiter=1)
    assert result.minorant_steps == 1
    assert result.history[1] == pytest.approx(cost @ (x0 + a * y))


@STEPS
@settings(max_examples=8)
@given(seed=st.integers(0, 1000), scale=st.sampled_from([1e-9, 1, 1e9]))
def test_linear_programs_with_dependent_rows_at_any_scale(step, seed, scale):
    random = np.random.default_rng(seed)
    A = np.vstack([np.ones(12), random.normal(size=(4, 12))])
    A = np.vstack([A, A[1] - 2 * A[2], A[3], np.zeros(12)])
    c, cost = A @ (0.1 + random.random(12)), random.normal(size=12)
    result = minimize_barrier(**linear(scale * cost, A, c), step=step)
    assert result.success
    assert result.constr_violation < 1e-9
    assert result.fun / scale == pytest.approx(linprog(cost, A_eq=A, b_eq=c).fun, abs=1e-6)
    assert (cost + A.T @ result.multipliers / scale).min() > -1e-6


@STEPS
def test_a_degenerate_assignment_with_ties(step):
    ones, identity = np.ones((1, 14)), sparse.eye_array(14)
    A = sparse.vstack([sparse.kron(identity, ones), sparse.kron(ones, identity)])
    cost = np.random.default_rng(0).integers(1, 4, 14 * 14).astype(float)
    result = minimize_barrier(**linear(cost, A, np.ones(28)), step=step)
    assert result.success
    assert result.fun == pytest.approx(linprog(cost, A_eq=A, b_eq=np.ones(28)).fun, abs=1e-6)


def test_bounds_alone_with_args_and_a_joint_gradient():
    random = np.random.default_rng(0)
    M, b = random.normal(size=(12, 8)), random.normal(size=12)

    def fun(x, b):
        return 0.5 * np.sum((M @ x - b) ** 2), M.T @ (M @ x - b)

    result = minimize_barrier(fun, [1] * 8, (b,), jac=True, hess=lambda x, b: M.T @ M)
    np.testing.assert_allclose(result.x, nnls(M, b)[0], atol=1e-5)


@STEPS
def test_a_level_ray_is_not_taken_for_an_unbounded_objective(step):
    # The first two variables are a free one, split in two.
    split = linear(np.array([1.0, -1, 0]), [[1, -1, -1]], -2)
    for program, least in (split, -2), (linear(np.array([1.0, 0])) | {"x0": [1, 1]}, 0):
        result = minimize_barrier(**program, step=step)
        assert result.success
        assert result.fun == pytest.approx(least, abs=1e-6)


def test_one_variable():
    result = minimize_barrier(lambda x: (x[0] - 3) ** 2, 1, jac=lambda x: 2 * (x - 3), hess=2)
    assert result.x == pytest.approx([3])


def test_failures_are_named_and_return_a_feasible_point():
    for changes, reason in [
        (linear(np.array([-1.0, 0]), [[1, -1]], 0), "unbounded"),
        ({"jac": lambda x: -2 * x, "x0": [3, 1]}, "wrong-gradient"),
        ({"fun": lambda x: np.nan}, "not-finite"),
        ({"hess": -200 * np.eye(2)}, "no-step"),
        ({"maxiter": 1}, "iteration-limit"),
        ({"max_time": 1e-9}, "time-limit"),
    ]:
        result = minimize_barrier(**BOWL | changes)
        assert (result.success, result.stop_reason) == (False, reason)
        assert result.constr_violation < 1e-9
        assert result.x.min() > 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x0": [1, 1]}, "not feasible"),
        ({"x0": [5, 0]}, r"x0\[1\] = 0"),
        ({"x0": [1, 1, 1]}, "x has 3 entries"),
        ({"c": [1, 2]}, "but c has"),
        ({"c": None}, "both A and c"),
        ({"A": None, "c": None}, "number of variables"),
        ({"c": -1}, "infeasible"),
        ({"A": [[1, 1], [2, 2]], "c": [1, 3]}, "infeasible"),
        ({"c": 0}, "no strictly feasible point"),
        ({"A": [[1, np.nan]]}, "NaN"),
        ({"hess": None}, "needs hess"),
        ({"hess": lambda x: np.ones(2)}, "2 × 2"),
        ({"step": "wolf"}, "did you mean wolfe"),
        ({"factor": 1}, "factor must be"),
        ({"rho": [1, 0]}, "rho must be"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        minimize_barrier(**BOWL | changes)
