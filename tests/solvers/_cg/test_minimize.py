"""SciPy's conventions, and functions that misbehave."""

import pickle
import tracemalloc
from unittest.mock import Mock

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, strategies as st
from scipy.optimize import OptimizeWarning, rosen, rosen_der

import solvers

SEARCHES = ["strong-wolfe", "weak-wolfe", "approximate-wolfe", "armijo", "goldstein", "exact"]


def both(x):
    return rosen(x), rosen_der(x)


def through_scipy(fun, x0, **arguments):
    return scipy.optimize.minimize(fun, x0, method=solvers.scipy_method("CR"), **arguments)


@pytest.fixture(params=[solvers.minimize, through_scipy])
def minimize(request):
    return request.param


@pytest.mark.parametrize("form", ["function", "true", "absent"])
def test_the_counts_are_the_calls(minimize, form):
    fun, jac, steps = Mock(wraps=both if form == "true" else rosen), Mock(wraps=rosen_der), []
    given_jac = {"function": lambda x: jac(x), "true": True, "absent": None}[form]
    result = minimize(fun, [-1.2, 1], jac=given_jac, callback=steps.append)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-4)
    assert (result.nfev, result.nit) == (fun.call_count, len(steps))
    assert form == "absent" or result.njev == (jac if form == "function" else fun).call_count
    assert result.fun == rosen(result.x) == result.history.objective[-1]
    assert len(result.history) == result.nit + 1


def test_args_tol_and_options(minimize):
    shifted = lambda x, c: (rosen(x - c), rosen_der(x - c))  # noqa: E731
    result = minimize(shifted, [0, 0], args=(2,), jac=True, tol=1e-10)
    assert np.abs(result.jac).max() <= 1e-10
    np.testing.assert_allclose(result.x, 3)
    short = minimize(both, [0, 0], jac=True, options={"maxiter": 3, "c2": 0.4, "return_all": True})
    assert (short.success, short.status, short.nit, len(short.allvecs)) == (False, 1, 3, 4)
    with pytest.warns(OptimizeWarning, match="did you mean maxiter"):
        minimize(both, [0, 0], jac=True, options={"maxitr": 3})


def test_a_callback_can_stop_the_run(minimize):
    def callback(intermediate_result):
        assert intermediate_result.fun == rosen(intermediate_result.x)
        if intermediate_result.nit == 2:
            raise StopIteration

    result = minimize(both, [-1.2, 1], jac=True, callback=callback)
    assert (result.nit, result.success, result.status) == (2, False, 99)


@pytest.mark.parametrize(
    "limit", [{"bounds": [(0, 1)] * 2}, {"constraints": {"type": "eq", "fun": sum}}]
)
def test_bounds_and_constraints_are_refused(minimize, limit):
    with pytest.raises(ValueError, match="no bounds or constraints"):
        minimize(rosen, [0, 0], **limit)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("outside", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("start", [10, 1e4])
def test_it_steps_back_into_the_domain(search, outside, start):
    fun = lambda x: np.sum(x - np.log(x)) if x.min() > 0 else outside  # noqa: E731
    result = solvers.minimize(fun, [start], jac=lambda x: 1 - 1 / x, line_search=search)
    assert result.success
    assert result.x == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: (x.sum(), np.ones(2)),
        lambda x: (-x @ x, -2 * x),
        lambda x: (-np.exp(x).sum(), -np.exp(x)),
        lambda x: (x[0] ** 2 - x[1] ** 2, 2 * x * [1, -1]),
    ],
)
def test_an_unbounded_function_is_named(search, fun):
    result = solvers.minimize(fun, [1, 2], jac=True, line_search=search)
    assert result.stop_reason == "unbounded"
    assert -np.inf < result.fun == fun(result.x)[0] < -1e20


@pytest.mark.parametrize(
    "jac",
    [
        lambda x: -rosen_der(x),
        lambda x: rosen_der(x) + 5,
        lambda x: rosen_der(x)[::-1],
        lambda x: rosen_der(x) * [1, -1],
    ],
)
def test_a_wrong_gradient_is_named(jac):
    result = solvers.minimize(rosen, [-1.2, 1], jac=jac)
    assert not result.success
    assert "looks wrong" in result.message


def test_a_kink_is_not_blamed_on_the_gradient():
    result = solvers.minimize(
        lambda x: (np.abs(x).sum(), np.where(x < 0, -1.0, 1.0)), [1.3, -0.7], jac=True
    )
    assert result.stop_reason in ("no-step", "rounding")
    assert result.fun < 2


def test_a_start_at_the_minimum_takes_no_step():
    result = solvers.minimize(both, [1, 1], jac=True)
    assert (result.success, result.nit, result.nfev) == (True, 0, 1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e8)])
def test_scale_and_offset_do_not_matter(scale, offset):
    fun = lambda x: (scale * rosen(x) + offset, scale * rosen_der(x))  # noqa: E731
    result = solvers.minimize(fun, [-1.2, 1, 0], jac=True, gtol=1e-6 * scale)
    assert result.success
    assert result.nit < 150
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_differences_that_rounding_flattens_are_no_success():
    result = solvers.minimize(lambda x: 1e12 + x @ x, [1, 2])
    assert result.stop_reason == "rounding"


