import pytest
from small_experiments import run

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
