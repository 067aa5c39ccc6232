import pytest
from small_experiments import run, small_picture

from solvers import problems, solve_monotone

PLAN = {"kind": "monotone", "problems": [6], "sizes": 100, "starts": [1]}


def test_comparators_and_custom_directions_run_as_they_do_in_python(tmp_path):
    (file := tmp_path / "mine.py").write_text("def mine(step):\n    return 0.0\n")
    methods = {"CGD": "CGD", "PDY:rho=0.9": "PDY:rho=0.9", "mine": f"{file}:mine"}
    results = run(tmp_path, solvers=[*methods.values()], rho=0.3, **PLAN)
    problem = problems.monotone(6, 100)
    assert {row["solver"]: row["evaluations"] for row in results.rows} == {
        name: solve_monotone(problem.fun, problem.x0, problem.project, method=method, rho=0.3).nfev
        for name, method in methods.items()
    }


@pytest.mark.parametrize(
    ("solver", "message"), [("FR", "unknown solver"), ("CGD:rho=2", "under 1")]
)
def test_a_bad_method_is_refused(tmp_path, solver, message):
    with pytest.raises(ValueError, match=message):
        run(tmp_path, solvers=[solver], **PLAN)


MINE = """
import numpy as np
import solvers

cubic = solvers.problems.define_monotone("cubic", lambda x: x**3 + x - 2, x0=np.zeros, n=7)

@solvers.monotone_method
def mine(step):
    return 0.0 * step.dx[0]
"""


def test_a_problem_of_ones_own_runs_beside_the_published_ones(tmp_path):
    (file := tmp_path / "mine.py").write_text(MINE)
    rows = run(tmp_path, kind="monotone", problems=f"{file}:cubic,4").rows
    assert [(row["problem"], row["n"], row["start"]) for row in rows[:2]] == [
        ("cubic", 7, None),
        ("4", 1000, "1"),
    ]
    assert (len(rows), rows[0]["status"]) == (10, "ok")
    with pytest.raises(ValueError, match="--kind monotone"):
        run(tmp_path / "other", problems=f"{file}:cubic")


def test_any_monotone_method_restores_a_picture(tmp_path):
    (file := tmp_path / "mine.py").write_text(MINE)
    listed = ["RMILHS", "YSD", "CGD", "PCG", "PDY:rho=0.7", f"{file}:mine"]
    rows = run(tmp_path, pictures=small_picture(), noise=0.5, solvers=listed).rows
    assert [row["psnr"] for row in rows] == pytest.approx([rows[0]["psnr"]] * 6, abs=0.5)
    assert len({row["evaluations"] for row in rows}) == 6
