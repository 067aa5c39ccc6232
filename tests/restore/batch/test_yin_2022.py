"""The protocol behind the theses' picture tables."""

import csv

import numpy as np
import pytest
from hypothesis import given, strategies as st
from small_experiments import run, small_picture, table

import solvers
from restore.batch import Grid, notes
from restore.batch._yin_2022._objective import WrongGradient
from restore.batch._yin_2022._pictures import bordered, corrupted, detected

PLAN = {"protocol": "yin-2022", "pictures": {"a": small_picture()}, "noise": 0.5}


@pytest.mark.parametrize(
    ("file", "noise", "rules"),
    [("theses/lena.jpg", 0.7, "PRP"), ("gray/boat.png", 0.3, "RMIL,HSM-STAR,EPF")],
)
def test_printed_cells_are_met_to_the_last_digit(tmp_path, shared, file, noise, rules):
    with (shared / "reference/souli-tables.csv").open() as stream:
        printed = {
            (cell["image"], float(cell["noise"]), cell["reproduced_by"]): cell
            for cell in csv.DictReader(stream)
        }
    plan = {"pictures": shared / "images" / file, "noise": noise, "solvers": rules}
    for row in run(tmp_path, **PLAN | plan):
        cell = printed[row["image"], noise, row["solver"]]
        assert (str(row["iterations"]), f"{row['psnr']:.4f}") == (cell["iterations"], cell["psnr"])


def test_the_noise_is_matlabs_first_draws_down_the_columns():
    # rand(3, 2) in a new session: 0.8147 0.9058 0.1270, then 0.9134 0.6324 0.0975.
    assert corrupted(np.full((3, 2), 9, np.uint8), 0.7).tolist() == [[9, 9], [9, 255], [0, 0]]


@given(st.integers(0, 100), st.sampled_from([0.3, 0.9]))
def test_the_border_and_the_mask_are_as_described(seed, density):
    k = 7
    noisy = wide = corrupted(small_picture(seed)[:9, :11], density)
    wide = np.vstack([wide[:k], wide])
    wide = np.hstack([wide, wide[:, -k - 1 :]])
    wide = np.vstack([wide, wide[-k - 1 :]])
    wide = np.hstack([wide[:, :k], wide])
    np.testing.assert_array_equal(bordered(noisy, k), wide[:-1, :-1])
    expected = np.zeros(noisy.shape, bool)
    for y, x in np.ndindex(noisy.shape):
        for r in range(1, k - 1, 2):
            window = wide[y + k - r : y + k + r + 1, x + k - r : x + k + r + 1]
            ends = window.min(), window.max()
            if all(np.mean(window == end) <= 0.5 for end in ends):
                break
        expected[y, x] = noisy[y, x] in ends
    np.testing.assert_array_equal(detected(bordered(noisy, k), k), expected)


def test_the_gradient_lacks_a_factor_between_detected_pixels():
    random = np.random.default_rng(0)
    framed, mask = random.uniform(0, 255, (7, 9)), random.random((5, 7)) < 0.6
    x, value, expected = framed[1:-1, 1:-1], 0.0, np.zeros(mask.shape)
    for shift, axis in (1, 0), (-1, 0), (1, 1), (-1, 1):
        gap = x - np.roll(framed, shift, axis)[1:-1, 1:-1]
        weight = mask * (2 - np.roll(np.pad(mask, 1), shift, axis)[1:-1, 1:-1])
        value += np.sum(weight * np.hypot(gap, 10))
        expected += weight * gap / np.hypot(gap, 10)
    gradient = np.empty(x.size)
    assert WrongGradient(framed, mask).evaluate(x.ravel(), gradient) == pytest.approx(value)
    np.testing.assert_allclose(gradient, expected.ravel(), atol=1e-12)


def test_every_rule_runs_under_it_and_a_users_own_too(tmp_path):
    def mine(step):
        assert (step.delta, step.sigma) == (0.01, 0.1)
        return -step.g + step.g @ step.y / step.d_d * step.d

    results = run(tmp_path, solvers=[mine, *solvers.available()], **PLAN)
    rows = {row["solver"]: row for row in results}
    assert {row["status"] for row in results} == {"ok"}
    assert rows["mine"]["psnr"] == pytest.approx(rows["RMIL"]["psnr"])
    assert rows["mine"]["function_evaluations"] > rows["mine"]["gradient_evaluations"]
    told = " ".join(notes(Grid(results)))
    assert "lacks its factor 2" in told
    assert "--seeds" not in told
    assert "yin-2022" in table(results, "psnr").note


def test_a_direction_that_is_not_finite_ends_the_run(tmp_path):
    (row,) = run(tmp_path, solvers=[lambda step: 1 / 0], **PLAN)
    assert (row["status"], row["stop_reason"], row["iterations"]) == ("unsolved", "not-finite", 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sigma": 0.1}, "fixes sigma"),
        ({"seeds": "0-4"}, "fixes seeds"),
        ({"detector": "amf"}, "fixes detector"),
        ({"solvers": "FR:sigma=0.5"}, "fixes the line search"),
        ({"sweep": "sigma=0.1,0.5"}, "fixes the line search"),
        ({"solvers": "median"}, "rules only"),
        ({"solvers": "YSD"}, "rules only"),
        ({"noise": 0.4}, "not 0.4"),
        ({"pictures": np.zeros((40, 40, 3), np.uint8)}, "in colour"),
        ({"pictures": small_picture().astype(np.uint16) * 257}, "8 bits"),
        ({"pictures": small_picture(side=9)}, "too small"),
        ({"problems": "Hager"}, "for pictures only"),
        ({"protocol": "yin"}, "did you mean yin-2022"),
    ],
)
def test_what_it_cannot_do_is_refused(tmp_path, change, words):
    with pytest.raises(ValueError, match=words):
        run(tmp_path / "out", **PLAN | change)
    assert not (tmp_path / "out").exists()
