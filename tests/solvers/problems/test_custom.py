"""A user's own problems, CUTEst's, and the check of a gradient."""

import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from solvers import problems
from solvers.problems import _cutest, check_gradient, define

FILE = """
import numpy as np
from solvers.problems import define

def bowl(x):
    return x @ x, 2 * x

wide = define("bowl", bowl, x0=np.ones)
slip = define("slip", lambda x: (x @ x, 2 * y), x0=[1, 2])
"""


def bowl(x):
    return x @ x, 2 * x


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(FILE)
    return tmp_path / "mine.py"


def test_a_size_applies_unless_the_start_is_an_array():
    free, fixed = define("Sphere", bowl, x0=np.zeros), define("Sphere", bowl, x0=[3, 4])
    assert (free.n, problems.get(free, 7).x0.tolist()) == (100, [0] * 7)
    assert problems.get(fixed, 7).x0.tolist() == [3, 4]
    assert problems.get(fixed, 7, "1/i").x0.tolist() == [1, 0.5]
    assert problems.get(define("bowl", bowl, x0=2), 3).x0.tolist() == [2, 2, 2]
    assert len({free, problems.get(free, 100), problems.get("Sphere")}) == 2
    assert problems.get(problems.get("Booth"), 7).n == 2
    assert problems.get(problems.get("Woods"), 7).n == 8


def test_a_subclass_is_not_replaced_by_the_built_in_of_its_name():
    class Lifted(problems.Problem):
        x0 = np.array([3.0, 4.0])

        def fun(self, x):
            return x @ x + 5, 2 * x

    custom = Lifted("Sphere", 2)
    assert problems.get(custom, 9) is custom
    assert custom.runs_own_code
    moved = problems.get(custom, start=1)
    assert moved.fun(moved.x0)[0] == 7


def test_a_problem_from_a_file_travels_without_the_file(mine):
    problem = problems.get(f"{mine}:bowl", 3, start=2)
    assert problems.get(f"{mine}:wide").name == problem.name == "bowl"
    stored = pickle.dumps(problem)
    mine.write_text(FILE.replace("x @ x", "x @ x + 1"))
    assert problems.get(f"{mine}:bowl", 3).fun([0, 0, 0])[0] == 1
    copy = pickle.loads(stored)
    assert (copy, copy.fun(copy.x0)[0], copy.file_source) == (problem, 12, FILE.encode())


def test_faults_in_a_file_are_named(mine):
    with pytest.raises(ValueError, match="did you mean bowl"):
        problems.get(f"{mine}:bowel")
    with pytest.raises(ValueError, match=r"mine.py, line 9: NameError"):
        check_gradient(problems.get(f"{mine}:slip"))
    mine.write_text("def bowl(x): ...")
    with pytest.raises(ValueError, match="write bowl = solvers"):
        problems.get(f"{mine}:bowl")


def test_a_cutest_problem_keeps_its_size():
    beale = pickle.loads(pickle.dumps(problems.get("CUTEst:beale", 50)))
    assert (beale.name, beale.n, beale.runs_own_code) == ("cutest:BEALE", 2, False)
    value, gradient = beale.fun(beale.x0)
    assert (value, *gradient) == (14.203125, 0, 27.75)
    assert problems.get("cutest:ARWHEAD_100").n == 100
    for name, words in ("HS21", "constraints"), ("BEAL", "did you mean BEALE"):
        with pytest.raises(ValueError, match=words):
            problems.get(f"cutest:{name}")


def test_without_optiprofiler_the_refusal_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(_cutest, "find_spec", lambda name: None)
    _cutest._sizes.cache_clear()
    with pytest.raises(ValueError, match="pip install optiprofiler"):
        problems.get("cutest:BEALE")


@pytest.mark.parametrize(
    ("fun", "x0", "words"),
    [
        (lambda x: (x @ x, x), [1, 2], r"at x0, its entry \[0\] is 1, but .* give 2$"),
        (lambda x: (np.sum(x**3), 3 * x), [1, 1], "near x0"),
        (lambda x: (x[0] ** 2, 2 * x), [1, 1], r"entry \[1\] is 2, but .* give 0$"),
        (lambda x: x @ x, [1, 2], r"\(value, gradient\)"),
        (lambda x: (x * x, 2 * x), [1, 2], "a real value"),
        (lambda x: (np.log(x[0]), 1 / x), [-1], "not finite"),
        (bowl, lambda n: np.ones(3), "must give 100 numbers"),
        (bowl, np.random.default_rng(0).random, "seed it"),
        (bowl, [[1, 2]], "flat list"),
    ],
)
def test_a_faulty_problem_is_refused(fun, x0, words):
    with pytest.raises(ValueError, match=words):
        check_gradient(define("mine", fun, x0))


@given(st.integers(0, 299), st.sampled_from([0.0, -1.0, 1.1]))
def test_one_wrong_entry_is_found_anywhere(place, factor):
    def slipped(x):
        return x @ x, 2 * x * np.where(np.arange(x.size) == place, factor, 1)

    with pytest.raises(ValueError, match="looks wrong"):
        check_gradient(define("mine", slipped, np.ones(300)))


def test_right_gradients_pass():
    awkward = [
        define("kink", lambda x: (np.abs(x).sum(), np.where(x < 0, -1, 1)), [0, 0, 1]),
        define("single", lambda x: (np.float32(x @ x + 1000), 2 * x), [1e-3, 0.3, 5]),
        define("edge", lambda x: (np.log(x).sum(), 1 / x), [1e-9, 1e-3]),
        define("ripple", lambda x: (np.sin(1e5 * x).sum(), 1e5 * np.cos(1e5 * x)), [0.3]),
        define("lifted", lambda x: (x @ x + 1e15, 2 * x), [1, 2]),
    ]
    for problem in awkward + [problems.get(name, 2) for name in problems.available()]:
        assert check_gradient(problem) is None