@pytest.mark.parametrize("jac", [None, "2-point"])
@pytest.mark.parametrize("narrow", [np.float32, lambda value: float(np.float32(value))])
def test_differences_suit_single_precision(narrow, jac):
    fun = lambda x: narrow(np.sum((x - 3) ** 2) + 1000)  # noqa: E731
    result = solvers.minimize(fun, np.float32([0, 0]), jac=jac)
    np.testing.assert_allclose(result.x, 3, atol=0.05 if jac else 0.01)
    assert result.stop_reason == "rounding"
    assert solvers.minimize(lambda x: narrow(np.sum((x - 3) ** 2)), [0, 0]).success


def test_coarse_values_are_no_success_but_a_plateau_is():
    rounded = solvers.minimize(lambda x: round(np.sum((x - 3) ** 2), 2), [0.1, 0.2])
    assert rounded.stop_reason == "rounding"
    assert solvers.minimize(lambda x: max(x[0], 0) ** 2 + 5, [-0.01, 1]).success
    assert solvers.minimize(lambda x: 5.0, [0, 0]).success


def test_each_variable_may_have_its_own_difference_step(minimize):
    fun = Mock(wraps=rosen)
    minimize(fun, [0.1, 0.3], options={"eps": np.array([1e-3, 1e-5]), "maxiter": 0})
    points = np.array([call.args[0] for call in fun.call_args_list])
    np.testing.assert_allclose(np.ptp(points, axis=0), [2e-3, 2e-5])
    with pytest.raises(ValueError, match="each of the 2 variables"):
        minimize(rosen, [0, 0], options={"eps": [1e-6] * 3})


def test_a_method_for_scipy_can_be_pickled(tmp_path):
    (tmp_path / "mine.py").write_text("def mine(step): return step.g_y / step.p_p")
    for rule in "DL:t=0.5", f"{tmp_path / 'mine.py'}:mine":
        method = pickle.loads(pickle.dumps(solvers.scipy_method(rule, maxiter=3)))
        result = scipy.optimize.minimize(both, [0, 0], jac=True, method=method)
        expected = solvers.minimize(both, [0, 0], jac=True, method=rule, maxiter=3)
        np.testing.assert_array_equal(result.x, expected.x)


def test_a_function_may_reuse_its_gradient_and_spoil_its_argument():
    shared = np.empty(2)

    def jac(x):
        shared[:] = rosen_der(x)
        x[:] = np.nan
        return shared

    def fun(x):
        value, x[:] = rosen(x), 7
        return value

    expected = solvers.minimize(rosen, [-1.2, 1], jac=rosen_der).x
    np.testing.assert_array_equal(solvers.minimize(fun, [-1.2, 1], jac=jac).x, expected)


@pytest.mark.parametrize(
    "x0", [[0, 2], np.array([0, 2]), np.array([0, 2], np.float32), np.array([0.0, 2])]
)
def test_any_start_is_taken_as_float64_and_left_alone(x0):
    result = solvers.minimize(both, x0, jac=True)
    assert result.success
    assert result.x.dtype == float
    assert list(x0) == [0, 2]


@given(st.integers(0, 1000), st.sampled_from(SEARCHES), st.integers(1, 8))
def test_a_run_that_fails_returns_the_lowest_point_seen(seed, search, maxiter):
    values = []

    def bumpy(x):
        values.append(np.sum(x**2 + 3 * np.sin(5 * x)))
        return values[-1], 2 * x + 15 * np.cos(5 * x)

    x0 = 5 * np.random.default_rng(seed).normal(size=3)
    result = solvers.minimize(bumpy, x0, jac=True, line_search=search, maxiter=maxiter, gtol=0)
    assert result.fun == min(values) == bumpy(result.x)[0]
    np.testing.assert_array_equal(result.jac, bumpy(result.x)[1])


def test_a_start_outside_the_domain_and_a_time_limit_are_named():
    assert solvers.minimize(lambda x: np.log(x[0]), [-1]).stop_reason == "not-finite"
    assert solvers.minimize(both, [0, 0], jac=True, max_time=1e-9).stop_reason == "time-limit"


@pytest.mark.parametrize("method", ["HZ", "MDLS", "DANIEL"])
def test_at_most_eight_vectors_are_held(method):
    weights = np.linspace(1, 100, 200_000)
    x0, out = np.ones(weights.size), np.empty(weights.size)
    fun = lambda x: (np.multiply(weights, x, out=out) @ x / 2, out)  # noqa: E731
    solvers.minimize(fun, x0, jac=True, method=method, maxiter=3)
    tracemalloc.start()
    solvers.minimize(fun, x0, jac=True, method=method, maxiter=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 4 < peak / x0.nbytes <= 8


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x0": [np.nan, 1]}, "NaN"),
        ({"x0": [[1, 2]]}, "flat"),
        ({"jac": True}, r"\(value, gradient\)"),
        ({"fun": both}, "pass jac=True"),
        ({"jac": lambda x: x[:1]}, "2 real numbers"),
        ({"gtoll": 1}, "did you mean gtol"),
        ({"maxiter": -1}, "whole number"),
    ],
)
def test_bad_arguments_are_explained(arguments, words):
    with pytest.raises(ValueError, match=words):
        solvers.minimize(**{"fun": rosen, "x0": [0, 0], **arguments})
