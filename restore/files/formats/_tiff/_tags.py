"""What the tags of a TIFF page say: how its samples show, and its metadata."""

import re
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from restore.files._metadata import Metadata, TiffLayout, says_only_shape
from restore.files._picture import Header, Picture, as_sample, unsupported
from restore.files.formats import _cmyk, _photoshop
from restore.files.formats._tiff._ifd import EXIF_POINTERS, Dialect, PageTags, Tag, join_exif

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR = 0, 1, 2, 3, 5, 6
DESCRIPTION, ORIENTATION, XMP, ICC, NO_DATA = 270, 274, 700, 34675, 42113
IPTC, PHOTOSHOP = 33723, 34377
FAX, OLD_JPEG, JPEG = (2, 3, 4), 6, 7  # compressions
# How the pixels are stored, places in the old file, and old pixels (Photoshop's layers).
# fmt: off
NOT_COPIED = frozenset({
    254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 282, 283, 284, 288, 289,
    292, 293, 296, 297, 317, 320, 322, 323, 324, 325, 326, 327, 328, 330, 338, 339, 340, 341, 347,
    400, *range(512, 522), 529, 530, 531, 532, 32995, 32996, 32997, 32998, 33628, 33629, 33630,
    33631, 34361, 34362, 34412, 37724, 50674,
})
# fmt: on
# Those of them that say something which the copy then lacks.
_MISSED = {
    33628: "MetaMorph's tags",
    34362: "FluoView's tags",
    34412: "Zeiss's LSM tag",
    37724: "Photoshop's layers",
}
_MICRO_MANAGER_INDEX = 54773648  # the mark that follows the TIFF's own header
_EXIF_TOO = (271, 272, 305, 306, 315, 33432)  # make, model, software, date, artist, copyright
# Colour models whose samples can be restored as they are stored; 8 to 10 are kinds of L*a*b*.
_LEAST_SAMPLES = {WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, RGB: 3, 4: 1, CMYK: 4, 8: 3, 9: 3, 10: 3}
_DOTS_AN_INCH = {2: 1.0, 3: 2.54}


class PageMeaning:
    """A page's header, and the step from its stored samples to the picture."""

    def __init__(self, stream: BinaryIO, page: Any) -> None:
        if isinstance(page.bitspersample, tuple):
            raise unsupported(f"TIFF with channels of unlike depths {page.bitspersample}")
        if page.dtype is None or page.dtype.kind not in "biuf" or page.imagedepth > 1:
            feature = "volumetric tiles" if page.imagedepth > 1 else "complex or untyped samples"
            raise unsupported(f"TIFF with {feature}")
        dtype, samples, kind = page.dtype, page.samplesperpixel, int(page.photometric)
        if 262 not in page.tags and page.bitspersample > 1:
            kind = RGB if samples >= 3 else BLACK_IS_ZERO
        packed = page.bitspersample not in (1, 8 * dtype.itemsize)
        if packed and dtype.kind != "u":
            raise unsupported(f"TIFF with {page.bitspersample}-bit signed or float samples")
        if kind == YCBCR and page.bitspersample != 8 and page.compression != JPEG:
            raise unsupported(f"TIFF with {page.bitspersample}-bit YCbCr")
        peak = 2**page.bitspersample - 1 if packed else None
        has_alpha = (kind, samples) in ((RGB, 4), (CMYK, 5)) or (
            samples > 1 and tuple(page.extrasamples)[-1:] in ((1,), (2,))
        )
        channels, metadata = samples - has_alpha, _metadata(stream, page)
        layout = metadata.tiff or TiffLayout()
        self._palette, self._inverted = None, False
        if kind == PALETTE and page.is_imagej:  # a display table over measured values
            layout = replace(layout, photometric=kind, colormap=page.colormap)
        elif kind == PALETTE:
            self._palette = _palette(page.colormap)
            channels, dtype, peak = self._palette.shape[1], self._palette.dtype, None
            has_alpha = has_alpha and dtype == page.dtype
        elif kind == WHITE_IS_ZERO and dtype.kind != "f":
            self._inverted = True
        elif kind == CMYK and channels == 4 and dtype in (np.uint8, np.uint16) and not packed:
            channels, metadata = 3, replace(metadata, cmyk=True)
        elif (kind, channels) not in ((BLACK_IS_ZERO, 1), (RGB, 3), (YCBCR, 3)):
            if channels < _LEAST_SAMPLES.get(kind, channels + 1):
                name = getattr(page.photometric, "name", kind)
                raise unsupported(f"TIFF colour model {name} with {samples} samples")
            layout = replace(layout, photometric=kind)
        metadata = replace(metadata, tiff=layout, palette=self._palette is not None)
        shape = (page.imagelength, page.imagewidth) + (channels,) * (channels > 1)
        self.header = Header(shape, dtype, channels > 1, has_alpha, peak, "TIFF", metadata)

    def picture(self, stored: np.ndarray, header: Header) -> Picture:
        """`stored` is used up."""
        if self._palette is not None:
            shown = self._palette[stored[..., 0].astype(np.uint16)]
            stored = np.concatenate([shown, stored[..., 1:]], -1) if header.has_alpha else shown
        elif self._inverted:
            values = stored[..., : header.channels]
            np.invert(values, out=values)
            if header.peak:
                values &= header.peak
        picture = header.holding(stored)
        if header.metadata.cmyk:
            return replace(picture, pixels=_cmyk.shown(stored[..., :4]), inks=stored[..., :4])
        return picture


