"""The file that a picture is one part of. Its copy takes all the other parts from there."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from restore.files._packed import Unpacked, unpacked

_COPY_BYTES = 1 << 20


@dataclass(frozen=True)
class Origin:
    format: str
    part: str  # the dataset or extension
    stored: tuple[tuple[int, ...], str]  # the part's shape, and the type that it reads as
    rest: str | None  # words for what else the file holds, if anything
    source: Path | bytes = field(repr=False)  # what came through a pipe is held
    stamp: tuple[int, int] | None
    linked: tuple[Path, ...] = ()  # the other files that hold its values

    @classmethod
    def of(
        cls,
        stream: BinaryIO,
        format: str,
        part: str,
        stored: tuple[tuple[int, ...], str],
        rest: str | None,
    ) -> "Origin":
        stream = stream.packed if isinstance(stream, Unpacked) else stream
        if isinstance(stream, io.BytesIO):
            return cls(format, part, stored, rest, stream.getvalue(), None)
        return cls(format, part, stored, rest, Path(stream.name).resolve(), _stamp(stream))

    @property
    def path(self) -> Path | None:
        return None if isinstance(self.source, bytes) else self.source

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        if isinstance(self.source, bytes):
            yield unpacked(io.BytesIO(self.source))
            return
        with self.source.open("rb") as stream:
            if _stamp(stream) == self.stamp:
                yield unpacked(stream)
            if _stamp(stream) != self.stamp:
                raise ValueError(f"{self.source} changed while it was being restored; try again")


def copy_bytes(source: BinaryIO, target: BinaryIO, start: int, stop: int | None = None) -> None:
    """To where `target` stands. Without `stop`, all the rest."""
    source.seek(start)
    while data := source.read(_COPY_BYTES if stop is None else min(_COPY_BYTES, stop - start)):
        start += target.write(data)


def _stamp(stream: BinaryIO) -> tuple[int, int]:
    status = os.fstat(stream.fileno())
    return status.st_size, status.st_mtime_ns
