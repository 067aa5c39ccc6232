"""Tables as LaTeX: one document of them all, and each alone for a paper."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise

from restore.batch._report._latex_text import escape, width, wrapped
from restore.batch._report._table import Bold, Table

# In points, a little under those of \documentclass[twocolumn]{article}. Journals' are larger.
_COLUMN, _PAGE_WIDTH, _PAGE_HEIGHT = 228, 465, 540
_GAP, _LINE, _CAPTION_LINE, _RULES_AND_SKIPS = 8, 9.5, 12, 30
_CAPTION_LARGER = 1.25
# A longer heading is broken into lines, and so is a label once its columns take this share.
_WIDEST_HEADING, _LABELS_FRACTION = 90, 0.6
# LaTeX stops when too many floats wait for a page.
_FLOATS_HELD = 10

_SMALL = rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}"
# So that a table needs no package, and takes the rules of booktabs if that is there.
_RULES = "".join(rf"\providecommand{{\{at}rule}}{{\hline}}" for at in ("top", "mid", "bottom"))
_GROUP_RULE = r"\ifdefined\cmidrule\else\def\cmidrule(#1){\cline}\fi"
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,longtable}
\setlength{\LTcapwidth}{\textwidth}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
"""


def latex_document(title: str, notes: Iterable[str], tables: Iterable[Table]) -> str:
    parts = (part.as_longtable() for table in tables for part in _fitted(table))
    blocks = [rf"\section*{{{escape(title)}}}", *map(escape, notes), *parts]
    return _PREAMBLE + "\\begin{document}\n" + "\n\n".join(blocks) + "\\end{document}\n"


def latex_table(table: Table, experiment: str) -> str:
    """Floats for a paper. Their labels name the experiment, since it may show several."""
    pages = [page for part in _fitted(table) for page in part.pages()]
    label = "tab:" + re.sub("[^A-Za-z0-9]+", "-", f"{experiment}-{table.name}").strip("-")
    return "\n".join(
        page.as_float(label if number == 1 else f"{label}-{number}")
        + ("" if number % _FLOATS_HELD else "\\clearpage\n")
        for number, page in enumerate(pages, 1)
    )


@dataclass(frozen=True)
class _Part:
    """Those columns of a table that stand side by side on a page."""

    caption: str
    sides: str
    rows: list[list[list[str]]]
    """The header first. A cell is a list of lines."""

    spans: list[tuple[list[str], int]]
    """The headings above the header, each with its number of columns."""

    @property
    def is_narrow(self) -> bool:
        columns = zip(*self.rows, strict=True)
        widths = (max(width(line) for cell in column for line in cell) for column in columns)
        return sum(points + _GAP for points in widths) <= _COLUMN

    def pages(self) -> Iterator["_Part"]:
        """The part cut between rows, each piece with the header."""
        across = _COLUMN if self.is_narrow else _PAGE_WIDTH
        caption = math.ceil(
            _CAPTION_LARGER * width(f"Table 10: {self.caption} Continued.") / across
        )
        space = (_PAGE_HEIGHT - _RULES_AND_SKIPS - caption * _CAPTION_LINE) / _LINE
        space -= max((len(lines) + 0.5 for lines, _ in self.spans), default=0)
        header, *body = self.rows
        page = replace(self, rows=[header])
        for row in body:
            if (
                len(page.rows) > 1
                and sum(max(map(len, each)) for each in (*page.rows, row)) > space
            ):
                yield page
                page = replace(self, caption=f"{self.caption} Continued.", rows=[header])
            page.rows.append(row)
        yield page

    def as_float(self, label: str) -> str:
        kind = "table" if self.is_narrow else "table*"
        head, *body = self._lines()
        lines = [
            rf"\begin{{{kind}}}[tp]",
            _RULES + _GROUP_RULE * bool(self.spans),
            rf"\caption{{{escape(self.caption)}}}\label{{{label}}}",
            rf"\smallskip\centering{_SMALL}",
            rf"\begin{{tabular}}{{{self.sides}}}",
            rf"\toprule {head} \midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\end{{{kind}}}",
        ]
        return "\n".join(lines) + "\n"

    def as_longtable(self) -> str:
        head, *body = self._lines()
        lines = [
            rf"\begingroup{_SMALL}",
            rf"\begin{{longtable}}{{{self.sides}}}",
            rf"\caption{{{escape(self.caption)}}} \\",
            rf"\toprule {head} \midrule \endfirsthead",
            rf"\toprule {head} \midrule \endhead",
            r"\bottomrule \endfoot",
            *body,
            r"\end{longtable}",
            r"\endgroup",
        ]
        return "\n".join(lines) + "\n"

    def _lines(self) -> list[str]:
        head, *body = (" & ".join(map(_cell, row, self.sides)) + r" \\" for row in self.rows)
        if not self.spans:
            return [head, *body]
        above = (rf"\multicolumn{{{n}}}{{c}}{{{_cell(lines, 'c')}}}" for lines, n in self.spans)
        edges = pairwise(accumulate((count for _, count in self.spans), initial=0))
        rules = (rf"\cmidrule(lr){{{left + 1}-{right}}}" for left, right in list(edges)[1:])
        return [rf"{' & '.join(above)} \\ {''.join(rules)} {head}", *body]


def _fitted(table: Table) -> list[_Part]:
    table = table.without_empty_labels()
    limits = _label_widths(table)
    figures = [max(_WIDEST_HEADING, *map(width, column)) for column in _columns(table.rows)]
    widths = [*limits, *map(min, _widths(table)[table.labels :], figures[table.labels :])]
    parts = []
    for part, kept in table.cut([points + _GAP for points in widths], _PAGE_WIDTH):
        rows = [
            [wrapped(cell, widths[at]) for cell, at in zip(row, kept, strict=True)]
            for row in (part.header, *part.rows)
        ]
        sides = "l" * part.labels + "r" * (len(part.header) - part.labels)
        caption = f"{part.title}. {table.note}".strip()
        parts.append(_Part(caption, sides, rows, list(_spans(part))))
    return parts


def _spans(table: Table) -> Iterator[tuple[list[str], int]]:
    """Each group's heading, broken into lines that are no wider than its columns."""
    widths = iter(_widths(table))
    for name, count in table.spans:
        yield wrapped(name, sum(islice(widths, count)) + _GAP * (count - 1)), count


def _label_widths(table: Table) -> list[float]:
    """The widest are narrowed until the figures have room."""
    natural = _widths(table)
    labels, figures = natural[: table.labels], natural[table.labels :]
    rest = sum(min(points, _WIDEST_HEADING) + _GAP for points in figures)
    space = max(_LABELS_FRACTION * _PAGE_WIDTH, _PAGE_WIDTH - rest) - _GAP * len(labels)
    for place, points in enumerate(sorted(labels)):
        if points > (even := space / (len(labels) - place)):
            return [min(points, math.floor(even)) for points in labels]
        space -= points
    return labels


def _widths(table: Table) -> list[float]:
    return [max(map(width, column)) for column in _columns([table.header, *table.rows])]


def _columns(rows: list[list[str]]) -> Iterable[tuple[str, ...]]:
    return zip(*rows, strict=True)


def _cell(lines: list[str], side: str) -> str:
    texts = [rf"\textbf{{{escape(t)}}}" if isinstance(t, Bold) else escape(t) for t in lines]
    if len(texts) == 1:
        return texts[0]
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}" + r"\\".join(texts) + r"\end{tabular}"
