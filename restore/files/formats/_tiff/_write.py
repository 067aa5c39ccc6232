"""Writing TIFF from bands of rows, so that a picture need never be in memory whole.

The strips are encoded here, because tifffile cuts them only from a whole page.
"""

import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import tifffile

from restore.files._metadata import TiffLayout, says_only_shape
from restore.files._picture import Header, Picture
from restore.files.formats import _cmyk, _photoshop
from restore.files.formats._quiet import quiet_codecs
from restore.files.formats._tiff._ifd import (
    ASCII,
    LONG,
    SHORT,
    UNDEFINED,
    Dialect,
    PageTags,
    Tag,
    split_exif,
)
from restore.files.formats._tiff._tags import (
    BLACK_IS_ZERO,
    CMYK,
    DESCRIPTION,
    ICC,
    IPTC,
    NO_DATA,
    NOT_COPIED,
    ORIENTATION,
    PHOTOSHOP,
    RGB,
    XMP,
)

_STRIP_BYTES = 1 << 18
_CLASSIC_LIMIT = 2**32 - 2**28  # leaves space for tags, and for Deflate's worst case
_FRACTIONS = {5: "u4", 10: "i4"}
_UNASSOCIATED_ALPHA, _MAX_SAMPLE_VALUE, _BITS_PER_SAMPLE = 2, 281, 258


