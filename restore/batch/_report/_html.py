"""The report as one page that shows everything by itself, and runs no script."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from restore.batch._report._table import Bold, Table

_FOLDED_FROM = 60
_WIDTH = 130
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .5rem }
nav a, .files a { margin-right: 1rem; display: inline-block }
.wide { overflow-x: auto; margin-bottom: 1rem }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums }
th { border-bottom: 1px solid }
th, td { padding: .15rem .7rem; white-space: nowrap; text-align: left }
.group { text-align: center; white-space: normal; border-inline: .5rem solid #fff }
.group:empty { border: none }
.files { font-size: .85rem }
.number { text-align: right }
tbody tr:nth-child(even) { background: #f4f4f4 }
p { color: #444; max-width: 52rem }
img { max-width: 100%; height: auto }
"""


class Illustration(NamedTuple):
    name: str
    title: str
    note: str
    png: bytes


def html_page(
    title: str, notes: Iterable[str], sections: Sequence[Table | Illustration], facts: Table
) -> str:
    """The first section opens the page. Each links to its own files, which lie beside the page."""
    first, *others = (
        html_table(part, _files(f"table-{part.name}", "tex", "csv"))
        if isinstance(part, Table)
        else _figure(part)
        for part in sections
    )
    links = "".join(f'<a href="#{p.name}">{escape(p.title)}</a> ' for p in (*sections[1:], facts))
    whole = _links("../results.csv", "tables.tex", "tables.md", "../plan.json")
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>",
            first,
            *map(_paragraph, notes),
            f'<p class="files">Every run, and all tables: {whole}</p>\n<nav>{links}</nav>',
            *others,
            html_table(facts),
            "</html>\n",
        ]
    )


def _files(stem: str, *suffixes: str) -> str:
    return f'<p class="files">{_links(*(f"{stem}.{suffix}" for suffix in suffixes))}</p>'


def _links(*paths: str) -> str:
    return " ".join(f'<a href="{path}">{path.removeprefix("../")}</a>' for path in paths)


def html_fragment(notes: Iterable[str], tables: Iterable[Table]) -> str:
    """For a notebook."""
    return "".join([*map(_paragraph, notes), *map(html_table, tables)])


def html_table(table: Table, files: str = "") -> str:
    def row(cells: list[str], tag: str) -> str:
        texts = (f"<b>{escape(c)}</b>" if isinstance(c, Bold) else escape(c) for c in cells)
        starts = [tag] * table.labels + [f'{tag} class="number"'] * (len(cells) - table.labels)
        shown = (f"<{start}>{text}</{tag}>" for start, text in zip(starts, texts, strict=True))
        return f"<tr>{''.join(shown)}</tr>\n"

    def above(part: Table) -> str:
        cells = (f'<th class="group" colspan="{n}">{escape(name)}</th>' for name, n in part.spans)
        return f"<tr>{''.join(cells)}</tr>\n" if part.spans else ""

    content = "".join(
        f'<div class="wide"><table><thead>{above(part)}{row(part.header, "th")}</thead>'
        f"<tbody>{''.join(row(cells, 'td') for cells in part.rows)}</tbody></table></div>"
        for part in table.parts(_WIDTH, padding=3)
    )
    if len(table.rows) >= _FOLDED_FROM:
        content = f"<details><summary>{len(table.rows)} rows</summary>{content}</details>"
    return _heading(table) + content + _paragraph(table.note) + files


def _figure(figure: Illustration) -> str:
    source = f"data:image/png;base64,{b64encode(figure.png).decode()}"
    # The width from the PNG header, scaled from 150 dots an inch to a screen's 100.
    width = int.from_bytes(figure.png[16:20]) * 2 // 3
    image = f'<img alt="{escape(figure.title)}" width="{width}" src="{source}">'
    return _heading(figure) + image + _paragraph(figure.note) + _files(figure.name, "pdf", "png")


def _heading(part: Table | Illustration) -> str:
    return f'<h2 id="{part.name}">{escape(part.title)}</h2>'


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""
