"""Writing a report's files."""

import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from restore.batch._report._grid import Grid
from restore.batch._report._html import Illustration, html_page
from restore.batch._report._latex import latex_document, latex_table
from restore.batch._report._markdown import markdown_document
from restore.batch._report._notes import notes, warnings_of
from restore.batch._report._table import Table
from restore.batch._sheet import line
from restore.batch._text import label
from restore.files import locked, replacing

_FIGURE = re.compile(
    r"(profile-\w+|convergence|sweep|psnr-by-noise|psnr-differences|(errors|before-after|signal)-\d+)\.(png|pdf)"
)
_LEADING = ("summary", "detectors", "comparison", "combined")
_TABLE = re.compile(r"table-\w+\.(tex|csv)")
# Matplotlib's defaults, not the user's: theirs might send names through LaTeX.
_STYLE: Any = [
    "default",
    {"font.size": 9, "figure.labelsize": 10, "pdf.fonttype": 42, "pdf.compression": 3},
]


def write_files(grid: Grid, found: list[Table]) -> Path:
    folder = grid.folder / "report"
    folder.mkdir(exist_ok=True)
    written = set()

    def write(name: str, content: str | bytes) -> None:
        with replacing(folder / name) as temporary:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        written.add(name)

    said = [*notes(grid), *(f"Warning: {text}" for text in warnings_of(grid))]
    with locked(folder / ".lock"):
        write("tables.md", markdown_document(grid.title, said, found))
        write("tables.tex", latex_document(grid.title, said, found))
        for table in found:
            write(f"table-{table.name}.tex", latex_table(table, grid.folder.resolve().name))
            write(f"table-{table.name}.csv", b"".join(map(line, [table.full_header, *table.rows])))
        figures = []
        for figure, pdf in _figures(grid):
            write(f"{figure.name}.png", figure.png)
            write(f"{figure.name}.pdf", pdf)
            figures.append(figure)
        first = sorted(found, key=lambda table: (*_LEADING, table.name).index(table.name))
        write("index.html", html_page(grid.title, said, [*first, *figures], _facts(grid)))
        for path in folder.iterdir():
            is_ours = _FIGURE.fullmatch(path.name) or _TABLE.fullmatch(path.name)
            if is_ours and path.name not in written:
                path.unlink()  # It shows an earlier plan.
    return folder / "index.html"


def _figures(grid: Grid) -> list[tuple[Illustration, bytes]]:
    import matplotlib.style

    from restore.batch._report import _curves, _sweep
    from restore.batch._report._drawing import DPI

    made = []
    with matplotlib.style.context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        own = map(resolve_name, grid.kind.figures)
        for draw in (_sweep.sweep, *own, _curves.profiles, _curves.convergence):
            for name, title, note, figure in draw(grid):
                png, pdf = io.BytesIO(), io.BytesIO()
                figure.savefig(png, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
                figure.set_layout_engine(None)  # Laying out again would double the time.
                figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
                made.append((Illustration(name, title, note, png.getvalue()), pdf.getvalue()))
    return made


def _facts(grid: Grid) -> Table:
    def rows() -> Iterator[list[str]]:
        for facts in (grid.plan["options"], *grid.plan["environments"]):
            for key, value in facts.items():
                text = ", ".join(map(str, value)) if isinstance(value, list | dict) else str(value)
                yield [label(key), label(text if len(text) <= 120 else f"{text[:119]}…")]

    return Table("plan", "Plan and machine", "In full in plan.json.", ["", ""], list(rows()), 2)
