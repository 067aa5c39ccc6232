"""Reading a picture from a path, standard input or a sample, whatever its format."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files._atomic import PathLike, is_temporary
from restore.files._limits import DEFAULT_MAX_PIXELS
from restore.files._metadata import Metadata, turned, upright_metadata
from restore.files._packed import Unpacked, packing_of, unpacked
from restore.files._picture import (
    Header,
    Member,
    Opened,
    Picture,
    Refusal,
    check_size,
    has_equal_channels,
)
from restore.files._samples import is_sample, sample_path
from restore.files._scratch import NoRoom
from restore.files.formats._table import (
    OTHER,
    Format,
    by_suffix,
    reader_of,
    recognise,
)

_NOT_BUILT_IN = re.compile("unsupported|not supported|not implemented", re.IGNORECASE)


def read_picture(
    source: PathLike,
    *,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    channel_axis: ChannelAxis = AUTO,
    dataset: str | None = None,
) -> Picture:
    """The picture in a file, on standard input ("-") or built in ("sample:NAME").

    `max_pixels` counts all frames. `channel_axis` concerns the formats that store a bare array, and
    `dataset` those that can hold several pictures.
    """
    with opened(source, max_pixels, channel_axis, dataset) as file, explained(source):
        check_size(file.header, file.header.frame_count, max_pixels)
        file.check_complete()
        picture = file.load()
        return as_shown(replace(picture, metadata=verified(file, picture.metadata)))


def read_header(
    source: PathLike,
    *,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    channel_axis: ChannelAxis = AUTO,
    dataset: str | None = None,
) -> Header:
    """What `read_picture` would find, without decoding. `max_pixels` counts one frame.

    Grey stored as RGB shows only in the pixels, so here it counts as colour.
    """
    with opened(source, max_pixels, channel_axis, dataset) as file, explained(source):
        header = file.header
        check_size(header, 1, max_pixels)
    if header.metadata.orientation > 4:
        turned_shape = (*header.frames, header.width, header.height)
        header = replace(header, shape=turned_shape + header.shape[len(turned_shape) :])
    return replace(header, metadata=upright_metadata(header.metadata))


def members_of(source: PathLike, dataset: str | None = None) -> list[Member]:
    """The extensions or datasets that one run restores, the main one first.

    None for a format that has no such parts, or for a pipe, which can be read only once.
    """
    return _of_container(source, dataset)[0]


def linked_files(source: PathLike, dataset: str | None = None) -> list[Path]:
    """The other files from which `source` takes its frames."""
    return _of_container(source, dataset)[1]


def _of_container(source: PathLike, dataset: str | None) -> tuple[list[Member], list[Path]]:
    entry = None if source == "-" else _format_in_folder(source)
    if entry is None or not entry.container:
        return [], []
    # No pixel is read, so none counts against a limit.
    with opened(source, sys.maxsize, AUTO, dataset) as file:
        origin = file.header.metadata.origin
        return list(file.members), list(origin.linked if origin else ())


def verified(file: Opened, metadata: Metadata) -> Metadata:
    return replace(metadata, notes=(*metadata.notes, *file.verify()))


def is_picture(path: PathLike) -> bool:
    """Whether a file found in a folder is one to read.

    Its suffix counts beside its content, so that a damaged picture is reported, not passed over.
    """
    entry = _format_in_folder(path)
    return entry is not None and not entry.refusal


def why_unreadable(path: PathLike) -> str | None:
    """For a picture, film or document that we cannot read, the reason. None for any other file."""
    entry = _format_in_folder(path)
    return (entry and entry.refusal) or None


def holds_pictures(path: PathLike) -> bool:
    """Whether it is a film or a document: no picture, though it may well hold some."""
    entry = _format_in_folder(path)
    return entry is not None and not entry.is_picture


def _format_in_folder(path: PathLike) -> Format | None:
    try:
        if is_temporary(path) or not Path(path).is_file():
            return None
        with Path(path).open("rb") as stream:
            return recognise(stream, path) or by_suffix(path)
    except OSError:
        return by_suffix(path)


def as_shown(picture: Picture) -> Picture:
    """A decoded picture turned upright, and grey if that is all it holds."""
    header = picture.header
    if may_be_grey(header) and has_equal_channels(picture.pixels):
        grey = np.ascontiguousarray(picture.pixels[..., 0])
        picture = replace(picture, pixels=grey, colour=False, metadata=header.as_grey().metadata)
    if (orientation := picture.metadata.orientation) != 1:
        arrays = {
            name: turned(array, orientation, len(header.frames))
            for name in ("pixels", "alpha", "inks")
            if (array := getattr(picture, name)) is not None
        }
        picture = replace(picture, metadata=upright_metadata(picture.metadata), **arrays)  # type: ignore[arg-type]
    return picture


def may_be_grey(header: Header) -> bool:
    tiff = header.metadata.tiff
    is_rgb = header.metadata.channel_axis is None and (tiff is None or tiff.photometric is None)
    return header.channels == 3 and is_rgb and not header.metadata.cmyk


@contextmanager
def explained(source: PathLike) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the file."""
    prefix = f"cannot read {'standard input' if source == '-' else source}: "
    try:
        yield
    except (Refusal, NoRoom) as error:
        raise type(error)(prefix + str(error)) from None
    except MemoryError:
        raise OSError(prefix + "it does not fit in memory") from None
    except ImportError:
        raise
    except Exception as error:  # on a damaged file, decoders raise nearly anything
        if isinstance(error, FileNotFoundError):
            raise FileNotFoundError(prefix + "no such file") from None
        if isinstance(error, OSError) and error.strerror:
            raise type(error)(prefix + error.strerror.lower()) from None
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        if isinstance(error, NotImplementedError) or _NOT_BUILT_IN.search(detail):
            raise ValueError(f"{prefix}unsupported, or damaged: {detail}") from error
        raise ValueError(f"{prefix}the file is damaged or cut off ({detail})") from error


