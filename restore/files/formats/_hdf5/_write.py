"""Writing HDF5. The file is copied byte for byte and the datasets overwritten in the copy.

Copying object by object would break references, dimension scales and shared hard links.
"""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np

from restore.files._origin import copy_bytes
from restore.files._picture import Header, Picture, Written
from restore.files.formats._array import (
    Box,
    Concatenated,
    frame_axes,
    origin_of,
    placed,
    stored_shape,
)
from restore.files.formats._chunks import ChunkWriter
from restore.files.formats._hdf5._find import parts_of
from restore.files.formats._hdf5._gather import gather
from restore.files.formats._hdf5._links import CACHE_BYTES, Files
from restore.files.formats._hdf5._read import NO_DATA
from restore.files.formats._hdf5._values import filters, whole_chunks

_SCALE_OFFSET = 6
_LOSSY_FILTERS = {32013: "ZFP", 32017: "SZ", 32024: "SZ3", 32028: "SPERR"}


def write_hdf5(stream: BinaryIO, *members: Written) -> list[str]:
    if (origin := origin_of(members[0][0], "HDF5")) is None:
        header, bands = members[0]
        with _file(stream, "w") as (file, check):
            return _fill([_new_dataset(file, header)], header, bands, check)
    paths = [header.metadata.origin.part for header, _ in members if header.metadata.origin]
    with origin.opened() as source, closing(Files(source, origin.path)) as files:
        parts = [parts_of(files, path) for path in paths]
        restored = {path: place for some in parts for path, place in some.items()}
        own = [p for p in restored.values() if p.file is None and not files[p].is_virtual]
        holes = {extent for place in own for extent in _plain_extents(files[place])}
        _copy_around(source, stream, sorted(holes))
        with _file(stream, "r+") as (file, check):
            is_linked = len(own) < len(restored) or bool(files.linked)
            warnings = gather(files, file, restored) if is_linked else []
            for some, (header, bands) in zip(parts, members, strict=True):
                warnings += _fill([file[path] for path in some], header, bands, check)
    return warnings


class _Target(NamedTuple):
    dataset: Any
    check: Callable[[], None]

    def write(self, box: Box, values: np.ndarray) -> None:
        self.dataset[box] = values
        self.check()


def _fill(
    datasets: list[Any], header: Header, bands: Iterable[Picture], check: Callable[[], None]
) -> list[str]:
    targets = [_Target(dataset, check) for dataset in datasets]
    write = Concatenated(targets, map(len, datasets), header.dtype).write
    if chunks := whole_chunks(datasets[0]):
        write = ChunkWriter(
            write, stored_shape(header), header.dtype, chunks, frame_axes(header)
        ).write
    for box, values in placed(header, bands):
        write(box, values)
    lossy = _LOSSY_FILTERS | ({_SCALE_OFFSET: "scale-offset"} if header.dtype.kind == "f" else {})
    return [
        f"the dataset's {lossy[code]} compression can be lossy: every value may change"
        for code, *_ in filters(datasets[0])
        if code in lossy
    ]


def _new_dataset(file: Any, header: Header) -> Any:
    dataset = file.create_dataset("data", stored_shape(header), header.dtype)
    if header.no_data is not None and not math.isnan(header.no_data):
        dataset.attrs[NO_DATA] = header.dtype.type(header.no_data)
    return dataset


def _copy_around(source: BinaryIO, target: BinaryIO, holes: list[tuple[int, int]]) -> None:
    """Copy the file, but for the bytes that the new values will take."""
    start = 0
    for offset, size in holes:
        copy_bytes(source, target, start, offset)
        start = target.seek(offset + size - 1)  # its last byte gives the copy its length
    copy_bytes(source, target, start)


def _plain_extents(dataset: Any) -> list[tuple[int, int]]:
    """Where values lie unfiltered, so that nothing has to be decoded to replace them."""
    if dataset.file.userblock_size:  # then versions of HDF5 disagree on where addresses start
        return []
    if dataset.chunks is None:
        offset = dataset.id.get_offset()
        return [] if offset is None else [(offset, dataset.id.get_storage_size())]
    extents: list[tuple[int, int]] = []
    if not filters(dataset) and hasattr(dataset.id, "chunk_iter"):
        dataset.id.chunk_iter(lambda chunk: extents.append((chunk.byte_offset, chunk.size)))
    return extents


@contextmanager
def _file(stream: BinaryIO, mode: str) -> Iterator[tuple[Any, Callable[[], None]]]:
    """The open file, and a check that raises what writing to it has met so far."""
    guarded = _Guarded(stream)
    try:
        with h5py.File(guarded, mode, rdcc_nbytes=CACHE_BYTES) as file:
            yield file, guarded.check
    finally:
        guarded.check()


class _Guarded:
    """A stream that keeps its faults to itself. HDF5 cannot close a file after a failed write."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._fault: BaseException | None = None

    def check(self) -> None:
        if self._fault:
            raise self._fault

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self._stream, name)

        def guarded(*arguments: Any) -> Any:
            try:
                return method(*arguments)
            except BaseException as fault:  # Ctrl-C too
                self._fault = self._fault or fault
                return 0

        return guarded

    def truncate(self, size: int) -> None:
        # Unlike a file, a buffer does not grow by being truncated.
        if isinstance(self._stream, io.BytesIO):
            self._stream.write(bytes(max(0, size - self._stream.seek(0, io.SEEK_END))))
        self.__getattr__("truncate")(size)
