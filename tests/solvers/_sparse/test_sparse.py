from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

import solvers
from solvers import problems
from solvers._sparse._recover import recover_sparse

# The second setting is cut to a quarter for time; the benchmark runs it whole.
SETTINGS = [problems.sparse("ysd"), replace(problems.sparse("mdls"), n=1024, m=256, spikes=8)]
BOTH = pytest.mark.parametrize("method", ["YSD", "MDLS"])


def objective(A, b, tau, x):
    return 0.5 * np.sum((A @ x - b) ** 2) + tau * np.abs(x).sum()


def least(A, b, tau):
    from sklearn.linear_model import Lasso

    lasso = Lasso(tau / b.size, fit_intercept=False, tol=1e-9, max_iter=100_000)
    return objective(A, b, tau, lasso.fit(A, b).coef_)


@cache
def least_of(problem):
    return least(problem.A, problem.b, problem.tau)


def small(seed=0):
    random = np.random.default_rng(seed)
    A = random.normal(size=(20, 40))
    return A, A[:, :3] @ [2, -1, 1] + random.normal(0, 0.1, 20), 2.0


@pytest.mark.parametrize("method", ["YSD", "MDLS", "ESDB"])
@pytest.mark.parametrize("problem", SETTINGS, ids=lambda problem: problem.name)
def test_the_published_settings_are_recovered(problem, method):
    result = recover_sparse(problem.A, problem.b, problem.tau, method)
    assert (result.success, result.stop_reason) == (True, "small-gap")
    assert result.fun == pytest.approx(objective(problem.A, problem.b, problem.tau, result.x))
    assert result.fun == pytest.approx(least_of(problem), rel=1e-3)
    assert problem.error(result.x) < 2e-4


@settings(max_examples=12)
@given(
    st.integers(0, 1000), st.sampled_from(["ysd", "CR", "DL:t=0.5", "DANIEL"]), st.integers(0, 60)
)
def test_the_gap_bounds_the_error_wherever_it_stops(seed, method, maxiter):
    data = small(seed)
    result = recover_sparse(*data, method, maxiter=maxiter)
    assert result.fun * (1 - result.gap) <= least(*data) * (1 + 1e-9)
    assert result.fun <= result.history.min() * (1 + 1e-12)
    assert result.success == (result.gap <= 1e-3)
    assert len(result.history) - 1 == result.nit <= maxiter


@BOTH
@pytest.mark.parametrize(("of_A", "of_b"), [(1e9, 1), (1e-9, 1), (1, 1e-9), (1e100, 1e100)])
def test_any_scale(method, of_A, of_b):
    A, b, tau = small()
    result = recover_sparse(A * of_A, b * of_b, tau * of_A * of_b, method)
    assert objective(A, b, tau, result.x * of_A / of_b) == pytest.approx(least(A, b, tau), rel=1e-3)


@BOTH
def test_every_form_of_matrix_and_an_honest_count(method):
    A, b, tau = small()
    calls = []
    operator = LinearOperator(
        A.shape, lambda x: calls.append(1) or A @ x, lambda y: calls.append(1) or y @ A, dtype=float
    )
    for form in A.tolist(), A.astype(np.float32), csr_array(A), operator:
        result = recover_sparse(form, b, tau, method)
        assert result.fun == pytest.approx(least(A, b, tau), rel=1e-3)
    assert result.nfev == len(calls)
    assert np.count_nonzero(result.x) < 20


@BOTH
def test_the_ends_of_the_range_of_tau(method):
    A, b, _ = small()
    for data in (A, b, 1e6), (A, 0 * b, 0), (0 * A, b, 1):
        result = recover_sparse(*data, method)
        assert (result.success, result.x.any()) == (True, False)
    fitted = recover_sparse(A[:, :5], b, 0, method)
    np.testing.assert_allclose(fitted.x, np.linalg.lstsq(A[:, :5], b, rcond=None)[0], atol=1e-4)
    assert recover_sparse([[2.0]], [3.0], 2, method).x == pytest.approx([1])


def test_the_printed_stop_fires_early():
    data = small()
    result = recover_sparse(*data, ftol=1e-3, continuation=False)
    assert result.stop_reason == "small-change"
    assert result.fun > 1.001 * least(*data)


def test_a_custom_rule_and_a_time_limit():
    assert recover_sparse(*small(), lambda step: step.g_y / step.d_y, sigma=0.4).success
    assert recover_sparse(*small(), max_time=1e-9).stop_reason == "time-limit"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b": np.ones(3)}, "length 2"),
        ({"A": np.ones(2)}, "must be a matrix"),
        ({"A": [[1, np.nan], [0, 1]]}, "A holds NaN"),
        ({"A": 1j * np.eye(2)}, "real numbers"),
        ({"A": LinearOperator((2, 2), lambda x: x, dtype=float)}, "rmatvec"),
        ({"b": [1, np.inf]}, "b holds NaN"),
        ({"tau": -1}, "tau must be"),
        ({"method": "YSDD"}, "did you mean YSD"),
        ({"sigma": 0.1}, "takes no sigma"),
        ({"method": "CR", "sigmaa": 0.1}, "did you mean sigma"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        recover_sparse(**{"A": np.eye(2), "b": [1, 2], "tau": 0.1} | changes)


@pytest.mark.parametrize(
    "method", ["CGD", "pcg", "PDY:rho=0.7", solvers.monotone_method(lambda step: 0.0)]
)
def test_any_monotone_method_recovers_a_signal(method):
    random = np.random.default_rng(0)
    A = random.normal(size=(20, 40))
    b, seen = A[:, 3] - A[:, 7], []
    result = solvers.recover_sparse(A, b, 0.5, method, callback=seen.append)
    by_ysd = solvers.recover_sparse(A, b, 0.5)
    assert result.success
    assert len(seen) == result.nit != by_ysd.nit
    np.testing.assert_allclose([result.x, seen[-1]], [by_ysd.x] * 2, atol=0.01)
