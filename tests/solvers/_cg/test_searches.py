import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import rosen, rosen_der

import solvers


def armijo(step, delta):
    return step.f <= step.f_previous + delta * step.a * step.p_d


CONDITIONS = {
    "armijo:delta=0.2,shrink=0.5": lambda s: armijo(s, 0.2),
    "armijo": lambda s: armijo(s, 1e-4),
    "goldstein": lambda s: armijo(s, 0.25) and s.f >= s.f_previous + 0.75 * s.a * s.p_d,
    "weak-wolfe:delta=1e-3,sigma=0.99": lambda s: armijo(s, 1e-3) and s.g_d >= 0.99 * s.p_d,
    "strong-wolfe": lambda s: armijo(s, 1e-4) and abs(s.g_d) <= -0.1 * s.p_d,
    "strong-wolfe:sigma=1e-3": lambda s: armijo(s, 1e-4) and abs(s.g_d) <= -1e-3 * s.p_d,
    "exact": lambda s: abs(s.g_d) <= -1e-8 * s.p_d,
    "approximate-wolfe": lambda s: (
        (2e-4 - 1) * s.p_d >= s.g_d >= 0.1 * s.p_d
        and s.f <= s.f_previous + 1e-6 * abs(s.f_previous)
    ),
}


def both(x):
    return rosen(x), rosen_der(x)


@pytest.mark.parametrize("search", CONDITIONS)
@given(seed=st.integers(0, 1000), joint=st.booleans())
def test_every_accepted_step_meets_the_conditions(search, seed, joint):
    checked = []

    def watch(step):
        # The step's own figures must be those of the function.
        assert step.f == rosen(step.x)
        assert step.g_d == pytest.approx(
            rosen_der(step.x) @ step.d, abs=1e-9 * step.g_norm * step.d_norm
        )
        checked.append(CONDITIONS[search](step))
        return step.g_y / step.p_p

    x0 = np.random.default_rng(seed).normal(size=4) * 2
    functions = {"fun": both, "jac": True} if joint else {"fun": rosen, "jac": rosen_der}
    solvers.minimize(x0=x0, method=watch, line_search=search, maxiter=9, **functions)
    assert checked == [True] * 8


def test_rounding_defeats_strong_wolfe_only_without_its_fallback():
    def blurred(x):
        return 1 + rosen(x) + 1e-12 * np.sin(1e15 * x.sum()), rosen_der(x)

    def solve(search):
        return solvers.minimize(blurred, np.zeros(10), jac=True, gtol=1e-10, line_search=search)

    assert solve("strong-wolfe").success
    assert solve("strong-wolfe:fallback=0").stop_reason == "rounding"


def test_the_step_can_be_capped():
    steps = []
    watch = lambda step: steps.append(step.a) or 0.0  # noqa: E731
    result = solvers.minimize(
        lambda x: (0.01 * x @ x, 0.02 * x), [1, 2], method=watch, jac=True, max_step=1
    )
    assert result.success
    assert set(steps) == {1}


@pytest.mark.parametrize(("restart", "expected"), [("none", 0), (3, 4), ("n", 2)])
def test_restarts_are_an_option(restart, expected):
    result = solvers.minimize(both, np.zeros(5), method="CR", jac=True, restart=restart, maxiter=13)
    assert result.restarts == expected


def test_powells_restart_can_be_given_to_any_rule():
    ratios = []
    watch = lambda step: ratios.append(abs(step.g_p) / step.g_g) or step.g_g / step.p_p  # noqa: E731
    result = solvers.minimize(both, np.zeros(5), method=watch, jac=True, restart="Powell")
    assert result.restarts > 0
    assert max(ratios) < 0.2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"line_search": "wolf"}, "did you mean"),
        ({"delta": 0.5, "sigma": 0.1}, "delta < sigma"),
        ({"line_search": "armijo", "sigma": 0.1}, "unknown armijo parameter"),
        ({"restart": 0}, "whole number"),
    ],
)
def test_bad_constants_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        solvers.minimize(both, [0, 0], jac=True, **options)
