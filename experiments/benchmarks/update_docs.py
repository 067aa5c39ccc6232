"""Runs the benchmarks, and puts their tables into the docs.

    python experiments/benchmarks/update_docs.py FOLDER [SCRIPT ...]

A table in the docs follows a comment with its command, such as `<!-- speed.py peers -->`. Tables
with one command are filled in the order in which it prints them. FOLDER keeps each command's
output, so an interrupted run goes on. The sentences around the tables are yours to check.
"""

import argparse
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

HERE = Path(__file__).parent
PAGES = sorted((HERE.parents[1] / "docs").glob("*.md"))
TABLE = r"(?:^\|.*\n)+"
MARKED = re.compile(rf"^<!-- (\w+\.py[^>\n]*) -->\n\n((?:{TABLE})?)", re.MULTILINE)


def printed_by(command: str, folder: Path) -> str:
    kept = folder / f"{command}.md"
    if not kept.exists():
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, *command.split()], cwd=HERE, text=True)
        kept.write_text(output, encoding="utf-8")
        print(f"{command}: {time.perf_counter() - start:.0f} s", flush=True)
    return kept.read_text(encoding="utf-8")


def filled(page: str, tables: Mapping[str, Iterator[str]]) -> str:
    def table(marked: re.Match) -> str:
        command = marked[1]
        found = next(tables[command], None) if command in tables else marked[2]
        if found is None:
            sys.exit(f"{command} printed fewer tables than the docs have")
        return f"<!-- {command} -->\n\n{found}" + ("" if marked[2] or not found else "\n")

    return MARKED.sub(table, page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("scripts", nargs="*", help="only the commands that start so")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for path in PAGES:
        commands = dict.fromkeys(command for command, _ in MARKED.findall(path.read_text("utf-8")))
        for command in commands:
            if command.startswith(tuple(arguments.scripts) or ""):
                found = re.findall(TABLE, printed_by(command, arguments.folder), re.MULTILINE)
                path.write_text(filled(path.read_text("utf-8"), {command: iter(found)}), "utf-8")


if __name__ == "__main__":
    main()
