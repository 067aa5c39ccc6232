"""Collecting a run's files, and writing the page."""

import base64
import heapq
import pickle
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

import jinja2
from markupsafe import Markup

from restore._review._entry import Entry, Summary, percent
from restore._review._preview import Preview, Wish
from restore._version import __version__
from restore._workers import attempt
from restore.files import replacing

# Base 64 makes 44 MB of them, which leaves room under 50 MB for the list.
_PICTURE_BYTES = 33_000_000
_MOST_FILES_SHOWN = 100
# Controls, those that reverse the text's direction, and the bytes of a name that are no letters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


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
        return self.summary.warnings if self.summary else []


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
            self._rows, key=lambda r: (r.entry.error is None, -r.fraction, r.entry.source)
        )
        parts = _page().generate(
            rows=rows,
            shown=len(self._shown),
            is_full=self.wish.above >= 0,
            previews=self._previews,
            settings=self._settings,
            version=__version__,
        )
        with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as page:
            page.writelines(parts)

    def _keep(self, number: int, previews: Sequence[Preview]) -> None:
        row = self._rows[number]
        if not previews or row.fraction <= self.wish.above:
            return
        row.offset = self._spool.tell()
        pickle.dump(previews, self._spool)
        heapq.heappush(self._shown, (row.fraction, -number, sum(one.size for one in previews)))
        while (
            len(self._shown) > _MOST_FILES_SHOWN
            or sum(size for *_, size in self._shown) > _PICTURE_BYTES
        ):
            fraction, negated, _ = heapq.heappop(self._shown)
            self._rows[-negated].offset = None
            self.wish = self.wish._replace(above=fraction)

    def _previews(self, row: _Row) -> Sequence[Preview]:
        if row.offset is None:
            return []
        self._spool.seek(row.offset)
        return pickle.load(self._spool)


def _page() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_printable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "percent": percent}
    return environment.get_template("page.html")


def _printable(value: Any) -> Any:
    if type(value) is not str:
        return value
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], value)


def _embedded(picture: bytes) -> str:
    kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
    return Markup(f"data:image/{kind};base64,{base64.b64encode(picture).decode()}")
