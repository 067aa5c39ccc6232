"""What the tags of a TIFF page say: how its samples show, and its metadata."""

from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from restore.files._metadata import Metadata
from restore.files._picture import Header, Picture, Refusal, as_sample, unsupported
from restore.files.formats import _cmyk, _palette, _photoshop
from restore.files.formats._tiff._ifd import EXIF_POINTERS, Dialect, Tag, join_exif
from restore.files.formats._tiff._layout import (
    BLACK_IS_ZERO,
    CMYK,
    FAX,
    JPEG,
    NO_PREDICTOR,
    OLD_JPEG,
    OPTIONAL_TAGS,
    PACKBITS,
    PALETTE,
    RGB,
    UNCOMPRESSED,
    WHITE_IS_ZERO,
    YCBCR,
    Coding,
    Mask,
    Page,
    TiffLayout,
)

DESCRIPTION, ORIENTATION, XMP, ICC, NO_DATA = 270, 274, 700, 34675, 42113
IPTC, PHOTOSHOP = 33723, 34377
RESOLUTION = (282, 283, 296)  # across, down, and the unit
ABOUT_VALUES = (280, 281, 320, 340, 341)  # their least and greatest, and their colours
_FORMAT_TAGS = (254, 255, 297, *RESOLUTION, *ABOUT_VALUES)  # with a page's role and number
_PLACES = (273, 279, 288, 289, 324, 325, 330, 400)
_LAYERS = 37724  # Photoshop's, which hold the old pixels
# Tags that point to other places in the file.
_UNMOVABLE = {
    **dict.fromkeys(range(33628, 33632), "MetaMorph's tags"),
    **dict.fromkeys((33471, 33560), "Olympus's tags"),
    **dict.fromkeys((34361, 34362), "FluoView's tags"),
    34412: "Zeiss's LSM tag",
    34710: "MarCCD's header",
    37706: "TVIPS's header",
}
# fmt: off
_CODING_TAGS = (
    256, 257, 258, 259, 262, 266, 277, 278, 284, 292, 293, 317, 322, 323, 326, 327, 328, 338, 339,
    347, *range(512, 522), 529, 530, 531, 532, 32995, 32996, 32997, 32998, 50674,
)
# fmt: on
_NOT_READ = frozenset({*_CODING_TAGS, *_PLACES, *_UNMOVABLE, _LAYERS})
NOT_COPIED = _NOT_READ | {*_FORMAT_TAGS}
_POINTER_TYPES = (13, 18)
_MICRO_MANAGER_INDEX = 54773648  # the mark that follows the TIFF's own header
_EXIF_TOO = (271, 272, 305, 306, 315, 33432)  # make, model, software, date, artist, copyright
_MOST_SAMPLES = 65535
_ALPHAS = (1, 2)  # associated and unassociated; 0 is any other band, such as infrared
_FAX_OPTIONS = 0b101  # two dimensions, and lines that end on a byte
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
        if samples > (1 if page.compression in FAX else _MOST_SAMPLES):
            raise Refusal(f"the file is damaged ({samples} samples a pixel)")
        if 262 not in page.tags and page.bitspersample > 1:
            kind = RGB if samples >= 3 else BLACK_IS_ZERO
        packed = page.bitspersample not in (1, 8 * dtype.itemsize)
        if packed and dtype.kind != "u":
            raise unsupported(f"TIFF with {page.bitspersample}-bit signed or float samples")
        if kind == YCBCR and page.bitspersample != 8 and page.compression != JPEG:
            raise unsupported(f"TIFF with {page.bitspersample}-bit YCbCr")
        peak = 2**page.bitspersample - 1 if packed else None
        extras = _extra_samples(page)
        alpha_at = _alpha_at(kind, samples, extras)
        has_alpha, uninterpreted = alpha_at is not None, False
        channels, metadata = samples - has_alpha, _metadata(stream, page)
        self.stored_no_data = metadata.no_data
        self._colours = None
        if kind == PALETTE and page.is_imagej:  # a display table over measured values
            uninterpreted = True
        elif kind == PALETTE:
            self._colours = _colours(page.colormap)
            if samples > 1 + has_alpha or (has_alpha and self._colours.dtype != dtype):
                raise unsupported("TIFF with further bands beside a palette's")
            channels, dtype, peak = self._colours.shape[1], self._colours.dtype, None
        elif kind == WHITE_IS_ZERO and dtype.kind != "f":
            if metadata.no_data is not None:
                shown = inverted(np.array(metadata.no_data, dtype), peak)
                metadata = replace(metadata, no_data=int(shown))
        elif kind == CMYK and channels == 4 and dtype in (np.uint8, np.uint16) and not packed:
            channels, metadata = 3, replace(metadata, cmyk=True)
        elif (kind, channels) not in ((BLACK_IS_ZERO, 1), (RGB, 3), (YCBCR, 3)):
            if channels < _LEAST_SAMPLES.get(kind, channels + 1):
                name = getattr(page.photometric, "name", kind)
                raise unsupported(f"TIFF colour model {name} with {samples} samples")
            uninterpreted = True
        self.layout = TiffLayout(
            _dialect(page),
            kind,
            page.bitspersample,
            extras,
            (channels, has_alpha, dtype.name),
            uninterpreted,
            -1 if alpha_at is None or alpha_at == samples - 1 else alpha_at,
            description=metadata.comment if _has_array_description(page) else None,
        )
        metadata = replace(
            metadata,
            comment=None if self.layout.description else metadata.comment,
            palette=self._colours is not None,
        )
        shape = (page.imagelength, page.imagewidth) + (channels,) * (channels > 1)
        self.header = Header(shape, dtype, channels > 1, has_alpha, peak, "TIFF", metadata)

    def picture(self, stored: np.ndarray, header: Header, *, whole: bool) -> Picture:
        """`stored` is used up."""
        if (at := self.layout.alpha_at) >= 0:
            stored = np.concatenate([np.delete(stored, at, -1), stored[..., at, None]], -1)
        if self._colours is not None:
            indices = stored[..., 0].view(np.uint8) if stored.dtype == bool else stored[..., 0]
            shown = self._colours[indices]
            samples = np.concatenate([shown, stored[..., 1:]], -1) if header.has_alpha else shown
            picture = header.holding(samples)
            return _palette.with_indices(picture, self._colours, indices) if whole else picture
        if self.layout.is_inverted:
            stored[..., : header.channels] = inverted(stored[..., : header.channels], header.peak)
        picture = header.holding(stored)
        if header.metadata.cmyk:
            return replace(picture, pixels=_cmyk.shown(stored[..., :4]), inks=stored[..., :4])
        return picture


