"""Everything but the masked samples is equal to tifffile, or a warning names what was lost."""

import numpy as np
import tifffile
from hypothesis import strategies as st
from PIL import Image
from round_trip import (
    SIZES,
    SPOT,
    assert_equal_but_for_the_spot,
    examples,
    names,
    one_of,
    restored,
    samples,
    some_of,
)

PLACES = {273, 279, 324, 325, 34665}
DEFAULTS = {259: 1, 266: 1, 277: 1, 284: 1, 317: 1, 339: 1}
BANDS = {"minisblack": 1, "miniswhite": 1, "palette": 1, "rgb": 3, "separated": 4, "cielab": 3}
TYPES = ("u1", "u2", "i1", "i2", "u4", "i4", "i8", "f2", "f4", "f8", "?")
TAGS = {
    "artist": (315, "s", 0, "Ada", True),
    "number": (297, "H", 2, (0, 2), False),
    "position": (286, "2I", 1, (7, 2), False),
    "greatest": (281, "H", 1, 255, False),
    "scale": (33550, "d", 3, (30.0, 30.0, 0.0), True),
    "xmp": (700, "B", 4, b"<x/>", True),
    "private": (65100, "h", 2, (-1, 5), False),
}


def series(draw, size, flavour):
    """An array, and how tifffile is to write it."""
    is_imagej = flavour == "imagej"
    model = one_of(draw, *(BANDS if flavour in ("plain", "shaped") else ("minisblack", "rgb")))
    dtype = one_of(draw, *TYPES)
    if is_imagej or model in ("palette", "cielab") or (dtype == "?" and BANDS[model] > 1):
        dtype = "u1" if is_imagej and model == "rgb" else one_of(draw, "u1", "u2")
    if flavour == "ome" and dtype in ("i8", "f2"):
        dtype = "u2"
    has_extras = not (is_imagej or model == "palette" or dtype == "?")
    extras = draw(st.lists(st.sampled_from([0, 1, 2]), max_size=2 * has_extras))
    bands, frames = BANDS[model] + len(extras), one_of(draw, (), (), (3,), (2, 2))
    planar = bands > 1 and not is_imagej and draw(st.booleans())
    page = (bands, *size) if planar else (*size, bands) if bands > 1 else size
    options = {"photometric": model, "extrasamples": extras or None}
    options["planarconfig"] = "separate" if planar else "contig" if bands > 1 else None
    if model == "palette":
        colours = samples(draw, (3, 256 ** int(dtype[1])), np.uint16, one_of(draw, 3, 255))
        options["colormap"] = colours * np.uint16(257)
    codings = ("zlib", "deflate", "lzw", "packbits", "zstd", "lzma")
    if dtype == "u1" and model in ("minisblack", "rgb") and not extras and not planar:
        codings += ("jpeg", "png")
    if coding := one_of(draw, None, None, None, *codings):
        has_predictor = coding not in ("jpeg", "png") and dtype not in ("?", "i8")
        options |= {"compression": coding, "predictor": has_predictor and draw(st.booleans())}
    options |= one_of(draw, {}, {"rowsperstrip": 16 if coding == "jpeg" else 3}, {"tile": (16, 16)})
    options |= some_of(
        draw,
        resolution=(2.5, draw(st.integers(1, 9))),
        iccprofile=b"not checked",
        datetime="2020:01:02 03:04:05",
        extratags=list(some_of(draw, **TAGS).values()),
    )
    axes = "TZ"[2 - len(frames) :] + ("SYX" if planar else "YXS" if bands > 1 else "YX")
    options["metadata"] = {"axes": axes, "Name": "well 3"}
    if flavour == "plain":
        options |= {"metadata": None, **some_of(draw, description="plate 4", subfiletype=2)}
    return samples(draw, frames + page, dtype), options


def rows_first(page, values):
    return np.moveaxis(values, 0, -1) if page.axes.startswith("S") else values


def shown(page):
    return page.asrgb() >> 8 if page.photometric == 3 else page.asarray()


def tags_of(page):
    found = {
        tag.code: np.asarray(tag.value).tolist() for tag in page.tags if tag.code not in PLACES
    }
    return {code: value for code, value in found.items() if value != DEFAULTS.get(code)}


