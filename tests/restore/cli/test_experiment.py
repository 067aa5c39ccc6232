import csv

import pytest
from small_experiments import RULE_FILE, save_picture

from restore.batch._report import _write
from restore.cli._app import run


@pytest.fixture(autouse=True)
def _in_a_folder_without_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_write, "_figures", lambda grid: [])


def test_from_flags_to_tables(tmp_path, capsys):
    names = ["=1+1.png", "[red].png", "\x1b[2J.png"]
    for seed, name in enumerate(names):
        save_picture(tmp_path / name, seed)
    (tmp_path / "mine.py").write_text(RULE_FILE)
    flags = ["--noise", "0.3,0.7", "--solver", "RMILHS,mine.py:mine", "--solver", "median"]
    assert run(["experiment", *names, *flags, "--out", "out"]) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("=1+1", "[red]", "\\x1b[2J", "18 runs: 18 ok"))
    assert "\x1b" not in printed
    with (tmp_path / "out/results.csv").open() as file:
        first = next(csv.DictReader(file))
    assert list(first.values())[:4] == ["'=1+1", "0.3", "0", "RMILHS"]
    assert run(["report", "out"]) == 0
    assert capsys.readouterr().out == printed


def test_flags_override_a_file(tmp_path, capsys):
    (tmp_path / "a.toml").write_text('problems = ["Booth"]\n[quick]\nproblems = ["Sphere"]')
    assert run(["experiment", "a.toml", "--quick", "--solver", "CD", "--no-report"]) == 0
    assert (
        (tmp_path / "results/results.csv").read_text().split("\n")[1].startswith("Sphere,100,,CD")
    )
    assert not capsys.readouterr().out


def test_only_a_total_failure_is_an_error(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def mine(step):\n    return step.oops\n")
    command = ["experiment", "--problem", "Raydan 1", "--no-report", "--solver", "mine.py"]
    assert run(command) == 1
    assert "every run failed" in capsys.readouterr().err
    assert run([*command, "--solver", "FR"]) == 0
    assert "warning: 1 of 2 runs failed" in capsys.readouterr().err


def test_a_broken_rule_gets_one_warning_without_a_report_too(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(RULE_FILE.replace("step.d_d", "(step.d_y - step.y_d)"))
    flags = ["--solver", "mine.py,FR", "--size", "10,20", "--maxiter", "30", "--no-report"]
    assert run(["experiment", "--problem", "Raydan 1", *flags]) == 0
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "broken" in line)
    assert line.startswith("warning: rule mine")
    assert "mine.py, line 2: ZeroDivisionError" in line


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report nowhere", "no such folder"),
        ("experiment gone.toml", "gone.toml"),
        ("experiment a.toml b.toml", "one experiment file"),
        ("experiment sample:coins --jobs -1", "jobs"),
    ],
)
def test_bad_input_gets_one_line(capsys, command, message):
    assert run(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
