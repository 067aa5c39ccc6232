"""restore report"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from restore.cli._console import console, printable, warn

if TYPE_CHECKING:
    from restore.batch import Grid, Table


def _names(text: str, *flags: str, metavar: str = "LIST") -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, show_default=False)


def report(
    folder: Annotated[Path, typer.Argument(help="The results folder of an experiment.")],
    solvers: Annotated[
        list[str] | None, _names("Show only these, in this order.", "--solver", "--solvers")
    ] = None,
    exclude: Annotated[list[str] | None, _names("Leave these solvers out.")] = None,
    rename: Annotated[
        list[str] | None, _names("Show a solver under another name.", metavar="OLD=NEW")
    ] = None,
    convergence: Annotated[
        list[str] | None,
        _names("A convergence panel for this case, as lena,0.7; repeat for more.", metavar="CASE"),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Print every table, not only the main ones.")
    ] = False,
) -> None:
    """Print an experiment's tables, and write them with its figures into the folder's report/."""
    from restore.batch import Grid, Selection, load_results, warnings_of

    chosen = Selection(solvers or (), exclude or (), rename or (), convergence or ())
    grid = Grid(load_results(folder), chosen)
    show(grid, everything=everything)
    for text in warnings_of(grid):
        warn(text)


def show(grid: "Grid", *, everything: bool = False) -> None:
    from restore.batch import notes, tables, write_files

    found = tables(grid)
    try:
        print(grid.title, *notes(grid), "", sep="\n")
        for table in found:
            if everything or table.is_headline:
                _print(table)
    finally:  # Also when the output goes to `head`, which hangs up.
        page = write_files(grid, found)
    print(printable(f"All tables and figures: {page}"))


def _print(table: "Table") -> None:
    import rich.box
    import rich.table
    from rich.text import Text

    from restore.batch import Bold

    out = console()
    # In a file or a pipe nothing is bold, and a line may be of any length.
    mark = "" if out.is_terminal else "*"
    width = out.width if out.is_terminal else 10_000
    for part in replace(table, header=table.full_header, groups=[]).parts(width, padding=2):
        shown = rich.table.Table(
            box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False
        )
        for at, name in enumerate(part.header):
            side = "left" if at < part.labels else "right"
            shown.add_column(Text(name), justify=side, overflow="fold")  # type: ignore[arg-type]
        for row in part.rows:
            shown.add_row(
                *(Text(mark + c, "bold") if isinstance(c, Bold) else Text(c) for c in row)
            )
        out.print(Text(part.title, "bold"))
        out.size = (width, out.height)
        out.print(shown)
        note = part.note.replace("Bold:", f"{mark or 'Bold'}:")
        out.print(Text(f"{note}\n" if note else ""), width=min(width, 100))
