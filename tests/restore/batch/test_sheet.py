import re

import pytest
from hypothesis import given, strategies as st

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
