"""Undoing what a spreadsheet does to names: COINS for coins, 7 for 007."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from restore.batch._kind import Row

# Where a plan.json without `labels` names the values of a column.
_OPTION_OF = {"image": "pictures", "solver": "solvers"}


def respelt(rows: Iterable[Row], plan: Mapping[str, Any], path: Path) -> Iterator[Row]:
    """Each name as the plan spells it. One that the plan lacks keeps its first spelling."""
    columns = {column: _Names(names) for column, names in _planned_names(plan).items()}
    for row in rows:
        for column, names in columns.items():
            if not isinstance(cell := row.get(column), str):
                continue
            row[column], *others = names.meant_by(cell)
            if others:
                raise ValueError(
                    f"{path}, run {row['run']}: the {column} {cell!r} could be {row[column]!r} or "
                    f"{others[0]!r}; write it so, or run the experiment again to mend it"
                )
        yield row


def _planned_names(plan: Mapping[str, Any]) -> Mapping[str, list[str]]:
    if "labels" in plan:
        return plan["labels"]
    found = {column: list(plan["options"].get(key, ())) for column, key in _OPTION_OF.items()}
    # The options hold these as they were typed, and not as the rows have them.
    return found | {"problem": [], "functional": [], "start": []}


class _Names:
    def __init__(self, planned: Iterable[str]) -> None:
        self._alike: dict[str | float, list[str]] = defaultdict(list)
        for name in planned:
            self._alike[_essence(str(name))].append(name)

    def meant_by(self, cell: str) -> list[str]:
        alike = self._alike[_essence(cell)]
        if not alike:
            alike.append(cell)
        return [cell] if cell in alike else alike


def _essence(name: str) -> str | float:
    text = " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
    try:
        return float(text.replace(",", ".")) if text[-1:].isdigit() else text
    except ValueError:
        return text
