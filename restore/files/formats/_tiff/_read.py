"""Reading TIFF, whole or in bands of rows: tifffile finds the pages and the stack they form."""

import io
import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile

from restore.files._picture import CUT_OFF, MixedPages, Opened, Picture, Refusal
from restore.files.formats import _raw
from restore.files.formats._quiet import quiet_codecs
from restore.files.formats._tiff._ifd import Dialect
from restore.files.formats._tiff._rows import PageRows
from restore.files.formats._tiff._tags import PageMeaning, page_tags, unread


def open_tiff(stream: BinaryIO) -> Opened:
    first, *others = tiff_stacks(stream)
    if others:
        raise MixedPages("its pages differ in size or type, so they are not one picture")
    return Opened(first.header, first.load, first.band, first.check_complete)


def tiff_stacks(stream: BinaryIO) -> list["TiffStack"]:
    """The runs of like pages, in order. Most files have one."""
    with quiet_codecs():
        # The OME series is read from this file alone; the files it may name are not opened.
        file = tifffile.TiffFile(stream, name="picture.tif", _multifile=False)
        pages = [file.pages.get(index) for index in range(len(file.pages))]
        if pages and _raw.is_raw(pages):
            raise Refusal(_raw.REFUSAL)
        _check_chain(stream, file, pages)
        full = [page for page in pages if not page.is_reduced] or pages
        runs: list[list[Any]] = []
        for page in full:
            if not runs or _kind(page) != _kind(runs[-1][0]):
                runs.append([])
            runs[-1].append(page)
        notes = unread(stream, pages, len(full) < len(pages))
        return [TiffStack(stream, run, len(runs) == 1, notes) for run in runs]


class TiffStack:
    def __init__(
        self, stream: BinaryIO, pages: list[Any], alone: bool, notes: tuple[str, ...]
    ) -> None:
        first = pages[0]
        self._stream, self._meaning = stream, PageMeaning(stream, first)
        self._pages = [(page, page.dataoffsets) for page in pages]
        self._open: tuple[int, PageRows] | None = None
        series = _series(first.parent) if alone else None
        if series is not None and len(pages) == 1 and first.is_contiguous:
            # ImageJ gives a stack over 4 GiB one directory; the other pages simply follow.
            count = series.size // first.size if series.is_truncated else 1
            declared = (first.parent.imagej_metadata or {}).get("images", 1)
            if first.dataoffsets[0] + max(count, declared) * first.nbytes > self._size():
                raise Refusal(CUT_OFF)
            self._pages = [
                (first, [offset + index * first.nbytes for offset in first.dataoffsets])
                for index in range(count)
            ]
        frames, axes = _leading_axes(series, first, len(self._pages))
        header, metadata = self._meaning.header, self._meaning.header.metadata
        assert metadata.tiff is not None
        described = series is not None and series.size == len(self._pages) * first.size
        stored = ((len(self._pages), *first.shaped[2:4], first.samplesperpixel), first.dtype.name)
        metadata = replace(
            metadata,
            axes=axes,
            tiff=replace(
                metadata.tiff,
                describes=stored if described else None,
                later_pages=page_tags(stream, pages[1:]),
            ),
            notes=notes,
        )
        self.header = replace(header, shape=frames + header.shape, metadata=metadata)

    def check_complete(self) -> None:
        size = self._size()
        for frame in range(len(self._pages)):
            self._rows(frame).check_complete(size)

    def load(self) -> Picture:
        header = self.header
        stored = self._rows(0).read(0, header.height)
        if len(self._pages) > 1:
            first, stored = stored, np.empty((len(self._pages), *stored.shape), stored.dtype)
            stored[0] = first
            for frame in range(1, len(stored)):
                stored[frame] = self._rows(frame).read(0, header.height)
        return self._meaning.picture(stored.reshape(header.frames + stored.shape[-3:]), header)

    def band(self, frame: int, top: int, bottom: int) -> Picture:
        return self._meaning.picture(self._rows(frame).read(top, bottom), self.header)

    def _rows(self, frame: int) -> PageRows:
        if self._open is None or self._open[0] != frame:
            page, offsets = self._pages[frame]
            self._open = (
                frame,
                PageRows(self._stream, page, offsets, self.header.no_data),
            )
        return self._open[1]

    def _size(self) -> int:
        return self._stream.seek(0, io.SEEK_END)


def _check_chain(stream: BinaryIO, file: Any, pages: list[Any]) -> None:
    """Where the chain of pages breaks, tifffile stops without an error."""
    if not pages:
        raise Refusal(CUT_OFF)
    layout = file.tiff
    stream.seek(Dialect(file.byteorder, file.is_bigtiff).link(stream, pages[-1].offset))
    if stream.read(layout.offsetsize) != bytes(layout.offsetsize):
        raise Refusal(f"{CUT_OFF} after page {len(pages)}")


def _kind(page: Any) -> tuple[Any, ...]:
    """What pages must share to be frames of one picture."""
    _, _, height, width, _ = page.shaped
    colours = (
        page.colormap.tobytes() if page.photometric == 3 and not page.parent.is_imagej else b""
    )
    samples = (page.samplesperpixel, page.bitspersample, page.dtype, page.photometric, colours)
    return height, width, samples, page.tags.valueof(274, 1)


def _series(file: Any) -> Any:
    """tifffile's reading of the file as one array, if it has one."""
    try:
        whole = [series for series in file.series if not series.keyframe.is_reduced]
    except Exception:  # a description that makes no sense leaves the pages readable
        return None
    return whole[0] if len(whole) == 1 else None


def _leading_axes(series: Any, page: Any, count: int) -> tuple[tuple[int, ...], str | None]:
    if series is not None:
        for length in range(max(len(series.shape) - len(page.shape), 0), 0, -1):
            if math.prod(series.shape[:length]) == count:
                axes = series.axes[:length]
                return tuple(series.shape[:length]), axes if axes.strip("QI") else None
    return (count,) * (count > 1), None
