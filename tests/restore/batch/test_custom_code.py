"""A researcher's own problems, searches and detectors in an experiment."""

from importlib.util import find_spec

import numpy as np
import pytest
from small_experiments import run, save_picture, small_picture, table

import solvers
from restore.batch._plan import make_plan
from restore.pipeline import add_noise
from solvers import problems

MINE = """
import numpy as np
from solvers import problems

def fun(x):
    weights = np.arange(1, x.size + 1)
    return weights @ x**2, 2 * weights * x

bowl = problems.define("bowl", fun, x0=np.ones)
cup = problems.define("cup", fun, x0=[1.0, 2.0, 3.0])

def halving(line):
    a = 1.0
    while line.value(a) > line.value(0) + 1e-4 * a * line.slope(0):
        a /= 2
    return a

def ends(image):
    return (image == 0) | (image == 255)

def salt(image):
    return image == 255
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


def sphere(x):
    return x @ x, 2 * x


@pytest.mark.skipif(not find_spec("optiprofiler"), reason="needs optiprofiler")
def test_a_size_goes_only_to_the_problems_that_take_one(tmp_path, mine):
    given = {"problems": f"{mine}:bowl,{mine}:cup,cutest:BEALE,Booth,Hager", "sizes": "4,6"}
    plan = make_plan(None, given, quick=False, allow_code=False)
    assert [(run.labels["problem"], run.labels["n"]) for run in plan.runs()] == [
        *[("bowl", 4), ("bowl", 6), ("cup", 3), ("cutest:BEALE", 2)],
        *[("Booth", 2), ("Hager", 4), ("Hager", 6)],
    ]


def test_a_custom_problem_and_search_run_as_they_do_in_python(tmp_path, mine):
    search = f"{mine}:halving"
    listed = ["FR", f"FR:line_search={search}"]
    ours, custom = run(tmp_path / "a", problems=f"{mine}:bowl", sizes=5, solvers=listed)
    (shared,) = run(
        tmp_path / "b", problems=f"{mine}:bowl", sizes=5, solvers="FR", line_search=search
    )
    bowl = problems.get(f"{mine}:bowl", 5)
    direct = solvers.minimize(bowl.fun, bowl.x0, jac=True, method="FR", line_search=search, norm=2)
    assert custom["evaluations"] == shared["evaluations"] == direct.nfev != ours["evaluations"]


def test_an_edited_problem_is_run_afresh(tmp_path, mine):
    (first,) = run(tmp_path / "out", problems=f"{mine}:cup")
    assert run(tmp_path / "out", problems=f"{mine}:cup").rows == [first]
    mine.write_text(MINE.replace("weights @ x**2", "weights @ x**2 + 7"))
    (second,) = run(tmp_path / "out", problems=f"{mine}:cup")
    assert second["objective"] == pytest.approx(7)


def test_a_subclass_is_not_taken_for_the_built_in_of_its_name(tmp_path):
    class Lifted(problems.Problem):
        def fun(self, x):
            value, gradient = super().fun(x)
            return value + 7, gradient

    rows = run(tmp_path, problems=["Booth", Lifted("Booth", 2)]).rows
    assert {row["problem"]: round(row["objective"]) for row in rows} == {"Booth": 0, "Booth #2": 7}


def test_a_wrong_gradient_is_refused_before_any_run(tmp_path):
    wrong = problems.define("slip", lambda x: (x @ x, x), x0=np.ones)
    with pytest.raises(ValueError, match="slip: the gradient looks wrong"):
        run(tmp_path / "out", problems=["Booth", wrong])
    assert not (tmp_path / "out").exists()


def test_a_defined_problem_takes_the_experiments_sizes(tmp_path):
    rows = run(
        tmp_path, problems=problems.define("a", sphere, x0=np.ones), sizes=[3, 9], max_size=5
    )
    assert [(row["n"], row["status"]) for row in rows] == [(3, "ok"), (5, "ok")]


@pytest.mark.parametrize(
    "lines",
    [
        'problems = ["mine.py:bowl"]',
        'problems = [{name = "mine.py:bowl", sizes = [4]}]',
        'problems = "Booth"\nline_search = "mine.py:halving"',
        'problems = "Booth"\nsolvers = "FR:restart=n,line_search=mine.py:halving"',
        'pictures = "a.png"\ndetector = "amf,mine.py:ends"',
        'kind = "sparse"\nsolvers = "FR"\nline_search = "mine.py:halving"',
    ],
)
def test_a_file_runs_code_beside_it_and_only_when_allowed(tmp_path, mine, lines):
    mine.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n{MINE}")
    save_picture(tmp_path / "a.png")
    (file := tmp_path / "a.toml").write_text(lines)
    with pytest.raises(ValueError, match="--allow-code"):
        make_plan(file, {}, quick=False, allow_code=False)
    assert not (tmp_path / "ran").exists()
    make_plan(file, {}, quick=False, allow_code=True)
    assert (tmp_path / "ran").exists()


def test_detectors_stand_side_by_side_with_their_mistakes(tmp_path, mine):
    clean = small_picture()
    clean[:2, :5] = 0
    noisy = add_noise(clean, 0.3)
    detectors = ["amf", f"{mine}:ends", f"{mine}:salt"]
    plan = {"noise": 0.3, "detector": detectors, "solvers": "FR,median"}
    results = run(tmp_path / "out", pictures=clean, **plan)
    found = {row["detector"]: (row["missed"], row["false_alarms"]) for row in results}
    assert list(found) == ["amf", "ends", "salt", None]
    assert found["ends"] == (0, np.sum((clean == 0) & (noisy == 0)))
    assert found["salt"] == (np.sum((clean != 0) & (noisy == 0)), 0)
    assert table(results, "psnr").header[2:] == ["FR (amf)", "FR (ends)", "FR (salt)", "median"]
    assert table(results, "detectors").rows[2][::2] == ["salt", f"{found['salt'][0]:.1f}"]
