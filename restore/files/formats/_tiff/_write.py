"""Writing TIFF from bands of rows, so that a picture need never be in memory whole.

An uncompressed source is copied, with the new samples in place of the old. That keeps what readers
find by its place in the file, as they do a Pilatus's or a MarCCD's header. Any other file gets new
directories, which are written here since tifffile cannot give each page its own tags.
"""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np

from restore.files._origin import Origin, copy_bytes
from restore.files._picture import Header, Picture
from restore.files.formats._tiff._encode import Encoder
from restore.files.formats._tiff._ifd import Dialect, Tag
from restore.files.formats._tiff._layout import LZW, Mask
from restore.files.formats._tiff._plan import Plan

_CLASSIC_LIMIT = 2**32 - 2**28  # leaves space for directories, and for Deflate's worst case
_LZW_WORST_CASE = 1.5
_ALIGNMENT = 16  # of the first samples, for readers that map them into memory


def write_tiff(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    return _write(stream, [Plan(header, bands)])


def write_tiff_pages(stream: BinaryIO, pictures: Sequence[Picture]) -> list[str]:
    return _write(stream, [Plan(each.header, each.each_frame()) for each in pictures])


def _write(stream: BinaryIO, plans: Sequence[Plan]) -> list[str]:
    lost: dict[str, None] = {}
    if origin := _to_be_copied(plans):
        _write_into_copy(stream, plans, origin)
    else:
        _write_anew(stream, plans)
        lost = {part: None for plan in plans if plan.layout for part in plan.layout.unmovable}
    for plan in plans:
        next(plan.bands, None)  # lets the source finish, or object to a wrong length
    warnings = [f"left out of the TIFF: {'; '.join(lost)}"] * bool(lost)
    return warnings + list(dict.fromkeys(line for plan in plans for line in plan.warnings))


def _to_be_copied(plans: Sequence[Plan]) -> Origin | None:
    """The source, if nothing but its samples is to change."""
    origins = set()
    for plan in plans:
        layout = plan.layout
        if not (layout and layout.offsets and plan.has_same_pages and plan.has_same_samples):
            return None
        if layout.turned_by != 1 or layout.description not in (None, plan.description):
            return None
        origins.add(layout.origin)
    return origins.pop() if len(origins) == 1 else None


def _write_into_copy(stream: BinaryIO, plans: Sequence[Plan], origin: Origin) -> None:
    frames = [
        (plan, plan.encoder(page), offsets)
        for plan in plans
        if plan.layout
        for page, offsets in zip(plan.pages, plan.layout.offsets, strict=True)
    ]
    spans = (zip(offsets, encoder.raw_counts(), strict=False) for _, encoder, offsets in frames)
    with origin.opened() as source:
        at = 0
        for start, count in sorted(itertools.chain.from_iterable(spans)):
            if start > at:
                stream.seek(at)
                copy_bytes(source, stream, at, start)
            at = start + count
        stream.seek(at)
        copy_bytes(source, stream, at, max(at, source.seek(0, io.SEEK_END)))
    for plan, encoder, offsets in frames:
        _put_at(stream, encoder, plan.bands, offsets)


def _write_anew(stream: BinaryIO, plans: Sequence[Plan]) -> None:
    """The first directory, all the samples, then the other directories.

    ImageJ needs a stack's samples to follow one another.
    """
    was_big = any(plan.layout and plan.layout.dialect.big for plan in plans)
    dialect = Dialect(plans[0].order, was_big or sum(map(_most_bytes, plans)) > _CLASSIC_LIMIT)
    first = len(dialect.start(0))
    stream.write(dialect.start(first))
    size = first + _first_directory_bytes(dialect, plans[0])
    stream.write(bytes(size + -size % _ALIGNMENT - first))
    places = [
        [_append(stream, plan.encoder(page), plan.bands) for page in plan.pages] for plan in plans
    ]
    directories = (
        tags
        for plan, each in zip(plans, places, strict=True)
        for tags in _directories(stream, dialect, plan, each)
    )
    tags = next(directories)
    stream.seek(first)
    stream.write(dialect.directory(tags, first))
    previous = first
    for tags in directories:
        offset = dialect.append(stream, tags)
        stream.seek(dialect.link(stream, previous))
        stream.write(dialect.word.pack(offset))
        previous = offset


def _most_bytes(plan: Plan) -> float:
    total = 0.0
    for page in plan.pages:
        encoder = plan.encoder(page)
        growth = _LZW_WORST_CASE if encoder.coding.compression == LZW else 1
        total += growth * sum(encoder.raw_counts()) + sum(len(tag.data) for tag in page.tags)
        total += sum(sum(mask.counts) for mask in page.masks)
    return total


def _first_directory_bytes(dialect: Dialect, plan: Plan) -> int:
    (tags, exif), counts = plan.tags(0), plan.encoder(plan.pages[0]).raw_counts()
    pointers = [dialect.words(code, 0) for code in exif]
    return len(dialect.directory([*tags, *pointers, *_places(dialect, False, counts, counts)], 0))


def _directories(
    stream: BinaryIO, dialect: Dialect, plan: Plan, places: list[tuple[list[int], list[int]]]
) -> Iterator[list[Tag]]:
    """Each page's tags, once what they point to has been written."""
    for number, (page, (offsets, counts)) in enumerate(zip(plan.pages, places, strict=True)):
        tags, exif = plan.tags(number)
        tags += [dialect.words(code, dialect.append(stream, inner)) for code, inner in exif.items()]
        yield tags + _places(dialect, bool(page.coding.tile), offsets, counts)
        for mask in page.masks:
            assert plan.layout is not None
            assert plan.layout.origin is not None
            offsets = _append_mask(stream, mask, plan.layout.origin)
            yield [*mask.tags, *_places(dialect, mask.tiled, offsets, mask.counts)]


def _places(
    dialect: Dialect, tiled: bool, offsets: Sequence[int], counts: Sequence[int]
) -> list[Tag]:
    codes = (324, 325) if tiled else (273, 279)
    return [dialect.words(codes[0], *offsets), dialect.words(codes[1], *counts)]


def _append(
    stream: BinaryIO, encoder: Encoder, bands: Iterator[np.ndarray]
) -> tuple[list[int], list[int]]:
    """Write the next frame. Returns the offsets and lengths of its strips or tiles."""
    counts = encoder.raw_counts()
    offsets = list(itertools.accumulate(counts[:-1], initial=stream.seek(0, io.SEEK_END)))
    if encoder.is_compressed:
        for index, data in encoder.segments(bands):
            offsets[index], counts[index] = stream.tell(), stream.write(data)
    else:
        _put_at(stream, encoder, bands, offsets)
    return offsets, counts


def _put_at(
    stream: BinaryIO, encoder: Encoder, bands: Iterator[np.ndarray], offsets: Sequence[int]
) -> None:
    """Write the next frame uncompressed, with one call for strips that follow one another."""
    if encoder.coding.tile:
        for index, data in encoder.segments(bands):
            stream.seek(offsets[index])
            stream.write(data)
        return
    starts = np.array(offsets, np.int64)
    for plane, top, rows in encoder.raw_rows(bands):
        strips, within = np.divmod(np.arange(top, top + len(rows)), encoder.rows)
        places = starts[plane * encoder.down + strips] + within * encoder.row_bytes
        breaks = np.flatnonzero(np.diff(places) != encoder.row_bytes) + 1
        for place, run in zip(places[np.r_[0, breaks]], np.split(rows, breaks), strict=True):
            stream.seek(int(place))
            stream.write(run.data)


def _append_mask(stream: BinaryIO, mask: Mask, origin: Origin) -> list[int]:
    offsets = []
    with origin.opened() as source:
        for offset, count in zip(mask.offsets, mask.counts, strict=False):
            end = stream.seek(0, io.SEEK_END)
            offsets.append(end if count else 0)
            copy_bytes(source, stream, offset, offset + count)
    return offsets
