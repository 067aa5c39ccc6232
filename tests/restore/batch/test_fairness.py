"""Each solver's own settings, and what a report tells of restarts and searches."""

import re
import sys

import pytest
from small_experiments import run, small_picture, table

import solvers
from restore.batch._report._grid import Grid
from restore.batch._report._notes import notes, warnings_of

POWER = {"problems": "POWER", "sizes": 30}


def told(results):
    return " ".join(notes(Grid(results)))


def test_a_solvers_own_settings_come_before_the_experiments(tmp_path):
    listed = "FR,FR:restart=powell,FR:line_search=weak-wolfe:refine=0,sigma=0.9"
    rows = run(tmp_path, solvers=listed, restart=7, sigma=0.2, **POWER).rows
    problem = solvers.problems.get("POWER", 30)
    per_solver = [{}, {"restart": "powell"}, {"line_search": "weak-wolfe:refine=0", "sigma": 0.9}]
    for row, settings in zip(rows, per_solver, strict=True):
        settings = {
            "method": "FR",
            "restart": 7,
            "sigma": 0.2,
            "norm": 2,
            "maxiter": 4000,
        } | settings
        direct = solvers.minimize(problem.fun, problem.x0, jac=True, **settings)
        assert (row["evaluations"], row["restarts"]) == (direct.nfev, direct.restarts)
    assert len({row["evaluations"] for row in rows}) == 3


def test_a_report_says_when_solvers_restart_differently(tmp_path):
    results = run(tmp_path, solvers="RMILFR,FR", **POWER)
    assert "restart differently. RMILFR: powell" in told(results)
    assert "restart differently" in table(results, "summary").note
    assert re.search(r"strong-wolfe:delta=0.0001,sigma=0.1,\S*refine=1,first=", told(results))
    equal = run(tmp_path, solvers="RMILFR,FR", restart="powell", **POWER)
    assert "differently" not in told(equal) + table(equal, "summary").note


@pytest.mark.parametrize(
    ("listed", "detector", "is_told"),
    [("FR,SD", "auto", True), ("FR,SD", "amf", False), ("FR,median", "amf,auto", False)],
)
def test_a_report_says_when_rules_are_compared_from_another_start(
    tmp_path, listed, detector, is_told
):
    results = run(tmp_path, pictures=small_picture(), noise=0.5, solvers=listed, detector=detector)
    assert ("--detector amf" in told(results)) == is_told


def test_an_unverified_rule_is_marked(tmp_path):
    results = run(tmp_path, solvers="FR,RAMI", **POWER)
    assert table(results, "iterations").header[-2:] == ["FR", "RAMI (unverified)"]


@pytest.mark.parametrize(
    "plan", [POWER, {"pictures": small_picture(), "noise": 0.7, "detector": "amf"}]
)
def test_a_broken_rule_is_told_once_with_its_cause(tmp_path, plan):
    def broken(step):
        return step.g_y / (step.d_y - step.y_d)

    # The third restarts at every step, but by a test.
    with pytest.warns(RuntimeWarning, match="broken.*ZeroDivisionError") as caught:
        results = run(tmp_path, solvers=[broken, "HS", "HS:restart=1"], maxiter=20, **plan)
    assert len(caught) == len(warnings_of(Grid(results))) == 1
    first, _, third = results.rows
    assert first["restarts"] == third["restarts"] >= first["iterations"] - 1 > 5


def test_cg_descent_is_held_to_the_same_stopping_test(tmp_path):
    pytest.importorskip("pycgdescent")
    plan = {"solvers": "cg-descent,cg-descent:memory=0", "gtol": 1e-3, **POWER}
    loose, tight = run(tmp_path, **plan).rows, run(tmp_path, **plan | {"gtol": 1e-8}).rows
    for early, late in zip(loose, tight, strict=True):
        assert late["gradient_norm"] <= 1e-8 < early["gradient_norm"] <= 1e-3
        assert late["evaluations"] > early["evaluations"] > early["iterations"]


def test_without_pycgdescent_the_refusal_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pycgdescent", None)
    with pytest.raises(ValueError, match="pip install pycgdescent"):
        run(tmp_path, solvers="cg-descent", **POWER)


def test_a_report_tells_of_a_parameter_that_hides_the_searchs(tmp_path):
    with pytest.warns(UserWarning, match="own sigma=0.5") as caught:
        results = run(tmp_path, solvers=[lambda step, sigma=0.5: 0.0], maxiter=2, **POWER)
    assert [str(one.message) for one in caught] == warnings_of(Grid(results))
