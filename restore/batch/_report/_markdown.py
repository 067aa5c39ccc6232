"""Tables as Markdown."""

import re
from collections.abc import Iterable

from restore.batch._report._table import Bold, Table

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def markdown_document(title: str, notes: Iterable[str], tables: Iterable[Table]) -> str:
    blocks = [f"# {_escape(title)}", *map(_escape, notes), *map(_table, tables)]
    return "\n\n".join(blocks) + "\n"


def _table(table: Table) -> str:
    rule = "|" + "---|" * table.labels + "--:|" * (len(table.header) - table.labels)
    lines = [
        f"## {_escape(table.title)}",
        "",
        _row(table.full_header),
        rule,
        *map(_row, table.rows),
    ]
    return "\n".join([*lines, "", _escape(table.note)]).rstrip()


def _row(cells: Iterable[str]) -> str:
    texts = (f"**{_escape(cell)}**" if isinstance(cell, Bold) else _escape(cell) for cell in cells)
    return f"| {' | '.join(texts)} |"


def _escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~#<>&]", lambda sign: _ENTITIES.get(sign[0], f"\\{sign[0]}"), text)