def assert_same_page(new, old, warnings):
    lost = set()
    if old.photometric == 3 and new.photometric != 3:
        assert names(warnings, "palette")
        colours = np.atleast_3d(shown(new))
        assert_equal_but_for_the_spot(
            np.broadcast_to(colours, (*old.shape, 3)), shown(old).astype("u1")
        )
        return
    before, after = (rows_first(page, page.asarray()) for page in (old, new))
    assert_equal_but_for_the_spot(after, before)
    if old.is_mask:
        assert after[SPOT] == before[SPOT]
    if sum(extra > 0 for extra in old.extrasamples) == 1:
        alpha = [extra > 0 for extra in old.extrasamples].index(True) - len(old.extrasamples)
        assert after[SPOT][alpha] == before[SPOT][alpha]
    if names(warnings, "compression"):
        lost |= {259, 278, 317, 347}
    if names(warnings, "YCbCr"):
        lost |= {262, 530, 532}
    if names(warnings, "palette"):  # of other pages
        lost |= {270}
    before, after = tags_of(old), tags_of(new)
    assert {code for code in {*before, *after} if before.get(code) != after.get(code)} <= lost


@examples(30)
def test_tiff(draw, folder):
    size, flavour = draw(SIZES), one_of(draw, "plain", "shaped", "ome", "imagej")
    kind = {"ome": flavour == "ome", "imagej": flavour == "imagej"}
    kind |= some_of(draw, byteorder=">", bigtiff=flavour != "imagej")
    first = series(draw, size, flavour)
    more = (
        "none" if flavour == "imagej" else one_of(draw, "none", "like", "unlike", "mask", "preview")
    )
    with tifffile.TiffWriter(source := folder / "a.tif", **kind) as writer:
        writer.write(first[0], **first[1])
        if more == "like":
            writer.write(np.flip(first[0]), **first[1])
        elif more == "unlike":
            array, options = series(draw, size, flavour)
            writer.write(array, **options)
        elif more == "mask" and flavour == "plain":
            options = {"photometric": "mask", "subfiletype": 4, "metadata": None}
            writer.write(samples(draw, size, bool), **options, **some_of(draw, compression="zlib"))
        elif more == "preview" and flavour == "plain":
            writer.write(samples(draw, (2, 2)), subfiletype=1, metadata=None)
    # A stack over the limit passes through in bands.
    in_bands = more != "unlike" and draw(st.booleans())
    limit = ["--max-pixels", str(size[0] * size[1])] * in_bands
    output, warnings = restored(source, size, *limit)

    with tifffile.TiffFile(source) as old, tifffile.TiffFile(output) as new:
        assert (new.byteorder, new.is_bigtiff) == (old.byteorder, old.is_bigtiff)
        pages = [page for page in old.pages if not (page.is_reduced and names(warnings, "reduced"))]
        for before, after in zip(pages, new.pages, strict=True):
            assert_same_page(after, before, warnings)
        if not warnings:
            before, after = (
                [(one.kind, one.shape, one.axes, one.dtype) for one in file.series]
                for file in (old, new)
            )
            assert after == before


@examples(10)
def test_tiff_by_libtiff(draw, folder):
    """Fax, EXIF, and pages with settings of their own."""
    size, mode = draw(SIZES), one_of(draw, "1", "1", "L", "LA", "RGB", "RGBA", "CMYK", "I;16", "F")
    codings = ["raw", "tiff_lzw", "packbits"] + ["group3", "group4", "tiff_ccitt"] * 2 * (
        mode == "1"
    )
    pages = []
    for _ in range(draw(st.integers(1, 3))):
        page = Image.fromarray(samples(draw, (*size, 4))).convert("L" if mode == "I;16" else mode)
        pages.append(page.convert(mode))
        coding, tags = one_of(draw, *codings), {269: "letter"}
        if coding == "raw" and len(pages) == 1:  # Pillow misplaces a later page's EXIF
            tags[34665] = {36867: "2020:01:02 03:04:05"}
        elif coding.startswith("group"):
            tags |= {262: one_of(draw, 0, 1), 266: one_of(draw, 1, 2)}
            tags |= {292: one_of(draw, 0, 1, 5)} if coding == "group3" else {}
        dpi = (204, one_of(draw, 98, 196))
        pages[-1].encoderinfo = {"compression": coding, "tiffinfo": tags, "dpi": dpi}
    pages[0].save(
        source := folder / "a.tif", save_all=True, append_images=pages[1:], **pages[0].encoderinfo
    )
    output, warnings = restored(source, size)

    assert warnings == []
    with Image.open(source) as old, Image.open(output) as new:
        assert new.n_frames == old.n_frames
        for number in range(old.n_frames):
            old.seek(number)
            new.seek(number)
            assert new.getexif().get_ifd(34665) == old.getexif().get_ifd(34665)
            for code in (259, 262, 266, 269, 282, 283, 292):
                usual = DEFAULTS.get(code)
                assert new.tag_v2.get(code, usual) == old.tag_v2.get(code, usual)
            assert_equal_but_for_the_spot(new, old)
