"""Reading TIFF, whole or in bands of rows: tifffile finds the pages and the stack they form."""

import bisect
import io
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile

from restore.files._origin import Origin
from restore.files._picture import CUT_OFF, MixedPages, Opened, Picture, Refusal
from restore.files.formats import _raw
from restore.files.formats._quiet import quiet_codecs
from restore.files.formats._tiff._ifd import Dialect
from restore.files.formats._tiff._layout import UNCOMPRESSED
from restore.files.formats._tiff._rows import PageRows
from restore.files.formats._tiff._tags import (
    PageMeaning,
    has_micro_manager_index,
    page_of,
    stale_parts,
    unmovable_parts,
)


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
        whole = _WholeFile(stream, pages)
        runs = [list(run) for _, run in itertools.groupby(whole.pictures, _kind)]
        stacks = [TiffStack(whole, run, alone=len(runs) == 1) for run in runs]
        if not whole.left_out and _have_places_of_their_own(stacks, pages):
            for stack in stacks:
                stack.allow_copying()
        return stacks


class _WholeFile:
    """What the runs of pages share."""

    def __init__(self, stream: BinaryIO, pages: list[Any]) -> None:
        self.stream, self.size = stream, stream.seek(0, io.SEEK_END)
        self.origin = Origin.of(stream, "TIFF", "", ((), ""), None)
        full = [page for page in pages if not page.is_reduced] or pages
        self.pictures = [page for page in full if not page.is_mask] or full
        self.masks: dict[int, list[Any]] = {page.offset: [] for page in self.pictures}
        owner = self.pictures[0].offset
        for page in full:
            if page.offset in self.masks:
                owner = page.offset
            else:
                self.masks[owner].append(page)
        self.left_out = stale_parts(pages, len(full) < len(pages))
        # With its index, readers would join the copy to the originals that are named like it.
        if has_micro_manager_index(stream):
            self.left_out.append("Micro-Manager's summary, comments and display settings")
        # OME-XML finds a plane by its page's number.
        self.pages_move = pages[0].is_ome and pages[len(full) - 1] is not full[-1]
        self.left_out += ["the OME-XML, which counts those copies' pages"] * self.pages_move
        self.unmovable = unmovable_parts(pages)


