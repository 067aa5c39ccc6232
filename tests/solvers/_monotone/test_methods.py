from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.linalg import norm

import solvers
from solvers import Direction, problems, projections, solve_monotone

# From an independent implementation, at n = 1000 from all ones.
PROBLEMS = (1, 2, 3, 4, 6, 9, 10)
ITERATIONS = {
    "CGD": (50, 75, 78, 76, 38, 23, 1),
    "PCG": (16, 16, 19, 17, 18, 7, 1),
    "PDY": (17, 16, 16, 15, 5, 10, 1),
}


def solve(name=6, **options):
    problem = problems.monotone(name)
    return solve_monotone(problem.fun, problem.x0, problem.project, **options)


@pytest.mark.parametrize("method", ITERATIONS)
def test_the_comparators_take_the_known_iterations(method):
    results = [solve(name, method=method) for name in PROBLEMS]
    assert all(result.success for result in results)
    np.testing.assert_allclose([result.nit for result in results], ITERATIONS[method], atol=3)


def hager_zhang(g, d, u):
    return -g + (g @ u - 2 * (g @ d) * (u @ u) / (d @ u)) / (d @ u) * d


def lift(u, d):
    return u + (1 + max(0, -d @ u) / (d @ d)) * d


def cgd(step):
    y, s = step.y, step.s
    return hager_zhang(step.g, step.d, y + (norm(step.p) + max(0, -s @ y) / (s @ s)) * s)


def pcg(step):
    return hager_zhang(step.g, step.d, lift(step.y + 0.1 * step.dx, step.d))


def pdy(step):
    g, d = step.g, step.d
    d_u = d @ lift(step.y, d)
    return -(1 - g @ d / d_u) * g + g @ g / d_u * d


@pytest.mark.parametrize(
    ("formula", "rho", "sigma"), [(cgd, 0.1, 1e-4), (pcg, 0.55, 1e-4), (pdy, 0.5, 0.01)]
)
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_the_formulas_as_custom_directions_give_the_same_iterates(formula, rho, sigma, seed):
    random = np.random.default_rng(seed)
    root, x0, skew = random.random(6), 3 * random.random(6), random.normal(size=(6, 6))

    def end(**options):
        def F(x):
            return (skew - skew.T) @ (x - root) + np.tanh(x - root)

        return solve_monotone(F, x0, projections.non_negative, maxiter=8, **options).x

    written_out = end(method=formula, rho=rho, sigma=sigma, relaxation=1)
    np.testing.assert_allclose(end(method=formula.__name__), written_out, atol=1e-8)


def test_a_custom_direction_sees_the_projected_move():
    points, moves = [problems.monotone(6).x0], []

    def mine(step):
        moves.append(step.dx)
        return Direction(g=-0.5)

    assert solve(method=mine, callback=lambda x, _: points.append(x)).success
    np.testing.assert_array_equal(moves, np.diff(points, axis=0)[:-1])


def test_a_direction_comes_from_a_file(tmp_path):
    (file := tmp_path / "mine.py").write_text("def mine(step, t=0.0):\n    return t\n")
    result = solve(method=f"{file}:mine:t=0.1")
    assert result.history.tolist() == solve(method=lambda step: 0.1).history.tolist()


def test_constants_after_the_name_come_first():
    assert solve(method="CGD:rho=0.5", rho=0.9).nit == solve(method="CGD", rho=0.5).nit
    assert solve(method="CGD", rho=0.5).nit < solve(method="CGD").nit


def test_a_broken_direction_is_told():
    with pytest.warns(RuntimeWarning, match="not finite or not downhill"):
        result = solve(method=lambda step: step.g_y / (step.d_y - step.y_d))
    assert result.restarts == result.nit - 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "CDG"}, "did you mean .*CGD"),
        ({"method": 3}, "method must be"),
        ({"method": "PDY:rho=1"}, "rho must be under 1"),
        ({"relaxation": 0}, "relaxation must be a number above 0"),
        ({"method": lambda step: step.nothing}, r"test_methods.py, line \d+"),
        ({"method": lambda step: np.ones(2)}, r"shape \(2,\)"),
    ],
)
def test_bad_methods(options, message):
    with pytest.raises(ValueError, match=message):
        solve(**options)


def test_a_method_keeps_the_constants_beside_its_name(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import solvers\n@solvers.monotone_method\ndef mine(step, t=1.0):\n"
        "    assert step.sigma == 0.01\n    return t * max(step.g_y, 0) / step.p_p\n"
    )
    method = solvers.monotone_method(f"{file}:mine:sigma=0.01,t=0.5", rho=0.3)
    assert method.name == "mine:t=0.5,rho=0.3,sigma=0.01"
    problem = solvers.problems.monotone(6, 20)
    solve = partial(solvers.solve_monotone, problem.fun, problem.x0, problem.project)
    expected = solve(method=f"{file}:mine:t=0.5", rho=0.3, sigma=0.01)
    assert solve(method=method, rho=0.9).nfev == expected.nfev


def test_a_parameter_that_hides_the_steps_sigma_is_told():
    with pytest.warns(UserWarning, match="own sigma=0.5"):
        solvers.solve_monotone(np.expm1, [1.0], method=lambda step, sigma=0.5: 0.0)


def test_a_problem_of_ones_own_takes_sizes_and_starts():
    define, monotone = solvers.problems.define_monotone, solvers.problems.monotone
    cubic = define("cubic", lambda x: x**3 + x - 2, 3, solvers.projections.non_negative)
    assert (cubic.n, *monotone(cubic, 2).x0, *monotone(cubic, 2, "1/i").x0) == (1000, 3, 3, 1, 0.5)
    assert solvers.solve_monotone(cubic.fun, cubic.x0, cubic.project).x == pytest.approx(1)
    assert monotone(define("pair", np.sinh, [1, 2]), 50).x0.tolist() == [1, 2]
    with pytest.raises(ValueError, match="must return 2 real numbers"):
        define("sum", np.sum, [1, 2]).fun([1, 2])
