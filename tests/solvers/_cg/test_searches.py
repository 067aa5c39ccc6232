import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import rosen, rosen_der

import solvers

# Under the loosest searches, PRP does point uphill at most steps.
pytestmark = pytest.mark.filterwarnings("ignore::solvers.BrokenRuleWarning")


def armijo(step, delta):
    return step.f <= step.f_previous + delta * step.a * step.p_d


CONDITIONS = {
    "armijo:delta=0.2,shrink=0.5": lambda s: armijo(s, 0.2),
    "armijo": lambda s: armijo(s, 1e-4),
    "goldstein": lambda s: armijo(s, 0.25) and s.f >= s.f_previous + 0.75 * s.a * s.p_d,
    "weak-wolfe:delta=1e-3,sigma=0.99": lambda s: armijo(s, 1e-3) and s.g_d >= 0.99 * s.p_d,
    "strong-wolfe": lambda s: armijo(s, 1e-4) and abs(s.g_d) <= -0.1 * s.p_d,
    "strong-wolfe:sigma=1e-3": lambda s: armijo(s, 1e-4) and abs(s.g_d) <= -1e-3 * s.p_d,
    "hager-zhang:omega=0": lambda s: armijo(s, 0.1) and s.g_d >= 0.9 * s.p_d,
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


def steps_of(search, fun=both, **options):
    """The figures of each step, from a rule that watches."""
    steps = []
    watch = lambda step: steps.append(step) or max(step.g_y / step.p_p, 0.0)  # noqa: E731
    x0 = [-1.2, 1, 0.5, 2]
    result = solvers.minimize(fun, x0, method=watch, line_search=search, **{"jac": True} | options)
    return steps, result


def test_without_refining_the_rules_differ_on_a_quadratic():
    problem = solvers.problems.get("POWER", 30)

    def counts(search):
        return {
            solvers.minimize(problem.fun, problem.x0, (), rule, True, line_search=search).nit
            for rule in ("DL:t=0.1", "DL:t=10", "HS")
        }

    assert len(counts("weak-wolfe:sigma=0.9,refine=0")) == 3


@pytest.mark.parametrize("name", ["weak-wolfe", "strong-wolfe", "approximate-wolfe", "armijo"])
@pytest.mark.parametrize("joint", [True, False])
def test_an_acceptable_first_trial_is_taken_as_it_is(name, joint):
    fun = (lambda x: (x @ x / 2, x)) if joint else (lambda x: x @ x / 2)
    jac = joint or (lambda x: x)
    steps, result = steps_of(f"{name}:refine=0,first=0.95", fun, jac=jac, maxiter=3)
    assert [step.a for step in steps] == [0.95, 0.95]
    assert result.nfev == 4


@pytest.mark.parametrize(
    ("first", "kept"),
    [("previous", lambda s: s.a), ("distance", lambda s: s.s_norm), ("fall", lambda s: s.p_s)],
)
def test_the_first_trial_can_keep_a_figure_of_the_last_step(first, kept):
    def trusting(line):
        return 1e-6 if line.iteration == 1 else line.guess

    steps = []
    rule = solvers.rule(lambda s: steps.append(s) or 0.5, line_search=trusting, first=first)
    solvers.minimize(both, [-1.2, 1], method=rule, jac=True, maxiter=4)
    assert list(map(kept, steps)) == pytest.approx([kept(steps[0])] * 3, rel=1e-9, abs=0)


def test_the_nonmonotone_search_holds_to_the_mean_of_zhang_and_hager():
    steps, result = steps_of("nonmonotone:first=previous")
    assert result.success
    assert any(step.f > step.f_previous for step in steps)
    level, weight = steps[0].f_previous, 1.0
    for step in steps:
        assert step.f <= level + 1e-4 * step.p_s
        assert step.g_d >= 0.1 * step.p_d
        level, weight = (0.85 * weight * level + step.f) / (0.85 * weight + 1), 0.85 * weight + 1
    monotone = steps_of("weak-wolfe:refine=0", maxiter=30)[1]
    np.testing.assert_allclose(steps_of("nonmonotone:eta=0", maxiter=30)[1].x, monotone.x)


def test_acceleration_makes_any_step_exact_on_a_quadratic():
    weights = np.array([1.0, 3, 9, 27])
    steps, result = steps_of("armijo", lambda x: (weights @ x**2, 2 * weights * x), accelerate=True)
    assert result.nit == 4
    assert all(abs(step.g_d) < -1e-10 * step.p_d for step in steps)


def test_acceleration_keeps_the_accepted_step_where_it_is_lower():
    def wall(x):
        return float(np.sum(np.exp(20 * x) - x)), 20 * np.exp(20 * x) - 1

    plain, fast = (
        solvers.minimize(wall, [-1], jac=True, line_search="armijo", maxiter=1, accelerate=on)
        for on in (False, True)
    )
    assert (fast.x, fast.jac, fast.nfev) == (plain.x, plain.jac, plain.nfev + 1)


@pytest.mark.parametrize("functions", [{"fun": both}, {"fun": rosen, "jac": rosen_der}])
def test_a_custom_search_from_a_file_costs_what_the_built_in_one_does(tmp_path, functions):
    (tmp_path / "mine.py").write_text(
        "def back(line, shrink=0.8):\n"
        "    assert line.values[-1] == line.value(0) and line.g.size == line.x.size == 4\n"
        "    a = 1.0\n"
        "    while line.value(a) > line.value(0) + 1e-4 * a * line.slope(0):\n"
        "        a *= shrink\n"
        "    return a\n"
    )
    custom = steps_of(f"{tmp_path / 'mine.py'}:back:shrink=0.5", maxiter=9, **functions)[1]
    ours = steps_of("armijo:first=1,shrink=0.5", maxiter=9, **functions)[1]
    assert (*custom.x, custom.nfev, custom.njev) == (*ours.x, ours.nfev, ours.njev)


def test_a_custom_search_that_fails_ends_the_run_or_names_its_line():
    def endless(line):
        while line.value(0.5) < np.inf:
            pass

    for search in endless, lambda line: None, lambda line: -1:
        assert steps_of(search)[1].stop_reason == "no-step"
    with pytest.raises(ValueError, match=r"test_searches.py, line \d+: AttributeError"):
        steps_of(lambda line: line.f)
    with pytest.raises(ValueError, match="returned a tuple"):
        steps_of(lambda line: (1, 2))