def inverted(values: np.ndarray, peak: int | None) -> np.ndarray:
    return ~values & peak if peak else ~values


def stale_parts(pages: list[Any], has_thumbnails: bool) -> list[str]:
    """Words for what shows the old pixels, and so is in no copy."""
    parts = ["Photoshop's layers"] * any(_LAYERS in page.tags for page in pages)
    if has_thumbnails or any(page.subifds for page in pages):
        parts.append("its reduced-resolution copies")
    return parts


def unmovable_parts(pages: list[Any]) -> tuple[str, ...]:
    """Words for what a copy has only if nothing in the file moves."""
    parts: dict[str, None] = {}
    for tag in (tag for page in pages for tag in page.tags):
        if tag.code in _UNMOVABLE:
            parts[_UNMOVABLE[tag.code]] = None
        elif tag.dtype in _POINTER_TYPES and tag.code not in (330, *EXIF_POINTERS):
            parts[f"the directory of tag {tag.code}"] = None
    return tuple(parts)


def has_micro_manager_index(stream: BinaryIO) -> bool:
    stream.seek(8)
    return stream.read(4) == _MICRO_MANAGER_INDEX.to_bytes(4, "little")


def page_of(stream: BinaryIO, page: Any, masks: list[Any], *, is_first: bool) -> Page:
    dialect = _dialect(page)
    tags = dialect.read(stream, page.offset, skip=(*_NOT_READ, ORIENTATION))
    said = [tag for tag in tags if tag.code not in (*_FORMAT_TAGS, *EXIF_POINTERS)]
    if is_first:
        described = next((tag for tag in said if tag.code == DESCRIPTION), None)
        said = [tag for tag in said if tag is not described and tag.code not in (XMP, ICC)]
    return Page(
        coding_of(page),
        tuple(said),
        {} if is_first else dialect.read_exif(stream, tags),
        tuple(tag for tag in tags if tag.code in _FORMAT_TAGS),
        tuple(_mask(stream, mask) for mask in masks),
        tuple(code for code in OPTIONAL_TAGS if code in page.tags),
    )


