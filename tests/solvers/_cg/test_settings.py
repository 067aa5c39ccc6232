"""The settings beside a solver's name, and the count of restarts."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import solvers
from solvers._cg import Embedding, Function, Replaced, Settings, broken_rule, descend
from solvers._input import files_named, split_specs


def solve(method, **options):
    return solvers.minimize(rosen, [-1.2, 1, 0.5, 2], jac=rosen_der, method=method, **options)


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("fr:Restart=Powell", "FR:restart=powell"),
        ("FR:restart=powell-0.20", "FR:restart=powell"),
        ("DL:restart=1n,t=1", "DL:t=1,restart=n"),
        ("FR:σ=0.5,refine=0,first=1", "FR:first=1,refine=0,sigma=0.5"),
        ("FR:sigma=.9,line-search=Weak_Wolfe", "FR:line_search=weak-wolfe:sigma=0.9"),
        (
            "FR:line_search=armijo:shrink=0.5,restart=5",
            "FR:restart=5,line_search=armijo:shrink=0.5",
        ),
        ("DHS:line_search=goldstein,mu=3", "DHS:mu=3,line_search=goldstein"),
        ("DHS:mu=3,line_search=goldstein:mu=0.8", "DHS:mu=3,line_search=goldstein:mu=0.8"),
        ("FR:accelerate=true,max_step=1", "FR:max_step=1,accelerate=1"),
    ],
)
def test_a_spec_has_one_name_which_reads_back(spec, name):
    rule = solvers.rule(spec)
    assert rule.name == name
    assert solvers.rule(name) == rule == pickle.loads(pickle.dumps(rule))
    assert split_specs(f"{spec},HS") == [spec, "HS"]


def test_a_spec_runs_as_the_same_options_do_and_comes_before_them():
    options = {"restart": "powell", "line_search": "weak-wolfe:refine=0", "sigma": 0.4}
    expected = solve("FR", **options)
    assert expected.nit != solve("FR").nit
    for result in (
        solve("FR:restart=powell,line_search=weak-wolfe:refine=0", sigma=0.4, restart=3),
        solve("FR:sigma=0.4", **options | {"sigma": 0.2}),
        solve(solvers.rule("FR", **options), line_search="armijo"),
    ):
        np.testing.assert_array_equal(result.x, expected.x)


def test_settings_are_described_in_full():
    settings = Settings.of("ESDB:line_search=armijo,max_step=1", delta=0.01, sigma=0.5)
    search = "armijo:delta=0.01,shrink=0.8,refine=0,first=forecast, steps of at most 1"
    assert settings.describe_search() == search
    assert "refine=0" in Settings.of("FR").describe_search(refining=False)
    names = {"ESDB": "powell", "FR": "none", "MDLS": "powell-0.5", "MDLS:restart=none": "none"}
    assert {spec: Settings.of(spec).restart_name for spec in names} == names
    assert Settings.of("CR:restart=own", restart=4).restart_name == "powell"
    printed = Settings.of("ESDB:restart=powell-unsquared")
    assert printed.describe_restart() == "restart if |g·p| ≥ 0.2‖g‖"


def test_the_restart_in_the_formula_of_mdls_is_counted_and_can_be_replaced():
    default = solve("MDLS", maxiter=30)
    assert default.restarts == default.replaced.by_test > 0
    assert solve("MDLS:restart=powell-0.5", maxiter=30).replaced == default.replaced
    assert solve("MDLS:restart=none", maxiter=30).replaced.by_test == 0


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("FR:restrat=powell", "settings are restart"),
        ("FR:restart=powel", "did you mean powell"),
        ("FR:restart=powell-x1", "restart must be"),
        ("FR:line_search=armijo,sigma=0.5", "unknown FR parameter 'sigma'"),
        ("FR:line_search=armijo,refine=1", "first acceptable step"),
        ("FR:refine=2", "0 or 1"),
        ("FR:first=0", "above 0"),
        ("FR:first=prev", "did you mean previous"),
        ("FR:max_step=x", "above 0"),
        ("FR:sigma=2", "sigma < 1"),
        ("FR:restart=n:powell", "cannot read"),
    ],
)
def test_a_bad_setting_is_explained(spec, words):
    with pytest.raises(ValueError, match=words):
        Settings.of(spec)


def test_the_files_that_a_spec_would_run_are_found_without_reading_them():
    found = files_named(r"a.py:rule:t=1,line_search=C:\b.py:search:c=2")
    assert list(map(str, found)) == ["a.py", r"C:\b.py"]
    assert list(map(str, files_named("FR:line_search=b.py:c=2,line_search=exact"))) == ["b.py"]


def test_a_division_by_zero_is_told_with_its_place():
    def broken(step):
        return step.g_y / (step.d_y - step.y_d)

    with pytest.warns(solvers.BrokenRuleWarning, match=r"test_settings.py, line \d+: ZeroDiv"):
        result = solve(broken, maxiter=20)
    assert result.restarts == result.replaced.not_finite == 19


def test_a_restart_test_is_no_sign_of_a_broken_rule():
    with warnings.catch_warnings(action="error"):
        assert solve("FR:restart=1", maxiter=20).restarts == 19
        assert solve(lambda step: solvers.Direction(), maxiter=20).restarts == 19
        assert solve("SD", maxiter=20).restarts == 0
    assert broken_rule("A", Replaced(10, by_test=3, not_downhill=5)) is None
    assert "6 of its 10" in broken_rule(
        "A", Replaced(4, not_finite=1) + Replaced(6, not_downhill=5)
    )
    assert broken_rule("A", Replaced(20, by_test=14, not_finite=6))


def test_a_step_says_whether_its_direction_was_a_restart():
    seen = {}

    def watch(step):
        seen[step.iteration] = step.restarted
        assert step.restarted == np.array_equal(step.d, -step.p)
        return solvers.Direction() if step.iteration == 2 else step.g_g / step.p_p

    solve(watch, restart=4, maxiter=7)
    assert seen == {1: True, 2: False, 3: True, 5: True, 6: False}


def test_users_code_sees_the_long_vector_of_an_embedded_objective():
    places, built = np.array([1, 4, 5, 8]), []

    def whole(x):
        built.append(x)
        long = np.full(9, 7.0)
        long[places] = x
        return long

    def run(rule, **options):
        objective = Function(rosen, (), rosen_der)
        objective.embedding = Embedding(9, places, whole)
        return descend(objective, np.array([-1.2, 1, 0.5, 2]), Settings.of(rule, **options))

    def by_vectors(step):
        assert step.n == step.y.size == step.hessian_times(step.d).size == 9
        assert (step.x[0], step.g[0]) == (7, 0)
        return -step.g + step.g @ step.g / (step.p @ step.p) * step.d

    expected = run("FR", maxiter=6).x
    assert run("DANIEL", maxiter=20, restart="n").replaced.by_test == 2
    assert not built
    np.testing.assert_allclose(run(by_vectors, maxiter=6).x, expected)


def test_a_rule_reads_the_constants_of_its_search():
    seen = set()
    watch = lambda step: seen.add((step.delta, step.sigma)) or 0.0  # noqa: E731
    solve(watch, maxiter=3)
    solve(solvers.rule(watch, sigma=0.4), line_search="weak-wolfe", delta=0.01, maxiter=3)
    assert seen == {(1e-4, 0.1), (0.01, 0.4)}
    with pytest.raises(ValueError, match="line search has no sigma"):
        solve(watch, line_search="armijo")


def test_a_parameter_that_hides_the_searchs_is_told():
    def mine(step, sigma=0.1):
        return sigma * step.g_g / step.p_p

    with pytest.warns(UserWarning, match=r"own sigma=0.5, while .* with sigma=0.1"):
        solve(solvers.rule(mine, sigma=0.5), maxiter=2)
    with warnings.catch_warnings(action="error"):
        Settings.of(mine)
        Settings.of(solvers.rule(mine, line_search="weak-wolfe:sigma=0.9"))


@pytest.mark.parametrize("search", ["armijo", "goldstein", "weak-wolfe:refine=0"])
@pytest.mark.parametrize("rule", ["FR", "DANIEL"])
def test_a_joint_function_is_counted_as_if_it_came_in_two(rule, search):
    apart = solve(rule, line_search=search, maxiter=9)
    both = lambda x: (rosen(x), rosen_der(x))  # noqa: E731
    joint = solvers.minimize(both, [-1.2, 1, 0.5, 2], (), rule, True, line_search=search, maxiter=9)
    assert joint.gradient_evaluations == apart.gradient_evaluations == apart.njev
    assert joint.function_evaluations == apart.function_evaluations
    assert joint.function_evaluations == apart.nfev - 8 * (rule == "DANIEL")