def unread(stream: BinaryIO, pages: list[Any], has_thumbnails: bool) -> tuple[str, ...]:
    """Warnings for the parts of a file that no copy has."""
    first = pages[0]
    parts = [words for code, words in _MISSED.items() if code in first.tags]
    stream.seek(8)
    if stream.read(4) == _MICRO_MANAGER_INDEX.to_bytes(4, "little"):
        parts.append("Micro-Manager's summary, comments and display settings")
    if len(first.tags.getall(DESCRIPTION, ())) > 1 and not first.is_shaped:
        parts.append("its second description")
    if has_thumbnails or any(page.subifds for page in pages):
        parts.append("its reduced-resolution copies")
    return (f"left out of the TIFF: {'; '.join(parts)}",) * bool(parts)


def page_tags(stream: BinaryIO, pages: list[Any]) -> tuple[PageTags, ...]:
    """What each page says beside how it is stored, such as its time. Empty if none says any."""
    found = []
    for page in pages:
        dialect = Dialect(page.parent.byteorder, page.parent.is_bigtiff)
        tags = dialect.read(stream, page.offset, skip=(*NOT_COPIED, ORIENTATION))
        plain = tuple(
            tag for tag in tags if tag.code not in EXIF_POINTERS and not _describes_array(tag)
        )
        found.append(PageTags(plain, dialect.read_exif(stream, tags)))
    return tuple(found) if any(map(any, found)) else ()


def _describes_array(tag: Tag) -> bool:
    """On a later page, such a description would start a new array."""
    return tag.code == DESCRIPTION and (
        says_only_shape(tag.data) or tag.data.startswith(b"ImageJ=")
    )


def _palette(colormap: np.ndarray) -> np.ndarray:
    """The colours by index, no deeper than they are."""
    table = np.asarray(colormap, np.uint16).T
    if table.max() < 256:  # some writers forget to scale to 16 bits
        table = table.astype(np.uint8)
    elif not (table % 257).any() or not (table % 256).any():
        table = (table >> 8).astype(np.uint8)
    if sorted(table.tolist()) == [[0] * 3, [255] * 3]:
        return table[:, :1] > 0
    return table


def _metadata(stream: BinaryIO, page: Any) -> Metadata:
    dialect = Dialect(page.parent.byteorder, page.parent.is_bigtiff)
    tags = dialect.read(stream, page.offset, skip=NOT_COPIED)
    data = {tag.code: tag.data for tag in reversed(tags)}
    children = dialect.read_exif(stream, tags)
    exif = None
    if children or 271 in data or 272 in data:
        exif = join_exif(dialect.order, [t for t in tags if t.code in _EXIF_TOO], children)
    description = data.get(DESCRIPTION, b"").rstrip(b"\0") or None
    is_shape = page.is_imagej or page.is_ome or page.is_shaped
    resolution = _resolution(page)
    dpi = None
    if resolution and (factor := _DOTS_AN_INCH.get(resolution[2])):
        across, down = (factor * dots / length for dots, length in resolution[:2])
        dpi = (across, down)
    taken = (DESCRIPTION, ORIENTATION, XMP, ICC, *EXIF_POINTERS)
    layout = TiffLayout(
        byteorder=dialect.order,
        compressed=page.compression != 1,
        planar=page.shaped[0] > 1,
        tile=(page.tilelength, page.tilewidth) if page.is_tiled else None,
        extrasamples=tuple(map(int, page.extrasamples)),
        description=_without_file_names(description) if is_shape and description else None,
        resolution=resolution,
        tags=tuple(tag for tag in tags if tag.code not in taken),
    )
    orientation = page.tags.valueof(ORIENTATION, 1)
    return Metadata(
        icc=data.get(ICC),
        exif=exif,
        xmp=data.get(XMP),
        photoshop=_photoshop.kept(data.get(PHOTOSHOP, b""), data.get(IPTC, b"")),
        dpi=dpi,
        orientation=int(orientation) if orientation in range(1, 9) else 1,
        no_data=_no_data(data.get(NO_DATA, b""), page.dtype),
        lossy=page.compression in (OLD_JPEG, JPEG),
        comment=None if is_shape else description,
        tiff=layout,
    )


def _no_data(text: bytes, dtype: np.dtype) -> float | None:
    try:  # GDAL has written it with the locale's decimal comma
        return as_sample(float(text.rstrip(b"\0").replace(b",", b".")), dtype)
    except ValueError:
        return None


def _resolution(page: Any) -> tuple[Any, Any, int] | None:
    fractions = [page.tags.valueof(code) for code in (282, 283)]
    if not all(isinstance(pair, tuple) and len(pair) == 2 and all(pair) for pair in fractions):
        return None
    unit = page.tags.valueof(296, 2)
    return fractions[0], fractions[1], int(unit) if unit in range(1, 6) else 1


def _without_file_names(description: bytes) -> bytes:
    """OME-XML names the file that holds each plane; the copy must not point at the original."""
    elements = re.compile(rb"<(?:\w+:)?UUID\b[^>]*>([^<]*)</(?:\w+:)?UUID>")
    one_file = len(set(elements.findall(description))) == 1
    return elements.sub(b"", description) if one_file else description
