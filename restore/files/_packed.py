"""Whole files compressed by gzip or bzip2.

Such a file can only be read from its start, so it is unpacked once, into a temporary file.
"""

import bz2
import gzip
import io
import os
import shutil
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, cast

from restore.files._scratch import Scratch

_MARKS = {".gz": b"\x1f\x8b", ".bz2": b"BZh"}
_GZIP_LEVEL = 6  # gzip's own default; Python's 9 takes several times as long on noise
_COPY_BYTES = 1 << 20
# One job opens its source several times, and a mask or its output in between.
_FILES_KEPT = 2
_kept: dict[tuple[Any, ...], Scratch] = {}
_lock = threading.Lock()


class Unpacked(io.BufferedReader):
    """What the file `packed` holds."""

    def __init__(self, content: Scratch, packed: BinaryIO) -> None:
        super().__init__(Scratch(content))
        self.packed = packed


def packing_of(stream: BinaryIO) -> str:
    """The suffix of the file's compression, or "". The stream is left at its start."""
    stream.seek(0)
    start = stream.read(3)
    stream.seek(0)
    return next((suffix for suffix, mark in _MARKS.items() if start.startswith(mark)), "")


def unpacked_start(stream: BinaryIO, size: int) -> bytes:
    """As many of the first `size` bytes as can be had."""
    start = b""
    with suppress(EOFError, OSError, zlib.error), _unpacking(stream) as content:
        while len(start) < size and (more := content.read1(size - len(start))):
            start += more
    return start


def unpacked(stream: BinaryIO) -> BinaryIO:
    """The file's content: `stream` itself, if it is not compressed."""
    if not packing_of(stream):
        return stream
    if isinstance(stream, io.BytesIO):
        return Unpacked(_content(stream), stream)
    status = os.fstat(stream.fileno())
    key = (stream.name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    with _lock:
        _kept[key] = content = _kept.pop(key, None) or _content(stream)
        if len(_kept) > _FILES_KEPT:
            del _kept[next(iter(_kept))]
    return Unpacked(content, stream)


@contextmanager
def gzipping(stream: BinaryIO) -> Iterator[BinaryIO]:
    """A seekable stream, whose content goes compressed to `stream` at the end."""
    with cast(BinaryIO, Scratch()) as content:
        yield content
        content.seek(0)
        with gzip.GzipFile("", "wb", _GZIP_LEVEL, stream, mtime=0) as packed:
            shutil.copyfileobj(content, packed, _COPY_BYTES)


def _unpacking(stream: BinaryIO) -> Any:
    return gzip.open(stream, "rb") if packing_of(stream) == ".gz" else bz2.open(stream, "rb")


def _content(stream: BinaryIO) -> Scratch:
    with _unpacking(stream) as source:
        shutil.copyfileobj(source, content := Scratch(), _COPY_BYTES)
    return content
