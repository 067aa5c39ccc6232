import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.linalg import norm

from solvers import problems, projections
from solvers._monotone._solve import solve_monotone

# From an independent implementation, at n = 1000 from all ones.
ITERATIONS = {1: 1, 2: 17, 3: 1, 4: 1, 5: 8, 6: 12, 8: 18, 9: 8, 10: 1}


def solve(problem, **options):
    return solve_monotone(problem.fun, problem.x0, problem.project, **options)


@pytest.mark.parametrize("name", ITERATIONS)
@pytest.mark.parametrize("n", [1000, 100_000])
def test_the_published_problems_are_solved(name, n):
    problem = problems.monotone(name, n)
    result = solve(problem)
    assert (result.success, result.stop_reason) == (True, "small-residual")
    assert norm(problem.fun(result.x)) <= 1e-6
    np.testing.assert_array_equal(problem.project(result.x), result.x)
    assert n > 1000 or abs(result.nit - ITERATIONS[name]) <= 2


def written_out(F, x, project, iterations):
    """YSD on plain vectors, with the paper's weight θ."""
    g = F(x)
    d = -g
    for _ in range(iterations):
        a = 1.0
        while -F(x + a * d) @ d < 1e-4 * a * (d @ d):
            a *= 0.6
        z, s, p = x + a * d, a * d, g
        x = project(x - 1.8 * (F(z) @ (x - z)) / (F(z) @ F(z)) * F(z))
        g = F(x)
        y = g - p + (norm(p) + max(0, -d @ (g - p)) / (d @ d)) * d
        rmil, hs, newton = g @ y / (d @ d), g @ y / (d @ y), g @ (y - s) / (d @ y)
        theta = np.clip((newton - rmil) / (hs - rmil), 0, 1)
        d = -g + ((1 - theta) * rmil + theta * hs) * (s - (g @ s) / (g @ g) * g)
        yield x


@given(st.integers(0, 10_000))
def test_iterates_follow_the_formulas_and_approach_the_root(seed):
    random = np.random.default_rng(seed)
    root, x0, skew = random.random(6), 3 * random.random(6), random.normal(size=(6, 6))

    def F(x):
        return (skew - skew.T) @ (x - root) + np.tanh(x - root)

    seen = []
    solve_monotone(F, x0, projections.non_negative, maxiter=8, callback=lambda x, _: seen.append(x))
    np.testing.assert_allclose(
        seen, list(written_out(F, x0, projections.non_negative, 8)), atol=1e-8
    )
    assert (np.diff(norm(np.array([x0, *seen]) - root, axis=1)) <= 0).all()


@pytest.mark.parametrize(
    ("F", "project"),
    [
        (lambda x: np.arctan(x) + 2, None),
        (lambda x: x + 1, projections.non_negative),
        (lambda x: x * x + 1, None),
        (np.ones_like, None),
    ],
)
def test_without_a_root_it_ends_at_the_limit_with_its_best_point(F, project):
    result = solve_monotone(F, [1, 3, 5], project, maxiter=200)
    assert (result.success, result.stop_reason, result.nit) == (False, "iteration-limit", 200)
    assert norm(F(result.x)) == pytest.approx(result.history.min())
    np.testing.assert_array_equal(result.fun, F(result.x))


def test_a_jump_over_zero_is_no_root():
    # From afar, rounding decides whether it ends at the jump or at the limit.
    assert not solve_monotone(lambda x: np.sign(x) + 0.5, [1.0]).success
    result = solve_monotone(lambda x: np.sign(x) + 0.5, [0.0])
    assert (result.success, result.stop_reason) == (False, "no-step")


def test_overflow_at_the_start_is_named():
    result = solve(problems.monotone(4, 1000, "i-i/n"))
    assert (result.success, result.stop_reason, result.nit) == (False, "not-finite", 0)


def test_it_steps_back_from_outside_the_domain():
    result = solve_monotone(lambda x: 30 * np.log(x), [10.0, 4.0])
    np.testing.assert_allclose(result.x, 1, atol=1e-6)


def test_the_start_is_projected_and_left_alone():
    x0 = np.array([-3.0, -1.0])
    result = solve_monotone(lambda x: x, x0, projections.non_negative)
    assert (result.nit, result.nfev, result.x.tolist(), x0.tolist()) == (0, 1, [0, 0], [-3, -1])


def test_a_map_may_reuse_its_output_and_spoil_its_argument():
    out, calls = np.empty(2), []

    def F(x, shift):
        calls.append(1)
        out[:] = np.exp(x) - shift
        x[:] = np.nan
        return out

    result = solve_monotone(F, np.float32([0, 3]), args=2)
    np.testing.assert_allclose(result.x, np.log(2), atol=1e-6)
    assert result.nfev == len(calls)


def test_time_and_the_callback_end_a_run():
    def stop(x, residual):
        raise StopIteration

    assert solve(problems.monotone(7), max_time=1e-9).stop_reason == "time-limit"
    assert solve(problems.monotone(7), callback=stop).stop_reason == "callback"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": lambda x: x[:1]}, r"F\(x\) must hold 2"),
        ({"project": lambda x: x[:1]}, "the projection must hold 2"),
        ({"project": "box"}, "project must be a function"),
        ({"x0": [1, np.nan]}, "NaN"),
        ({"tol": -1}, "tol"),
        ({"maxiter": 1.5}, "maxiter"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        solve_monotone(**{"F": np.tanh, "x0": [1, 2]} | changes)