def write_tiff(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    return _write(stream, [(header, map(_stored, bands))])


def write_tiff_pages(stream: BinaryIO, pictures: Sequence[Picture]) -> list[str]:
    return _write(stream, [(each.header, map(_stored, each.each_frame())) for each in pictures])


def _stored(band: Picture) -> np.ndarray:
    samples = band.samples()
    if band.inks is None:
        return samples
    return np.concatenate([_cmyk.separated(band), samples[..., 3:]], axis=-1)


def _write(stream: BinaryIO, parts: Sequence[tuple[Header, Iterator[np.ndarray]]]) -> list[str]:
    plans = [_Plan(header) for header, _ in parts]
    dialect = Dialect(plans[0].order, sum(plan.size for plan in plans) > _CLASSIC_LIMIT)
    with quiet_codecs():
        handle = tifffile.FileHandle(stream, "wb", name="picture.tif")
        with tifffile.TiffWriter(handle, bigtiff=dialect.big, byteorder=dialect.order) as writer:
            for plan, (_, bands) in zip(plans, parts, strict=True):
                writer.write(plan.segments(bands), **plan.options())
                next(bands, None)  # lets the source finish, or object to a wrong length
        if any(plan.exif or plan.packed_bits or plan.later_pages for plan in plans):
            _amend(stream, dialect, plans)
    return [warning for plan in plans for warning in plan.warnings]


class _Plan:
    """How one run of like pages is stored."""

    def __init__(self, header: Header) -> None:
        self.header, metadata = header, header.metadata
        self.layout = layout = metadata.tiff or TiffLayout(compressed=True)
        self.samples = (4 if metadata.cmyk else header.channels) + header.has_alpha
        self.shape = (header.frame_count, header.height, header.width, self.samples)
        row_bytes = header.width * self.samples * header.dtype.itemsize
        self.size = header.frame_count * header.height * row_bytes
        self.order, self.warnings = layout.byteorder, list[str]()
        self.tags = {tag.code: tag for tag in layout.tags}
        self.exif: dict[int, list[Tag]] = {}
        if metadata.exif:  # its values are copied as bytes, so the file takes its byte order
            self.order, tags, self.exif = split_exif(metadata.exif)
            self.tags |= {tag.code: tag for tag in tags if tag.code not in NOT_COPIED}
        fits = len(layout.later_pages) == header.frame_count - 1
        self.later_pages = layout.later_pages if fits else ()
        self.size += sum(len(tag.data) for page in self.later_pages for tag in page.tags)
        self.packed_bits = header.peak.bit_length() if header.peak and metadata.tiff else 0
        self.compressed = layout.compressed or bool(self.packed_bits)
        self.predictor = (
            self.compressed
            and header.dtype.kind in "iu"
            and header.dtype.itemsize <= 4
            and not self.packed_bits
        )
        self.planar = layout.planar and self.samples > 1
        self.tile = layout.tile if layout.tile and not np.mod(layout.tile, 16).any() else None
        strip = min(max(1, _STRIP_BYTES // row_bytes), header.height)
        self.rows = self.tile[0] if self.tile else strip

    def options(self) -> dict[str, Any]:
        header, layout, metadata = self.header, self.layout, self.header.metadata
        pages, height, width, samples = self.shape
        page = (samples, height, width) if self.planar else (height, width, samples)
        usual = CMYK if metadata.cmyk else RGB if header.channels == 3 else BLACK_IS_ZERO
        photometric = usual if layout.photometric is None else layout.photometric
        extras = samples - tifffile.TIFF.PHOTOMETRIC_SAMPLES[photometric]
        extrasamples = (0,) * (extras - header.has_alpha) + (
            _UNASSOCIATED_ALPHA,
        ) * header.has_alpha
        options = {
            "shape": (header.frames or (pages,) * (pages > 1)) + page[: 3 if samples > 1 else 2],
            "dtype": header.dtype,
            "photometric": photometric,
            "planarconfig": None if samples == 1 else "separate" if self.planar else "contig",
            "extrasamples": layout.extrasamples
            if len(layout.extrasamples) == extras
            else extrasamples,
            "colormap": layout.colormap,
            "compression": "zlib" if self.compressed else None,
            "predictor": self.predictor,
            "rowsperstrip": self.rows,
            "tile": self.tile,
            "software": False,
            "metadata": None,
        }
        options["extrasamples"] = options["extrasamples"] or None
        if layout.resolution:
            options.update(resolution=layout.resolution[:2], resolutionunit=layout.resolution[2])
        elif metadata.dpi:
            options.update(resolution=metadata.dpi, resolutionunit="inch")
        description = metadata.comment
        if layout.description and layout.describes == (self.shape, header.dtype.name):
            description = layout.description
        elif layout.description and not says_only_shape(layout.description):
            self.warnings.append("the TIFF's description does not fit its pages and is left out")
        if description is None and header.frames:
            description = json.dumps({"shape": options["shape"]}).encode()  # as tifffile notes it
        return options | {"extratags": self._extra_tags(description)}

    def _extra_tags(self, description: bytes | None) -> list[tuple[Any, ...]]:
        header, metadata = self.header, self.header.metadata
        from_metadata = [
            Tag(DESCRIPTION, ASCII, description + b"\0" if description else b""),
            Tag(XMP, 1, metadata.xmp or b""),
            Tag(ICC, UNDEFINED, metadata.icc or b""),
        ]
        if metadata.tiff is None:  # a TIFF's own are among its tags
            resources, no_data = metadata.photoshop or b"", metadata.no_data
            from_metadata += [
                Tag(PHOTOSHOP, 1, resources),
                Tag(IPTC, UNDEFINED, _photoshop.iptc_in(resources)),
                Tag(NO_DATA, ASCII, b"" if no_data is None else b"%a\0" % no_data),
            ]
        tags = self.tags | {tag.code: tag for tag in from_metadata if tag.data}
        tags.pop(ORIENTATION, None)
        extra = [(t.code, t.type, t.items, self._value(t), t.code != ICC) for t in tags.values()]
        # tifffile refuses the EXIF pointers. A tag just below each holds its place in the order.
        numbers = [(code - 1, LONG, 1, 0, True) for code in self.exif]
        if metadata.orientation != 1:
            numbers.append((ORIENTATION, SHORT, 1, metadata.orientation, False))
        if header.peak and not self.packed_bits:
            numbers.append((_MAX_SAMPLE_VALUE, SHORT, 1, header.peak, False))
        return [*extra, *numbers]

    def _value(self, tag: Tag) -> bytes | list[int]:
        # Given fractions as bytes, tifffile counts each one twice.
        kind = _FRACTIONS.get(tag.type)
        return np.frombuffer(tag.data, self.order + kind).tolist() if kind else tag.data

    def segments(self, bands: Iterator[np.ndarray]) -> Iterator[bytes]:
        """The encoded strips or tiles, in the file's order."""
        for _ in range(self.header.frame_count):
            strips = _regrouped(bands, self.rows, self.header.height)
            if self.planar:
                yield from self._plane_by_plane(strips)
            else:
                yield from (piece for rows in strips for piece in self._encoded(rows))

    def _plane_by_plane(self, strips: Iterator[np.ndarray]) -> Iterator[bytes]:
        places: list[list[tuple[int, int]]] = [[] for _ in range(self.samples)]
        with tempfile.SpooledTemporaryFile(64 << 20) as spool:
            for rows in strips:
                yield from self._encoded(rows[..., :1])
                for plane in range(1, self.samples):
                    for piece in self._encoded(rows[..., plane : plane + 1]):
                        places[plane].append((spool.tell(), spool.write(piece)))
            for offset, length in (place for plane in places for place in plane):
                spool.seek(offset)
                yield spool.read(length)

    def _encoded(self, rows: np.ndarray) -> Iterator[bytes]:
        pieces = [rows]
        if self.tile:
            down, across = self.tile
            rows = np.pad(rows, ((0, down - len(rows)), (0, -rows.shape[1] % across), (0, 0)))
            pieces = np.split(rows, rows.shape[1] // across, axis=1)
        for piece in pieces:
            data = self._bytes(piece)
            # The lowest level: coding must not take longer than restoring.
            yield imagecodecs.deflate_encode(data, level=1) if self.compressed else data

    def _bytes(self, rows: np.ndarray) -> bytes:
        if self.packed_bits:
            places = np.arange(self.packed_bits, dtype=rows.dtype)[::-1]
            rows = (rows[..., None] >> places & 1).astype(bool)
        if rows.dtype == bool:
            return np.packbits(rows.reshape(len(rows), -1), axis=1).tobytes()
        if self.predictor:
            rows = np.concatenate([rows[:, :1], np.diff(rows, axis=1)], axis=1)
        return rows.astype(rows.dtype.newbyteorder(self.order), copy=False).tobytes()  # type: ignore[arg-type]


def _regrouped(bands: Iterator[np.ndarray], rows: int, height: int) -> Iterator[np.ndarray]:
    """One frame's bands, cut anew into strips of `rows`."""
    held = next(bands)
    for top in range(0, height, rows):
        parts, wanted = [], min(rows, height - top)
        while len(held) < wanted:
            parts.append(held)
            wanted -= len(held)
            held = next(bands)
        yield np.concatenate([*parts, held[:wanted]]) if parts else held[:wanted]
        held = held[wanted:]


def _amend(stream: BinaryIO, dialect: Dialect, plans: Sequence[_Plan]) -> None:
    """Add what tifffile cannot write: EXIF, depths such as 12 bits, and each page's own tags."""
    stream.seek(0)
    pages = iter(list(tifffile.TiffFile(stream, name="picture.tif").pages))
    for plan in plans:
        written = [next(pages) for _ in range(plan.header.frame_count)]
        for code, tags in plan.exif.items():
            pointer = dialect.pointer(code, dialect.append(stream, tags))
            stream.seek(written[0].tags[code - 1].offset)
            stream.write(dialect.entry.pack(code, pointer.type, 1, pointer.data))
        for page in written if plan.packed_bits else ():
            stream.seek(page.tags[_BITS_PER_SAMPLE].valueoffset)
            stream.write(np.full(plan.samples, plan.packed_bits, dialect.order + "u2").tobytes())
        if plan.later_pages:
            _replace_directories(
                stream, dialect, [page.offset for page in written], plan.later_pages
            )


def _replace_directories(
    stream: BinaryIO, dialect: Dialect, offsets: list[int], additions: Sequence[PageTags]
) -> None:
    """Give each page after the first a longer directory, at the end of the file.

    The pixels stay where they are, since ImageJ needs a stack's to follow one another.
    """
    stream.seek(dialect.link(stream, offsets[-1]))
    following, previous = stream.read(dialect.word.size), offsets[0]
    for offset, (added, exif) in zip(offsets[1:], additions, strict=True):
        tags = {tag.code: tag for tag in (*dialect.read(stream, offset), *added)}
        for code, child in exif.items():
            tags[code] = dialect.pointer(code, dialect.append(stream, child))
        new = dialect.append(stream, list(tags.values()))
        stream.seek(dialect.link(stream, previous))
        stream.write(dialect.word.pack(new))
        previous = new
    stream.seek(dialect.link(stream, previous))
    stream.write(following)
