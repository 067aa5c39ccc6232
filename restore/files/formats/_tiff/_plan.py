"""How a run of like pages is stored: as its source was, as far as that still holds."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
import tifffile

from restore.files._picture import Header, Picture
from restore.files.formats import _cmyk, _palette, _photoshop
from restore.files.formats._tiff._encode import T4_OPTIONS, Encoder, Samples
from restore.files.formats._tiff._ifd import (
    ASCII,
    BYTE,
    RATIONAL,
    UNDEFINED,
    Dialect,
    Tag,
    split_exif,
)
from restore.files.formats._tiff._layout import (
    BLACK_IS_ZERO,
    CMYK,
    OPTIONAL_TAGS,
    RGB,
    YCBCR,
    Coding,
    Page,
    says_only_shape,
)
from restore.files.formats._tiff._tags import (
    ABOUT_VALUES,
    DESCRIPTION,
    ICC,
    IPTC,
    NO_DATA,
    NOT_COPIED,
    ORIENTATION,
    PHOTOSHOP,
    RESOLUTION,
    XMP,
    describes_array,
    inverted,
)

_UNASSOCIATED_ALPHA = 2
_SAMPLE_FORMATS = {"i": 2, "f": 3}
_NO_UNIT, _INCH = 1, 2
_LARGEST_TERM = 2**32 - 1


class Plan:
    def __init__(self, header: Header, bands: Iterable[Picture]) -> None:
        self.header, metadata = header, header.metadata
        self.layout = layout = metadata.tiff
        self.warnings: list[str] = []
        self.order = layout.dialect.order if layout else "<"
        self._exif_tags: list[Tag] = []
        self._exif: dict[int, list[Tag]] = {}
        if metadata.exif:  # its values are copied as bytes, so the file takes its byte order
            self.order, self._exif_tags, self._exif = split_exif(metadata.exif)
        self._dialect = Dialect(self.order)
        size = (header.frame_count, header.height, header.width)
        self.has_same_pages = bool(layout and layout.size == size)
        indices = None
        if layout and layout.has_palette:
            bands = list(bands) if metadata.indexed else bands
            indices = self._indices(bands)
        self.has_same_samples = indices is not None or self._reads_as_before()
        if indices is None:
            count = (4 if metadata.cmyk else header.channels) + header.has_alpha
            self.bands: Iterator[np.ndarray] = map(self._stored, bands)
            dtype = header.dtype
        else:
            count = indices[0].shape[-1]
            self.bands, dtype = iter(indices), indices[0].dtype
        bits = 1 if dtype.kind == "b" else 8 * dtype.itemsize
        bits = layout.bits if layout and self.has_same_samples else bits
        self.samples = Samples(header.height, header.width, count, dtype, bits, self.order)
        self._encoders: dict[Coding | None, Encoder] = {}
        self.pages = self._pages()
        self.description = self._description()

    def encoder(self, page: Page) -> Encoder:
        wish = page.coding if self.layout else None
        if wish not in self._encoders:
            self._encoders[wish] = encoder = Encoder(self.samples, wish)
            if wish and encoder.coding.compression != wish.compression:
                names = {int(known): known.name for known in tifffile.COMPRESSION}
                self.warnings.append(
                    f"the TIFF's {names.get(wish.compression, 'own')} compression is replaced by "
                    "Deflate, which keeps every value; the file may be larger"
                )
        return self._encoders[wish]

    def tags(self, number: int) -> tuple[list[Tag], dict[int, list[Tag]]]:
        """All of a page's but the places of its strips, and the EXIF directories."""
        page = self.pages[number]
        said, exif = (list(page.tags), page.exif) if number else (self._first_tags(), self._exif)
        if not self._keeps_arrays():
            said = [tag for tag in said if not (number and describes_array(tag))]
        if number and not self.has_same_pages and self.header.metadata.icc:
            said.append(Tag(ICC, UNDEFINED, self.header.metadata.icc))
        ours = [*self._coding_tags(page), *self._format_tags(page)]
        taken = {tag.code for tag in ours}
        return [*ours, *(tag for tag in said if tag.code not in taken)], exif

    def _indices(self, bands: Iterable[Picture]) -> list[np.ndarray] | None:
        frames = []
        if self.header.metadata.indexed and self.has_same_pages:
            for number, band in enumerate(bands):
                indices = _palette.indices_of(replace(band, alpha=None), number)
                if indices is None:
                    break
                frames.append(np.dstack([indices] if band.alpha is None else [indices, band.alpha]))
        if len(frames) == self.header.frame_count:
            return frames
        self.warnings.append(_palette.NOT_KEPT)
        return None

    def _reads_as_before(self) -> bool:
        header, layout = self.header, self.layout
        if layout is None or layout.has_palette:
            return False
        if layout.colour_model == YCBCR:
            self.warnings.append("the TIFF's YCbCr is written as RGB")
            return False
        # Several bands of one bit have been spread over 8 on their way here.
        is_spread = layout.bits == 1 and header.dtype == np.uint8
        dtype = "bool" if is_spread else header.dtype.name
        return layout.samples == (header.channels, header.has_alpha, dtype)

    def _stored(self, band: Picture) -> np.ndarray:
        layout = self.layout if self.has_same_samples else None
        if layout and layout.bits == 1:
            alpha = None if band.alpha is None else band.alpha.astype(bool)
            band = replace(band, pixels=band.pixels.astype(bool), alpha=alpha)
        if layout and layout.is_inverted:
            band = replace(band, pixels=inverted(band.pixels, band.peak))
        samples = band.samples()
        if band.inks is not None:
            samples = np.concatenate([_cmyk.separated(band), samples[..., 3:]], axis=-1)
        if layout and layout.alpha_at >= 0:
            return np.insert(samples[..., :-1], layout.alpha_at, samples[..., -1], axis=-1)
        return samples

    def _pages(self) -> list[Page]:
        layout, count = self.layout, self.header.frame_count
        if layout is None:
            return [Page(Coding(), (), {})] * count
        first = layout.pages[0]
        pages = list(layout.pages) if self.has_same_pages else [first._replace(masks=())]
        if layout.turned_by != 1:
            self.warnings.append("the TIFF is turned upright, and its orientation tag is reset")
            if any(page.masks for page in pages):
                self.warnings.append("its mask page, which is not turned, is left out")
                pages = [page._replace(masks=()) for page in pages]
        return pages + [first._replace(tags=(), masks=())] * (count - len(pages))

    def _keeps_arrays(self) -> bool:
        """Whether what the descriptions say of the pages is still true."""
        layout = self.layout
        if layout is None or not self.has_same_pages or layout.turned_by > 4:
            return False
        return self.has_same_samples or layout.colour_model == YCBCR

    def _description(self) -> bytes | None:
        from restore.files.formats._tiff._ome import for_copy

        header, layout, samples = self.header, self.layout, self.samples
        described = layout.description if layout else None
        if layout and described and self._keeps_arrays():
            pages = header.frame_count + sum(len(page.masks) for page in self.pages)
            described, warnings = for_copy(described, pages)
            self.warnings += warnings
            if described and len(layout.pages) < header.frame_count and not layout.offsets:
                return described.replace(b', "truncated": true', b"")
            return described
        if described and not says_only_shape(described):
            self.warnings.append("the TIFF's description does not fit its pages and is left out")
        if header.metadata.comment or not header.frames or self._keeps_arrays():
            return header.metadata.comment
        page, bands = [header.height, header.width], [samples.count] * (samples.count > 1)
        page = bands + page if self.pages[0].coding.planar else page + bands
        return json.dumps({"shape": [*header.frames, *page]}).encode()  # as tifffile notes it

    def _first_tags(self) -> list[Tag]:
        metadata = self.header.metadata
        tags = [
            Tag(DESCRIPTION, ASCII, self.description + b"\0" if self.description else b""),
            Tag(XMP, BYTE, metadata.xmp or b""),
            Tag(ICC, UNDEFINED, metadata.icc or b""),
        ]
        if self.layout:  # a TIFF's own IPTC and no-data value are among its tags
            return [tag for tag in (*tags, *self.pages[0].tags) if tag.data]
        resources, no_data = metadata.photoshop or b"", metadata.no_data
        tags += [
            Tag(PHOTOSHOP, BYTE, resources),
            Tag(IPTC, UNDEFINED, _photoshop.iptc_in(resources)),
            Tag(NO_DATA, ASCII, b"" if no_data is None else b"%a\0" % no_data),
        ]
        from_exif = [tag for tag in self._exif_tags if tag.code not in (*NOT_COPIED, ORIENTATION)]
        return list({tag.code: tag for tag in (*from_exif, *tags) if tag.data}.values())

    def _coding_tags(self, page: Page) -> Iterator[Tag]:
        encoder = self.encoder(page)
        shorts, longs = self._dialect.shorts, self._dialect.longs
        samples, coding = self.samples, encoder.coding
        photometric, extrasamples = self._colour_model()
        yield from (longs(256, samples.width), longs(257, samples.height))
        yield shorts(258, *[samples.bits] * samples.count)
        yield from (shorts(259, coding.compression), shorts(262, photometric))
        yield shorts(277, samples.count)
        if coding.tile:
            yield from (longs(322, coding.tile[1]), longs(323, coding.tile[0]))
        else:
            yield longs(278, encoder.rows)
        if coding.compression == 3:
            yield longs(T4_OPTIONS, coding.fax_options)
        if extrasamples:
            yield shorts(338, *extrasamples)
        optional = (
            [1 + coding.lowest_bit_first],
            [self.header.metadata.orientation],
            [1 + coding.planar],
            [coding.predictor],
            [_SAMPLE_FORMATS.get(samples.dtype.kind, 1)] * samples.count,
        )
        for code, values in zip(OPTIONAL_TAGS, optional, strict=True):
            if values[0] != 1 or code in page.stated:
                yield shorts(code, *values)
        if self.header.peak and not self.has_same_samples:
            yield shorts(281, min(self.header.peak, 65535))

    def _colour_model(self) -> tuple[int, tuple[int, ...]]:
        header = self.header
        if self.layout and self.has_same_samples:
            return self.layout.colour_model, self.layout.extrasamples
        model = CMYK if header.metadata.cmyk else RGB if header.channels == 3 else BLACK_IS_ZERO
        unspecified = header.channels - 1 if model == BLACK_IS_ZERO else 0
        is_associated = self.layout and self.layout.extrasamples == (1,)
        alpha = (1 if is_associated else _UNASSOCIATED_ALPHA,) * header.has_alpha
        return model, (0,) * unspecified + alpha

    def _format_tags(self, page: Page) -> Iterator[Tag]:
        across, down, unit = RESOLUTION
        if self.layout is None:
            dpi = self.header.metadata.dpi
            for code, dots in zip((across, down), dpi or (1, 1), strict=True):
                yield self._dialect.longs(code, *_fraction(dots))._replace(type=RATIONAL)
            yield self._dialect.shorts(unit, _INCH if dpi else _NO_UNIT)
            return
        swapped = {across: down, down: across} if self.layout.turned_by > 4 else {}
        for tag in page.format_tags:
            if self.has_same_samples or tag.code not in ABOUT_VALUES:
                yield tag._replace(code=swapped.get(tag.code, tag.code))


def _fraction(value: float) -> tuple[int, int]:
    value = min(value, _LARGEST_TERM)
    return Fraction(value).limit_denominator(int(_LARGEST_TERM / max(value, 1))).as_integer_ratio()
