"""Collecting a run's files, and writing the page."""

import heapq
import pickle
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Self

from restore._review._entry import Entry, Summary
from restore._review._html import write_page
from restore._review._preview import MOST_FILES_SHOWN, PAGE_ROOM, Preview, Wish
from restore._workers import attempt


@dataclass
class _Row:
    entry: Entry
    summary: Summary | None
    """The entry's, or else what reading back has found."""
    offset: int | None = None
    """Of its previews in the spool, while it is among the most changed."""
    trouble: str | None = None
    """Why its pictures could not be made."""

    @property
    def fraction(self) -> float:
        return self.summary.fraction if self.summary else -1.0

    @property
    def warnings(self) -> list[str]:
        skipped = [self.entry.warning] if self.entry.warning else []
        return skipped + (self.summary.warnings if self.summary else [])

    @property
    def suspected(self) -> bool:
        return bool(self.summary and self.summary.is_suspected)


class Review:
    """The pictures of the most changed files wait on disk, from `with` to `write`."""

    _spool: IO[bytes]

    def __init__(self, files: int, settings: Mapping[str, Any]) -> None:
        self._settings = settings
        self._rows: list[_Row] = []
        self._shown: list[tuple[float, int, int]] = []
        """A heap of fractions, with the row's number negated and the size of its pictures."""
        self.wish = Wish.among(files)

    def __enter__(self) -> Self:
        self._spool = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def add(self, entry: Entry) -> None:
        self._rows.append(_Row(entry._replace(previews=()), entry.summary))
        self._keep(len(self._rows) - 1, entry.previews)

    def write(self, path: str) -> None:
        """Files that were done earlier are read back, as far as there is room for them."""
        for number, row in sorted(enumerate(self._rows), key=lambda pair: -pair[1].fraction):
            if row.entry.read_back and (row.summary is None or row.fraction > self.wish.above):
                measured, failure = attempt(partial(row.entry.read_back, self.wish))
                if failure:
                    row.trouble = failure.reason
                else:
                    row.summary = row.summary or Summary(None, measured.fraction, [])
                    self._keep(number, measured.previews)
        rows = sorted(
            self._rows,
            key=lambda r: (r.entry.error is None, -r.fraction, not r.suspected, r.entry.source),
        )
        write_page(
            path,
            "page.html",
            rows=rows,
            shown=len(self._shown),
            is_full=self.wish.above >= 0,
            previews=self._previews,
            settings=self._settings,
        )

    def _keep(self, number: int, previews: Sequence[Preview]) -> None:
        row = self._rows[number]
        if not previews or row.fraction <= self.wish.above:
            return
        row.offset = self._spool.tell()
        pickle.dump(previews, self._spool)
        size = sum(len(one.json) for one in previews)
        heapq.heappush(self._shown, (row.fraction, -number, size))
        while (
            len(self._shown) > MOST_FILES_SHOWN or sum(size for *_, size in self._shown) > PAGE_ROOM
        ):
            fraction, negated, _ = heapq.heappop(self._shown)
            self._rows[-negated].offset = None
            self.wish = self.wish._replace(above=fraction)

    def _previews(self, row: _Row) -> Sequence[Preview]:
        if row.offset is None:
            return []
        self._spool.seek(row.offset)
        return pickle.load(self._spool)