def coding_of(page: Any) -> Coding:
    # libtiff ignores a predictor beside PackBits, and tifffile applies it.
    first = page.parent.pages.first
    by_tifffile = first.software == "tifffile.py" or first.is_shaped
    ignored = (UNCOMPRESSED,) if by_tifffile else (UNCOMPRESSED, PACKBITS)
    fax_options = page.tags.valueof(292, 0)
    return Coding(
        int(page.compression),
        NO_PREDICTOR if page.compression in ignored else int(page.predictor),
        page.shaped[0] > 1,
        (page.tilelength, page.tilewidth) if page.is_tiled else None,
        page.rowsperstrip or page.imagelength,
        page.fillorder == 2,
        fax_options & _FAX_OPTIONS if isinstance(fax_options, int) else 0,
    )


def describes_array(tag: Tag) -> bool:
    """Whether it says what array starts at its page."""
    return tag.code == DESCRIPTION and tag.data.startswith((b'{"shape":', b"ImageJ="))


def _has_array_description(page: Any) -> bool:
    return bool(page.is_imagej or page.is_ome or page.is_shaped)


def _mask(stream: BinaryIO, page: Any) -> Mask:
    tags = _dialect(page).read(stream, page.offset, skip=(*_PLACES, *_UNMOVABLE, *EXIF_POINTERS))
    return Mask(tuple(tags), page.is_tiled, tuple(page.dataoffsets), tuple(page.databytecounts))


def _dialect(page: Any) -> Dialect:
    return Dialect(page.parent.byteorder, page.parent.is_bigtiff)


def _extra_samples(page: Any) -> tuple[int, ...]:
    """What each band beyond the colour model's is. Empty if the file does not say so soundly."""
    extras = tuple(int(extra) for extra in page.extrasamples)
    is_sound = len(extras) < page.samplesperpixel and all(0 <= extra < 65536 for extra in extras)
    return extras if is_sound else ()


def _alpha_at(kind: int, samples: int, extras: tuple[int, ...]) -> int | None:
    if not extras:  # OpenCV marks none
        return samples - 1 if (kind, samples) in ((RGB, 4), (CMYK, 5)) else None
    places = [
        place for place, extra in enumerate(extras, samples - len(extras)) if extra in _ALPHAS
    ]
    return places[-1] if places else None


def _colours(colormap: np.ndarray) -> np.ndarray:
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
    dialect = _dialect(page)
    tags = dialect.read(stream, page.offset, skip=NOT_COPIED)
    data = {tag.code: tag.data for tag in reversed(tags)}
    children = dialect.read_exif(stream, tags)
    exif = None
    if children or 271 in data or 272 in data:
        exif = join_exif(dialect.order, [t for t in tags if t.code in _EXIF_TOO], children)
    description = data.get(DESCRIPTION, b"").rstrip(b"\0") or None
    orientation = page.tags.valueof(ORIENTATION, 1)
    return Metadata(
        icc=data.get(ICC),
        exif=exif,
        xmp=data.get(XMP),
        photoshop=_photoshop.kept(data.get(PHOTOSHOP, b""), data.get(IPTC, b"")),
        dpi=_dpi(page),
        orientation=int(orientation) if orientation in range(1, 9) else 1,
        no_data=_no_data(data.get(NO_DATA, b""), page.dtype),
        lossy=page.compression in (OLD_JPEG, JPEG),
        comment=description,
    )


def _no_data(text: bytes, dtype: np.dtype) -> float | None:
    try:  # GDAL has written it with the locale's decimal comma
        return as_sample(float(text.rstrip(b"\0").replace(b",", b".")), dtype)
    except ValueError:
        return None


def _dpi(page: Any) -> tuple[float, float] | None:
    across, down, unit = (page.tags.valueof(code, 2) for code in RESOLUTION)
    factor = _DOTS_AN_INCH.get(unit) if isinstance(unit, int) else None
    is_sound = all(
        isinstance(pair, tuple) and len(pair) == 2 and min(pair) > 0 for pair in (across, down)
    )
    return (
        (factor * across[0] / across[1], factor * down[0] / down[1])
        if factor and is_sound
        else None
    )
