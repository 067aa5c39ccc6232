import json
import re

import pytest
from hypothesis import given, strategies as st
from small_experiments import run, small_picture

from restore.batch import load_results
from restore.batch._report._grid import Grid
from restore.batch._sheet import line, read_rows
from restore.batch._text import label

COLUMNS = {"solver": str, "noise": float, "iterations": int, "status": str, "run": str}
KEY = "r" + "0a" * 10
ROW = {"solver": "FR", "noise": 0.3, "iterations": 1234, "status": "ok", "run": KEY}
TEXT = f"solver,noise,iterations,status,run\nFR,0.3,1234,ok,{KEY}\n"


def read(path, content):
    path.write_bytes(content)
    return list(read_rows(path, COLUMNS))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n,,,,\r\n\r\n").encode(),
        TEXT.replace(",", "\t").encode("utf-16"),
        (
            "sep=;\n" + TEXT.replace(",", ";").replace("0.3", "0,3").replace("1234", "1.234")
        ).encode(),
        TEXT.replace("0.3", '"0,3"').replace("1234", '"1,234"').encode(),
        ("My results\n\n" + TEXT.upper().replace("0.3", "30%")).encode(),
        TEXT.strip().encode(),
    ],
)
def test_what_a_spreadsheet_saves_reads_the_same(tmp_path, content):
    assert read(tmp_path / "r.csv", content) == [ROW]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("FR", "é").encode("cp1252"), "line 2: not UTF-8"),
        (TEXT.replace("0.3", "3-Mar").encode(), "line 2: noise is '3-Mar'"),
        (TEXT.replace("0.3", '"1,234"').encode(), "two ways"),
        (TEXT.replace("noise,", "").encode(), "lacks the column noise"),
        (f"{TEXT}mean,0.3\n".encode(), "line 3: the run column"),
        (TEXT.replace("0.3", "0,3").encode(), "line 2: too many cells"),
        (b"PK\x03\x04", "workbook"),
        (b"", "no header"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "r.csv", content)


def test_a_row_cut_anywhere_is_whole_or_absent(tmp_path):
    last = line(['é, "x"', 0.25, 7, "ok", KEY])
    for length in range(len(last) - 1):
        assert read(tmp_path / "r.csv", TEXT.encode() + last[:length]) == [ROW]


@given(st.text(st.sampled_from("=+-@' \t\n\r,;\"1aé\x1b"), min_size=1), st.floats(allow_nan=False))
def test_a_name_comes_back_and_is_never_a_formula(tmp_path_factory, name, number):
    row = ROW | {"solver": label(name), "noise": number}
    written = line(row.values())
    assert not re.match(rb'"?\s*([=+@]|-(?!\d+,))', written)
    assert read(tmp_path_factory.getbasetemp() / "r.csv", line(COLUMNS) + written) == [row]


def edited(results, *changes):
    path = results.folder / "results.csv"
    text = path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text)
    return load_results(results.folder)


@pytest.mark.parametrize("plan_has_labels", [True, False])
def test_names_are_read_as_the_plan_spells_them(tmp_path, plan_has_labels):
    pictures = dict.fromkeys(["coins", "007"], small_picture())
    results = run(tmp_path, pictures=pictures, noise=[0.3, 0.5], solvers="median")
    rows = results.rows
    if not plan_has_labels:
        del results.plan["labels"]
        (tmp_path / "plan.json").write_text(json.dumps(results.plan))
    assert edited(results, ("coins", "COINS"), ("\n007", "\n7"), ("median", "Median")).rows == rows


def test_names_that_differ_only_in_case_are_not_merged(tmp_path):
    pictures = dict.fromkeys(["coins", "COINS"], small_picture())
    results = run(tmp_path, pictures=pictures, noise=0.3, solvers="median")
    assert [row["image"] for row in results] == ["coins", "COINS"]
    with pytest.raises(ValueError, match="'Coins' could be 'coins' or 'COINS'"):
        list(edited(results, ("coins", "Coins")))
    with pytest.raises(ValueError, match="are both median on COINS"):
        Grid(edited(results, ("Coins", "COINS")))


def test_a_start_is_a_number_however_it_is_written(tmp_path):
    results = run(tmp_path, problems="Booth", starts=[0.5, -2.5, 1, "1/i"], solvers="FR,HS")
    rows = results.rows
    changes = (",0.5,", ',"0,5",'), (",-2.5,", ',"-2,50",'), (",1,FR", ",1.0,FR"), ("1/i", "1/I")
    assert edited(results, *changes).rows == rows
    with pytest.raises(ValueError, match="start is '1,000', which can be read in two ways"):
        list(edited(results, (",1.0,FR", ',"1,000",FR')))


@pytest.mark.parametrize("cell", [None, float("nan"), float("inf")])
def test_a_label_that_is_no_number_is_named(tmp_path, cell):
    results = run(tmp_path, pictures={"a": small_picture()}, noise=[0.3], solvers=["FR"])
    results.rows[0]["noise"] = cell
    with pytest.raises(ValueError, match="has no noise"):
        Grid(results)
