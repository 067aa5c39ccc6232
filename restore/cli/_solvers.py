"""`restore solvers`"""

import json
from typing import Annotated

import typer

from restore.cli._console import console


def solvers(
    names: Annotated[list[str] | None, typer.Argument(help="Show only these.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown.")] = False,
) -> None:
    """List the conjugate gradient rules, with their formulas, parameters and sources."""
    from rich.table import Table

    from solvers._cg import (
        HEADINGS,
        NOTATION,
        Entry,
        entries,
        markdown as as_markdown,
        readings,
        resolve,
    )

    listed = [Entry.of(resolve(name)) for name in names or []] or entries()
    if as_json:
        print(json.dumps({"solvers": [entry._asdict() for entry in listed]}))
        return
    if markdown:
        print(as_markdown(listed))
        return
    table = Table(box=None, pad_edge=False)
    for heading in HEADINGS:
        table.add_column(heading, no_wrap=heading == "name", overflow="fold")
    for entry in listed:
        table.add_row(*entry.cells())
    out = console()
    out.print(table, "", NOTATION, "", sep="\n")
    for reading in readings(listed):
        out.print(f"* {reading}")
    out.print(
        "\nSet parameters as in --solver DL:t=0.5, and bring your own as --solver mine.py:mine."
        "\n--solver YSD, CGD, PCG or PDY solves gradient = 0 by projection instead. We did not "
        "see the papers of the last three: CGD and PDY agree with public code, and PCG is fitted."
    )
