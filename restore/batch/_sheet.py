"""results.csv: written plainly, and read back even after a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from restore.batch._kind import OPTIONAL, Row, Start
from restore.batch._text import open_text, require_decoded

STATUSES = ("ok", "unsolved", "failed", "timeout")

_KEY = re.compile(r"r[0-9a-f]{20}")
# A spreadsheet takes a cell that starts so for a formula; an apostrophe in front keeps it text.
_RISKY = re.compile(r"(?!-\d+(\.\d+)?$)'*[=+\-@\s]")
_NUMERAL = re.compile(r"[-+−]?[\d.,\s]+([eE][-+]?\d+)?\s*%?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}(\1\d{3})*")


def line(cells: Iterable[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(
        f"'{cell}" if isinstance(cell, str) and _RISKY.match(cell) else cell for cell in cells
    )
    return text.getvalue().encode()


def read_rows(path: Path, columns: Mapping[str, type]) -> Iterator[Row]:
    """Typed rows, with None for an empty cell. A column that a user added stays text."""
    with open_text(path) as file:
        header, delimiter, skipped = _header(file, path, columns)
        columns = {name: form for name, form in columns.items() if name in header}
        complete = True

        def lines() -> Iterator[str]:
            nonlocal complete
            for text in file:
                complete = text.endswith("\n")
                yield text

        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                named = dict(zip(header, map(str.strip, cells), strict=False))
                if not any(named.values()):
                    continue
                if not complete and not _has_key(named):
                    return  # The key is written last, so this is a row that a crash cut short.
                require_decoded("".join(cells), path, skipped + reader.line_num)
                try:
                    if any(map(str.strip, cells[len(header) :])) and not _has_key(named):
                        raise ValueError("too many cells; put a decimal comma in quotes")
                    yield _typed(named, columns, delimiter)
                except ValueError as error:
                    raise ValueError(f"{path}, line {skipped + reader.line_num}: {error}") from None
        except csv.Error as error:
            raise ValueError(f"{path}, line {skipped + reader.line_num}: {error}") from None


def _has_key(cells: Mapping[str, str]) -> bool:
    return bool(_KEY.fullmatch(cells.get("run", "").lower()))


def _header(file: TextIO, path: Path, columns: Mapping[str, type]) -> tuple[list[str], str, int]:
    """The names, the delimiter and the lines read. A title or a `sep=;` may come first."""
    for number, text in enumerate(file, 1):
        for delimiter in ",;\t|":
            cells = next(csv.reader([text[:10_000]], delimiter=delimiter, skipinitialspace=True))
            keys = ["_".join(cell.casefold().replace("-", " ").split()) for cell in cells]
            if "solver" not in keys:
                continue
            if missing := [name for name in columns if name not in keys and name not in OPTIONAL]:
                raise ValueError(f"{path} lacks the column {', '.join(missing)}")
            if repeated := [column for column in columns if keys.count(column) > 1]:
                raise ValueError(f"{path} has the column {repeated[0]} twice")
            names = [k if k in columns else c.strip() for k, c in zip(keys, cells, strict=True)]
            return names, delimiter, number
    raise ValueError(f"{path} has no header line with the columns {', '.join(columns)}")


def _typed(cells: Mapping[str, str], columns: Mapping[str, type], delimiter: str) -> Row:
    row: Row = dict.fromkeys(columns)
    for name, cell in cells.items():
        form = columns.get(name, str)
        if not cell:
            continue
        text = cell[1:] if cell[0] == "'" and _RISKY.match(cell[1:]) else cell
        if form is str or (form is Start and not _NUMERAL.fullmatch(text)):
            row[name] = text
        else:
            try:
                number = _number(text, int if form is int else float, delimiter)
                row[name] = Start.of(number) if form is Start else number
            except ValueError as error:
                raise ValueError(f"{name} is {cell!r}, {error}") from None
    row["run"], row["status"] = str(row["run"]).lower(), str(row["status"]).lower()
    if not _KEY.fullmatch(row["run"]):
        raise ValueError("the run column holds no run's key; mend or delete that row")
    if row["status"] not in STATUSES:
        raise ValueError(f"status must be one of {', '.join(STATUSES)}")
    return row


def _number(cell: str, form: type, delimiter: str) -> float:
    text = re.sub(r"[\s'’]", "", cell).replace("\N{MINUS SIGN}", "-")
    if form is int and text.isdecimal():
        return int(text)
    if grouped := _GROUPED.fullmatch(text):
        if form is int and (grouped[2] or not text.endswith("000") or grouped[1] == delimiter):
            return int(text.replace(grouped[1], ""))
        if form is int or grouped[1] == delimiter:
            raise ValueError("which can be read in two ways; write it without a thousands mark")
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise ValueError("not a plain number") from None
    if text.endswith("%"):
        value = round(value / 100, 14)
    if form is int and not value.is_integer():
        raise ValueError("not a whole number")
    return form(value)
