"""A table, apart from how it is printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

# A longer table would flood a terminal.
HEADLINE_ROWS = 40


class Bold(str):
    """The text of a cell that is set in bold."""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    labels: int
    """How many columns on the left name the row. The others are set to the right."""

    is_headline: bool = False
    """Shown in a terminal or a notebook."""

    groups: list[str] = field(default_factory=list)
    """A heading above each of the header's, or none at all. Equal neighbours share one."""

    @property
    def full_header(self) -> list[str]:
        """For formats that have one line of headings."""
        above = self.groups or [""] * len(self.header)
        return [f"{a}: {b}" if a else b for a, b in zip(above, self.header, strict=True)]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each group's heading, and its number of columns."""
        return [(name, len(list(columns))) for name, columns in groupby(self.groups)]

    def without_empty_labels(self) -> "Table":
        """Such as `start`, where every problem has its standard one."""
        empty = [at for at in range(self.labels) if not any(row[at] for row in self.rows)]
        kept = [at for at in range(len(self.header)) if at not in empty]
        return replace(self._only(kept), labels=self.labels - len(empty))

    def _only(self, columns: list[int]) -> "Table":
        header, *rows = ([row[at] for at in columns] for row in (self.header, *self.rows))
        groups = [self.groups[at] for at in columns] if self.groups else []
        return replace(self, header=header, rows=rows, groups=groups)

    def parts(self, width: int, padding: int) -> Iterator["Table"]:
        """The table cut between columns into parts of at most `width` letters, where it can be."""
        widths = [
            max(map(len, column)) + padding for column in zip(self.header, *self.rows, strict=True)
        ]
        return (part for part, _ in self.cut(widths, width))

    def cut(self, widths: Sequence[float], width: float) -> Iterator[tuple["Table", list[int]]]:
        """The parts for columns of these widths, each with the numbers of its columns."""
        space = width - sum(widths[: self.labels])
        groups: list[list[int]] = [[]]
        figures = range(self.labels, len(widths))
        for _, alike in groupby(figures, self.groups.__getitem__ if self.groups else None):
            columns = list(alike)
            if groups[-1] and sum(widths[at] for at in (*groups[-1], *columns)) > space:
                groups.append([])
            groups[-1] += columns
        for number, group in enumerate(groups, 1):
            kept = [*range(self.labels), *group]
            part = replace(
                self._only(kept),
                title=self.title + (f", part {number} of {len(groups)}" if len(groups) > 1 else ""),
                note=self.note if number == len(groups) else "",
            )
            yield part, kept
