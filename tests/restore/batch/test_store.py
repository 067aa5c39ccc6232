import json
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image
from small_experiments import RULE_FILE, run, save_picture, without_times

from restore.batch import load_results
from restore.files import locked
from restore.metrics import psnr


@pytest.fixture
def again(tmp_path):
    """Runs one small experiment, with changes, in one folder."""
    (tmp_path / "mine.py").write_text(RULE_FILE)
    plan = {
        "pictures": [save_picture(tmp_path / "a.png", 0), save_picture(tmp_path / "007.png", 1)],
        "solvers": ["FR", f"{tmp_path}/mine.py:mine"],
        "noise": 0.5,
    }
    return lambda **changes: run(tmp_path / "out", **plan | changes).rows


def redone(before, after):
    """A run that is done again has another time."""
    return [(row["image"], row["solver"]) for row in after if row not in before]


def test_only_what_is_missing_is_run(again, tmp_path):
    first = again()
    assert again() == first
    assert len(redone(first, again(seeds=[1, 0]))) == 4
    lines = (tmp_path / "out/results.csv").read_text().splitlines(keepends=True)
    (tmp_path / "out/results.csv").write_text("".join(lines[:-1]) + lines[-1][:-9])
    assert redone(first, again()) == [("007", "mine")]


def test_a_changed_picture_rule_or_setting_is_run_afresh(again, tmp_path):
    first = again()
    save_picture(tmp_path / "a.png", 2)
    second = again()
    assert redone(first, second) == [("a", "FR"), ("a", "mine")]
    (tmp_path / "mine.py").write_text(RULE_FILE.replace("step.g_y", "0"))
    third = again()
    assert redone(second, third) == [("a", "mine"), ("007", "mine")]
    assert third[1]["psnr"] != second[1]["psnr"]
    assert len(redone(third, again(alpha=50))) == len(again(alpha=50)) == 4


def test_rows_outside_the_plan_are_kept_and_come_back(again, tmp_path):
    first = again()
    assert len(again(solvers="HS")) == 2
    assert (tmp_path / "out/earlier.csv").read_text().count("\n") == 1 + 4
    assert again() == first


def test_a_spreadsheets_save_and_a_users_column_survive(again, tmp_path):
    first = again()
    path = tmp_path / "out/results.csv"
    lines = path.read_text().replace(",", ";").replace(".", ",").replace("\n007", "\n7").split()
    path.write_text("".join(f"{line};my note\r\n" for line in lines), "utf-16")
    assert again() == [row | {"my note": "my note"} for row in first]


def test_a_failure_is_a_row_until_it_is_retried(again, tmp_path):
    switch = tmp_path / "mended"
    (tmp_path / "mine.py").write_text(
        f"def mine(step):\n    return open({str(switch)!r}).close() or 0"
    )
    first = again()
    assert [row["status"] for row in first] == ["ok", "failed"] * 2
    assert "mine.py, line 2: FileNotFoundError" in first[1]["stop_reason"]
    switch.touch()
    assert again() == first
    assert redone(first, again(retry_failed=True)) == [("a", "mine"), ("007", "mine")]


def test_pictures_asked_for_later_are_made(again, tmp_path):
    again()
    row = again(save_pictures=True)[0]
    saved, clean = (np.asarray(Image.open(tmp_path / n)) for n in (f"out/{row['output']}", "a.png"))
    assert psnr(clean, saved) == row["psnr"]
    assert len(list((tmp_path / "out/pictures").iterdir())) == 4 + 2


def test_a_folder_in_use_or_of_another_sort_is_left_alone(again, tmp_path):
    out = tmp_path / "out"
    again()
    before = (out / "results.csv").read_bytes()
    with locked(out / ".lock"), pytest.raises(OSError, match="another experiment is running"):
        again(seeds=1)
    with pytest.raises(ValueError, match="of the kind 'pictures'"):
        run(out, problems="Booth")
    plan = json.loads((out / "plan.json").read_text())
    assert plan["environments"][0]["numpy"] == np.__version__
    (out / "plan.json").write_text(json.dumps(plan | {"format": 2}))
    with pytest.raises(ValueError, match="has format 2"):
        load_results(out)
    (out / "plan.json").unlink()
    with pytest.raises(ValueError, match="choose another folder"):
        again()
    assert (out / "results.csv").read_bytes() == before


def test_a_killed_command_is_finished_by_the_next(tmp_path):
    out, gate = tmp_path / "out", tmp_path / "gate"
    (tmp_path / "mine.py").write_text(
        "import os, time\n"
        "def mine(step):\n"
        f"    while step.g.size == 30 and not os.path.exists({str(gate)!r}):\n"
        "        time.sleep(0.1)\n"
        "    return step.g_y / step.d_y\n"
    )
    plan = {"problems": "Raydan 1", "sizes": "10,20,30,40", "solvers": f"{tmp_path}/mine.py,FR"}
    flags = [f"--{key}={value}" for key, value in plan.items()]
    with subprocess.Popen(
        [sys.executable, "-m", "restore", "experiment", "-o", out, *flags]
    ) as cli:
        while not (out / "results.csv").exists() or len(load_results(out).rows) < 4:
            assert cli.poll() is None
            time.sleep(0.05)
        cli.kill()
    before = load_results(out).rows
    gate.touch()
    after = list(run(out, **plan))
    assert all(row in after for row in before)
    assert without_times(after) == without_times(run(tmp_path / "whole", **plan))
