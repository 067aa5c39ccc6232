"""Writing a picture to a path or standard output, in the format its name asks for."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from restore.files._atomic import PathLike, check_writable, refuse_inputs, replacing
from restore.files._fit import fit, refuse_unfit
from restore.files._packed import gzipping
from restore.files._picture import Header, Picture
from restore.files.formats._table import Format, function, lossless_suffix, output_format


def write_picture(
    path: PathLike,
    picture: Picture,
    *,
    format: str | None = None,
    repaired: np.ndarray | None = None,
    settings: str = "",
) -> list[str]:
    """Write `picture` whole or not at all, and return a warning for each thing that is lost.

    `format` ("png", ".tif", ...) overrides the suffix. "-" is standard output, by default in the
    picture's lossless format. Frames are never dropped: that raises ValueError. `repaired` marks
    the restored samples, which some formats flag and record along with the run's `settings`.
    """
    entry = chosen_format(path, picture.header, format)
    if repaired is not None:
        metadata = replace(picture.metadata, settings=settings)
        picture = replace(picture, repaired=repaired, metadata=metadata)
    fitted, warnings = fit(picture, entry)
    content = (fitted.header, fitted.each_frame()) if entry.banded else (fitted,)
    return warnings + written(path, entry, *([content] if entry.container else content))


def written(path: PathLike, entry: Format, *content: Any) -> list[str]:
    """Hand `content` to the format's writer, and return its warnings."""
    with (
        output_stream(path) as output,
        gzipping(output) if entry.packing == ".gz" else nullcontext(output) as stream,
    ):
        return function(entry.writer)(stream, *content)


def check_output(
    path: PathLike, picture: Picture | Header | None = None, *, format: str | None = None
) -> None:
    """Raise before the work what `write_picture` would raise after it."""
    if picture is not None:
        chosen_format(path, picture.header if isinstance(picture, Picture) else picture, format)
    elif path != "-" or format:
        output_format(path, format)
    if path == "-" and sys.stdout.isatty():
        raise ValueError("will not write a picture to a terminal; pipe or redirect the output")
    check_writable(path)


@contextmanager
def output_stream(path: PathLike) -> Iterator[BinaryIO]:
    """A seekable stream whose content reaches `path` only once it is complete."""
    if path != "-":
        with replacing(path) as temporary:
            if temporary.is_file():
                with temporary.open("w+b") as stream:
                    yield stream
            else:  # a device or a pipe
                yield (buffer := io.BytesIO())
                temporary.write_bytes(buffer.getbuffer())
        return
    yield (buffer := io.BytesIO())
    sys.stdout.flush()
    sys.stdout.buffer.write(buffer.getbuffer())
    sys.stdout.buffer.flush()


def chosen_format(path: PathLike, header: Header, format: str | None) -> Format:
    if path == "-" and not format:
        format = lossless_suffix(header).removesuffix(header.metadata.packing)
    entry = output_format(path, format)
    if header.metadata.origin:
        refuse_inputs(path, header.metadata.origin.linked)
    refuse_unfit(path, header, entry)
    return entry
