"""The point, its gradient and the reason for the stop agree."""

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

import solvers
from solvers._cg._named_search import SEARCHES

pytestmark = pytest.mark.filterwarnings("ignore::solvers.BrokenRuleWarning")

WITHOUT_FALLBACK = [f"{name}:fallback=0" for name in ("weak-wolfe", "strong-wolfe", "nonmonotone")]


def rippled(x):
    return float(np.sum(x * x - np.cos(18 * x))), 2 * x + 18 * np.sin(18 * x)


@settings(max_examples=60)
@given(
    st.sampled_from(solvers.available()),
    st.sampled_from([*SEARCHES, *WITHOUT_FALLBACK]),
    st.integers(0, 1000),
    st.sampled_from([5, 60]),
)
@example("FR", "weak-wolfe:fallback=0", 105, 60)  # A trial finds a lower valley.
@example("HZ", "weak-wolfe:fallback=0", 50, 60)  # A trial meets the tolerance.
@example("HS", "weak-wolfe:refine=0,fallback=0", 107, 60)  # Two differences agree by rounding.
@example("CD", "armijo", 0, 60)  # The rule jams, and its steps dwindle.
def test_the_point_the_gradient_and_the_reason_agree(rule, search, seed, maxiter):
    x0 = 2 * np.random.default_rng(seed).normal(size=2)
    result = solvers.minimize(
        rippled, x0, jac=True, method=rule, line_search=search, gtol=1e-8, maxiter=maxiter
    )
    value, gradient = rippled(result.x)
    assert (result.fun, *result.jac) == (value, *gradient)
    assert result.success == (np.abs(gradient).max() <= 1e-8)
    assert len(result.history) - 1 == result.nit <= maxiter
    assert result.stop_reason in ("small-gradient", "iteration-limit", "rounding")
    if result.stop_reason == "rounding":
        assert np.abs(gradient).max() < 1e-4


@pytest.mark.parametrize("search", ["weak-wolfe", "strong-wolfe", "nonmonotone:refine=1"])
@pytest.mark.parametrize("name", ["Hager", "Raydan 1"])
def test_every_wolfe_search_goes_on_when_rounding_hides_the_decrease(name, search):
    problem = solvers.problems.get(name, 1000)
    options = {"method": "HZ", "line_search": search, "norm": 2, "maxiter": 2000}
    assert solvers.minimize(problem.fun, problem.x0, jac=True, **options).success