@contextmanager
def open_source(source: PathLike) -> Iterator[tuple[BinaryIO, Format]]:
    """A seekable stream at the start of the file, and the format of its content."""
    path = sample_path(str(source)) if is_sample(source) else Path(source)
    with explained(source):
        stream = _seekable(path, from_stdin=source == "-")
    with stream:
        with explained(source):
            if not stream.read(1):
                raise Refusal("the file is empty")
            entry = recognise(stream, path) or OTHER
            if entry.refusal:
                raise Refusal(entry.refusal)
            stream.seek(0)
            content = unpacked(stream) if entry.packed else stream
        yield content, entry


def _seekable(path: Path, from_stdin: bool) -> BinaryIO:
    if from_stdin:
        if sys.stdin is None or sys.stdin.isatty():
            raise Refusal("no picture is piped in")
        return io.BytesIO(sys.stdin.buffer.read())
    if path.is_dir():
        raise IsADirectoryError(0, "it is a folder")
    stream = path.open("rb")
    if stream.seekable():
        return stream
    with stream:
        return io.BytesIO(stream.read())


@contextmanager
def opened(
    source: PathLike, max_pixels: int, channel_axis: ChannelAxis, dataset: str | None
) -> Iterator[Opened]:
    given = {"max_pixels": max_pixels, "channel_axis": channel_axis, "dataset": dataset}
    with open_source(source) as (stream, entry):
        with explained(source):
            packing = _packing(source, stream)
            file = reader_of(entry)(stream, **{name: given[name] for name in entry.asks})
        with closing(file):
            yield _amended(file, packing=packing) if packing and entry.packed else file


def _packing(source: PathLike, stream: BinaryIO) -> str:
    """That which the file's default output has too."""
    if isinstance(stream, Unpacked):
        return ".gz" if packing_of(stream.packed) == ".gz" else ""
    return ".fz" if Path(source).suffix.lower() == ".fz" else ""


def _amended(file: Opened, *, packing: str) -> Opened:
    metadata = replace(file.header.metadata, packing=packing)
    header = replace(file.header, metadata=metadata)
    return file._replace(header=header, load=lambda: replace(file.load(), metadata=metadata))
