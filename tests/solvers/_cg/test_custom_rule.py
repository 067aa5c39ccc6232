import pickle

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import solvers


def solve(method, **options):
    return solvers.minimize(rosen, [-1.2, 1, 0.5], jac=rosen_der, method=method, **options)


@pytest.mark.parametrize(
    "mine",
    [
        lambda step: step.g_y / step.d_d,
        lambda step: step.g @ step.y / (step.d @ step.d),
        lambda step: -step.g + step.g_y / step.d_d * step.d,
        lambda step: solvers.Direction(d=solvers.rule("RMIL")(step)),
    ],
)
def test_a_beta_or_a_whole_direction_may_be_returned(mine):
    np.testing.assert_allclose(solve(mine, maxiter=8).x, solve("RMIL", maxiter=8).x, rtol=1e-8)


@pytest.mark.parametrize(
    "mine",
    [lambda step: np.nan, lambda step: 1 / 0, lambda step: step.g, lambda step: step.g * np.inf],
)
def test_a_rule_that_breaks_down_restarts(mine):
    with pytest.warns(solvers.BrokenRuleWarning, match="9 of its 9"):
        result = solve(mine, maxiter=10)
    assert result.restarts == 9
    np.testing.assert_allclose(result.x, solve("SD", maxiter=10).x)


def test_a_rule_comes_from_a_file_with_its_parameters(tmp_path):
    path = tmp_path / "my rules.py"
    path.write_text("def mine(step, t=0.1):\n    return (step.g_y - t * step.g_s) / step.d_y\n")
    np.testing.assert_array_equal(solve(f"{path}:mine:t=0.5").x, solve("DL", t=0.5).x)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def mine(step):\n    return step.gy\n", r"mine.py, line 2: AttributeError.*g_y"),
        ("def mine(step):\n    step.d[0] = 1\n", r"mine.py, line 2: .*read-only"),
        ("\n\ndef mine(step:\n", r"mine.py, line 3: SyntaxError"),
        ("\nimport no_such_module\n", r"mine.py, line 2: ModuleNotFoundError"),
        ("def mine(step):\n    pass\n", r"mine.py, line 1, returned None"),
        ("def mine(g, p):\n    return 0\n", r"mine.py, line 1: TypeError"),
        ("def mien(step):\n    return 0\n", r"did you mean mien"),
    ],
)
def test_an_error_names_its_file_and_line(tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(ValueError, match=words):
        solve(f"{tmp_path / 'mine.py'}:mine")


def test_a_direction_may_have_multiples_of_y_and_s():
    def by_multiples(step):
        return solvers.Direction(s=step.g_y / step.s_y, y=-step.g_s / step.s_y)

    def by_vectors(step):
        return -step.g + (step.g_y * step.s - step.g_s * step.y) / step.s_y

    options = {"maxiter": 8, "line_search": "weak-wolfe:refine=0"}
    np.testing.assert_allclose(solve(by_multiples, **options).x, solve(by_vectors, **options).x)


def test_a_direction_is_still_three_numbers():
    direction = solvers.Direction(d=2, y=3, s=4)
    assert (*direction,) == solvers.Direction(d=2) == (-1, 2, 0)
    assert direction != solvers.Direction(d=2)
    assert pickle.loads(pickle.dumps(direction)) == direction
    assert repr(direction._replace(p=5)) == "Direction(g=-1.0, d=2, p=5, y=3, s=4)"
