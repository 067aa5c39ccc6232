import numpy as np
import pytest
from small_experiments import run

from restore.batch import Grid
from restore.batch._report._sweep import sweep

PLAN = {"problems": "POWER,Hager", "sizes": 12, "line_search": "weak-wolfe:refine=0"}


def mine(step, t=3.0):
    return (step.g_y - t * step.g_s) / step.d_y


def test_solvers_with_the_parameter_run_for_each_value_and_are_plotted(tmp_path):
    results = run(tmp_path, solvers=["DL:t=7,restart=n", mine, "HZ"], sweep="t=1,0.1", **PLAN)
    names = ["DL:t=1,restart=n", "DL:t=0.1,restart=n", "mine:t=1", "mine:t=0.1", "HZ"]
    assert [row["solver"] for row in results] == names * 2
    (drawn,) = sweep(Grid(results))
    legend = [text.get_text() for text in drawn.figure.legends[0].get_texts()]
    assert legend == ["DL:restart=n", "mine", "HZ"]
    means = np.mean(np.reshape([row["iterations"] for row in results], (2, -1)), axis=0)
    iterations, *_, solved = drawn.figure.axes
    assert iterations.lines[1].get_xydata().tolist() == [[0.1, means[3]], [1, means[2]]]
    assert list(iterations.lines[2].get_ydata()) == [means[4]] * 2
    assert list(solved.lines[0].get_ydata()) == [2, 2]


@pytest.mark.parametrize(
    ("plan", "names"),
    [
        ({"solvers": "FR", "sweep": {"σ": [0.2, 0.4]}, **PLAN}, ["FR:sigma=0.2", "FR:sigma=0.4"]),
        (
            {
                "kind": "monotone",
                "problems": 9,
                "starts": 1,
                "solvers": "CGD,df-sane",
                "sweep": "rho=0.5",
            },
            ["CGD:rho=0.5", "df-sane"],
        ),
    ],
)
def test_the_constants_of_a_search_can_be_swept(tmp_path, plan, names):
    assert [row["solver"] for row in run(tmp_path, **plan)][:2] == names


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("mu=1,2", "no solver has the parameter 'mu'"),
        ("t", "as t=0.1"),
        ("t=1,mu=2", "one parameter"),
        ("t=", "empty"),
        ("t=1,inf", "finite"),
        ("t=1,x", "expected a number"),
    ],
)
def test_a_bad_sweep_is_refused(tmp_path, given, words):
    with pytest.raises(ValueError, match=words):
        run(tmp_path, solvers="DL,HZ", sweep=given, **PLAN)