class TiffStack:
    def __init__(self, file: _WholeFile, pages: list[Any], *, alone: bool) -> None:
        first, stream = pages[0], file.stream
        self._file, self._meaning = file, PageMeaning(stream, first)
        self._pages = [(page, page.dataoffsets) for page in pages]
        self._open: tuple[int, PageRows] | None = None
        series = _series(first.parent) if alone else []
        if len(series) == len(pages) == 1 and first.is_contiguous:
            # ImageJ gives a stack over 4 GiB one directory; the other pages simply follow.
            count = series[0].size // first.size if series[0].is_truncated else 1
            count = max(count, (first.parent.imagej_metadata or {}).get("images", 1))
            if first.dataoffsets[0] + count * first.nbytes > file.size:
                raise Refusal(CUT_OFF)
            self._pages = [
                (first, [offset + index * first.nbytes for offset in first.dataoffsets])
                for index in range(count)
            ]
        frames, axes = _leading_axes(series, first, len(self._pages))
        header, layout = self._meaning.header, self._meaning.layout
        layout = replace(
            layout,
            description=None if file.pages_move else layout.description,
            pages=tuple(
                page_of(stream, page, file.masks[page.offset], is_first=page is first)
                for page in pages
            ),
            size=(len(self._pages), header.height, header.width),
            unmovable=file.unmovable,
            origin=file.origin,
        )
        notes = (f"left out of the TIFF: {'; '.join(file.left_out)}",) * bool(file.left_out)
        metadata = replace(header.metadata, axes=axes, tiff=layout, notes=notes)
        self.header = replace(header, shape=frames + header.shape, metadata=metadata)

    def raw_spans(self) -> Iterator[tuple[int, int]]:
        """The offset and length of each strip or tile, were it uncompressed."""
        for frame in range(len(self._pages)):
            yield from self._rows(frame).raw_spans()

    def allow_copying(self) -> None:
        metadata = self.header.metadata
        assert metadata.tiff is not None
        layout = replace(metadata.tiff, offsets=tuple(tuple(each) for _, each in self._pages))
        self.header = replace(self.header, metadata=replace(metadata, tiff=layout))

    def check_complete(self) -> None:
        for frame in range(len(self._pages)):
            self._rows(frame).check_complete(self._file.size)
        for mask in itertools.chain.from_iterable(self._file.masks.values()):
            PageRows(self._file.stream, mask, mask.dataoffsets, 0).check_places(self._file.size)

    def load(self) -> Picture:
        header = self.header
        stored = self._rows(0).read(0, header.height)
        if len(self._pages) > 1:
            first, stored = stored, np.empty((len(self._pages), *stored.shape), stored.dtype)
            stored[0] = first
            for frame in range(1, len(stored)):
                stored[frame] = self._rows(frame).read(0, header.height)
        stored = stored.reshape(header.frames + stored.shape[-3:])
        return self._meaning.picture(stored, header, whole=True)

    def band(self, frame: int, top: int, bottom: int) -> Picture:
        return self._meaning.picture(self._rows(frame).read(top, bottom), self.header, whole=False)

    def _rows(self, frame: int) -> PageRows:
        if self._open is None or self._open[0] != frame:
            page, offsets = self._pages[frame]
            rows = PageRows(self._file.stream, page, offsets, self._meaning.stored_no_data)
            self._open = (frame, rows)
        return self._open[1]


def _have_places_of_their_own(stacks: list[TiffStack], pages: list[Any]) -> bool:
    """Whether new samples can be written over the old without touching anything else."""
    if any(page.compression != UNCOMPRESSED for page in pages if not page.is_mask):
        return False
    if not all(all(page.databytecounts) for page in pages):  # a sparse file
        return False
    spans = sorted(span for stack in stacks for span in stack.raw_spans())
    starts, ends = [start for start, _ in spans], [start + length for start, length in spans]
    if any(end > start for end, start in zip(ends, starts[1:], strict=False)):
        return False
    for start, length in itertools.chain([(0, 8)], *map(_tags_spans, pages)):
        following = bisect.bisect_right(ends, start)
        if following < len(starts) and starts[following] < start + length:
            return False
    return True


def _tags_spans(page: Any) -> Iterator[tuple[int, int]]:
    sizes = page.parent.tiff
    yield page.offset, sizes.tagnosize + len(page.tags) * sizes.tagsize + sizes.offsetsize
    for tag in page.tags:
        if tag.valuebytecount > sizes.offsetsize:
            yield tag.valueoffset, tag.valuebytecount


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
    return height, width, samples, tuple(page.extrasamples), page.tags.valueof(274, 1)


def _series(file: Any) -> list[Any]:
    """The arrays that tifffile finds in the file."""
    try:
        return [one for one in file.series if not (one.keyframe.is_reduced or one.keyframe.is_mask)]
    except Exception:  # a description that makes no sense leaves the pages readable
        return []


def _leading_axes(series: list[Any], page: Any, count: int) -> tuple[tuple[int, ...], str | None]:
    """Several series of one shape, such as a plate's positions, lie along an axis of their own."""
    if len({(one.shape, one.axes) for one in series}) == 1:
        shape, axes = series[0].shape, series[0].axes
        if len(series) > 1:
            shape, axes = (len(series), *shape), "I" + axes
        for length in range(max(len(shape) - len(page.shape), 0), 0, -1):
            if math.prod(shape[:length]) == count:
                return tuple(shape[:length]), axes[:length] if axes[:length].strip("QI") else None
    return (count,) * (count > 1), None
