import csv
import json

import numpy as np
import pytest
from small_experiments import run, small_picture, table

import solvers
from restore.batch import Grid, notes, run_experiment
from restore.pipeline import add_noise, denoise

BASELINES = "median,adaptive-median,opencv-inpaint,biharmonic,scipy-cg,scipy-l-bfgs-b"


def by_solver(results):
    assert [row["stop_reason"] for row in results if row["status"] == "failed"] == []
    return {row["solver"]: row for row in results}


def test_a_row_is_what_denoise_gives_for_that_seed(tmp_path):
    clean = small_picture()
    settings = {"alpha": 50, "sigma": 0.01, "detector": "amf"}
    (row,) = run(tmp_path, pictures={"a": clean}, noise=0.6, seeds=3, solvers="CR", **settings)
    result = denoise(add_noise(clean, 0.6, seed=3), solver="CR", reference=clean, **settings)
    for name in ("psnr", "ssim", "relative_error", "iterations", "evaluations", "detected"):
        assert row[name] == getattr(result, name)


def test_baselines_run_once_and_rules_once_a_functional(tmp_path):
    plan = {"noise": 0.5, "solvers": "FR,median", "functional": "edge,spectral"}
    rows = run(tmp_path, pictures=small_picture(), **plan).rows
    found = [(row["solver"], row["functional"], row["status"]) for row in rows]
    assert found == [("FR", "edge", "ok"), ("FR", "spectral", "ok"), ("median", None, "ok")]


def test_each_kind_of_noise_is_a_case(tmp_path):
    clean, kinds = small_picture(), ["zingers", "salt-and-pepper"]
    results = run(tmp_path, pictures={"a": clean}, noise=0.02, noise_kind=kinds, detector="amf")
    assert [row[:2] for row in table(results, "psnr").rows] == [["a", kind] for kind in kinds]
    for row, kind in zip(results, kinds, strict=True):
        noisy = add_noise(clean, 0.02, kind=kind)
        assert row["psnr"] == denoise(noisy, detector="amf", reference=clean).psnr


def test_the_baselines_do_not_depend_on_the_pictures_depth(tmp_path):
    colour = np.dstack([small_picture(seed, 24) for seed in range(3)])
    plan = {"noise": 0.5, "solvers": f"RMILHS,{BASELINES}", "detector": "amf"}
    eight = by_solver(run(tmp_path / "8", pictures=colour, **plan))
    sixteen = by_solver(run(tmp_path / "16", pictures=colour * np.uint16(257), **plan))
    for name, row in eight.items():
        assert sixteen[name]["psnr"] == pytest.approx(row["psnr"], abs=0.3)
    for name in ("scipy-cg", "scipy-l-bfgs-b"):
        assert eight[name]["psnr"] == pytest.approx(eight["RMILHS"]["psnr"], abs=0.2)
    assert eight["median"]["psnr"] < eight["adaptive-median"]["psnr"] < eight["biharmonic"]["psnr"]


def test_the_baselines_match_an_independent_run(tmp_path, shared):
    names = {"adaptive-median": "adaptive_median", "opencv-inpaint": "opencv_ns"}
    with (shared / "reference" / "peers-gray.csv").open() as file:
        peers = next(csv.DictReader(file))
    picture = shared / "images" / "gray" / f"{peers['image']}.png"
    for row in run(
        tmp_path, pictures=picture, noise=peers["noise"], solvers=names.keys(), detector="amf"
    ):
        assert row["psnr"] == pytest.approx(float(peers[names[row["solver"]]]), abs=0.02)


def test_scipy_is_held_to_the_same_stopping_test(tmp_path):
    plan = {"problems": [{"name": "Extended Rosenbrock", "sizes": [10]}], "gtol": 1e-5}
    rows = by_solver(run(tmp_path, solvers="HZ,scipy-cg,scipy-l-bfgs-b,SD", maxiter=200, **plan))
    assert (rows["SD"]["status"], rows.pop("SD")["stop_reason"]) == ("unsolved", "iteration-limit")
    for row in rows.values():
        assert row["status"] == "ok"
        assert row["gradient_norm"] <= 1e-5
        assert row["evaluations"] > row["iterations"] > 5


def test_a_run_that_overstays_is_a_row(tmp_path):
    def endless(step):
        while True:
            pass

    rows = run(tmp_path, problems="Raydan 1", solvers=[endless, "FR"], timeout=1).rows
    assert [row["status"] for row in rows] == ["timeout", "ok"]
    assert rows[0]["stop_reason"] == "timed out after 1 s"


def test_monotone_equations(tmp_path):
    plan = {"problems": [9], "sizes": 100, "starts": [0.1], "solvers": "YSD,df-sane"}
    rows = by_solver(run(tmp_path, kind="monotone", **plan))
    problem = solvers.problems.monotone(9, 100, "0.1")
    direct = solvers.solve_monotone(problem.fun, problem.x0, problem.project)
    assert rows["YSD"]["iterations"] == direct.nit
    assert all(row["status"] == "ok" and row["residual"] <= 1e-6 for row in rows.values())


def test_the_barrier_method(tmp_path):
    rows = by_solver(run(tmp_path, kind="barrier", problems="quadratic", sizes=30))
    assert rows["minorant"]["minorant_steps"] > rows["wolfe"]["minorant_steps"] == 0
    assert rows["minorant"]["objective"] == pytest.approx(rows["wolfe"]["objective"], abs=1e-6)


@pytest.mark.parametrize(
    "plan", [{"problems": "Hager"}, {"pictures": small_picture(), "noise": 0.5, "detector": "amf"}]
)
def test_values_and_gradients_are_counted_apart(tmp_path, plan):
    wolfe, armijo = run(tmp_path, solvers="HZ,HZ:line_search=armijo", maxiter=8, **plan)
    assert wolfe["function_evaluations"] == wolfe["gradient_evaluations"] == wolfe["evaluations"]
    assert armijo["function_evaluations"] == armijo["evaluations"]
    assert armijo["evaluations"] > armijo["gradient_evaluations"] == armijo["iterations"] + 1


def test_a_separate_gradient_lets_a_wolfe_search_take_values_alone(tmp_path):
    (row,) = run(tmp_path, problems="Hager", solvers="HZ", separate_gradient=True)
    problem = solvers.problems.get("Hager")
    value, gradient = (lambda x: problem.fun(x)[0]), (lambda x: problem.fun(x)[1])
    direct = solvers.minimize(value, problem.x0, (), "HZ", gradient, norm=2)
    assert (row["function_evaluations"], row["gradient_evaluations"]) == (direct.nfev, direct.njev)
    assert direct.nfev > direct.njev


def test_the_coupling_of_colour_pictures_is_stored_and_told(tmp_path, capsys):
    colour = np.dstack([small_picture(0, 24) + 9 * channel for channel in range(3)])
    plan = {"pictures": {"colour": colour, "grey": colour[..., 0]}, "noise": 0.5}
    results = run(tmp_path, coupling=2.5, **plan)
    assert [row["coupling"] for row in results] == [2.5, None]
    assert "Coupling of the colour channels: 2.5." in notes(Grid(results))

    # As a folder from before the option has it.
    del results.plan["options"]["coupling"]
    (tmp_path / "plan.json").write_text(json.dumps(results.plan))
    results.rows[0]["coupling"] = None
    assert "each was restored alone" in " ".join(notes(Grid(results)))
    assert len(run_experiment(out=tmp_path, **plan).rows) == 2
    assert "add --coupling 0" in capsys.readouterr().err
