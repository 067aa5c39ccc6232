"""All but the masked samples is equal to the format's library, or a warning names what was lost."""

import struct
import zlib

import numpy as np
import png
import pytest
from hypothesis import strategies as st
from PIL import Image, ImageSequence
from round_trip import (
    SIZES,
    assert_equal_but_for_the_spot,
    examples,
    names,
    one_of,
    restored,
    samples,
    some_of,
)

# Of Pillow's `info`, with the word by which a warning names each.
INFO = {
    "icc_profile": "ICC",
    "exif": "EXIF",
    "xmp": "XMP",
    "comment": "comment",
    "dpi": "resolution",
    "loop": "timing",
}
CHUNKS = {
    "text": (b"tEXt", b"Author\0Ada"),
    "comment": (b"tEXt", b"Comment\0dusty"),
    "packed": (b"zTXt", b"Title\0\0" + zlib.compress(b"plate")),
    "xmp": (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>"),
    "time": (b"tIME", struct.pack(">H5B", 2020, 1, 2, 3, 4, 5)),
    "offset": (b"oFFs", bytes(9)),
    "safe": (b"prIv", b"kept"),
    "unsafe": (b"prIV", b"named"),
}


def exif_block():
    exif = Image.Exif()
    exif[271], exif[34665] = "Maker", {36867: "2020:01:02 03:04:05"}
    return exif.tobytes()


def image_in(draw, size, mode):
    image = Image.fromarray(samples(draw, (*size, 4), top=one_of(draw, 1, 255)))
    if mode == "P":
        return image.convert("RGB").quantize(one_of(draw, 2, 16, 256))
    return image.convert(mode)


def animation(draw, size, mode, **options):
    """The first frame, and the options that add the others."""
    first, *rest = (image_in(draw, size, mode) for _ in range(one_of(draw, 1, 1, 2, 3)))
    if not rest:
        return first, {}
    durations = [10 * draw(st.integers(1, 500)) for _ in (first, *rest)]
    options |= {"duration": durations, **some_of(draw, loop=one_of(draw, 0, 3))}
    return first, {"save_all": True, "append_images": rest, **options}


def assert_same_to_pillow(output, source, warnings, *, keys=INFO):
    with Image.open(source) as old, Image.open(output) as new:
        old.load()
        new.load()
        for key, word in keys.items():
            before, after = old.info.get(key), new.info.get(key, new.info.get(key.title()))
            if key == "dpi" and before and after:
                before, after = (np.round(dpi).tolist() for dpi in (before, after))
            elif key == "exif" and before and after:
                before, after = (block.removeprefix(b"Exif\0\0") for block in (before, after))
            elif key == "comment" and isinstance(after, str):
                after = after.encode()
            assert not before or after == before or names(warnings, word), key
        is_still = not getattr(old, "is_animated", False)
        if new.format == old.format and is_still and not names(warnings, "palette"):
            assert (new.mode, new.getpalette()) == (old.mode, old.getpalette())
            assert_equal_but_for_the_spot(new, old)
        for before, after in zip(*map(ImageSequence.Iterator, (old, new)), strict=True):
            shown, wanted = (np.array(frame.convert("RGBA")) for frame in (after, before))
            if not is_still:  # a decoder need not keep the colour under a clear pixel
                assert after.info["duration"] == before.info["duration"]
                shown[shown[..., 3] == 0], wanted[wanted[..., 3] == 0] = 0, 0
            if not names(warnings, "quality"):
                assert_equal_but_for_the_spot(shown, wanted)


@examples(15)
def test_png(draw, folder):
    size, kind = draw(SIZES), one_of(draw, "L", "LA", "RGB", "RGBA", "P")
    depths = {"L": (1, 2, 4, 8, 16), "P": (1, 2, 4, 8)}.get(kind, (8, 16))
    depth, bands = one_of(draw, *depths), len(kind)
    options = {"greyscale": "L" in kind, "alpha": "A" in kind, "bitdepth": depth}
    colour = (1,) * (1 if "L" in kind else 3)
    options |= some_of(draw, interlace=True, gamma=0.5)
    options |= one_of(draw, {}, {"x_pixels_per_unit": 9, "y_pixels_per_unit": 70000})
    options["unit_is_meter"] = draw(st.booleans())
    extra = list(some_of(draw, **CHUNKS).values())
    if kind == "P":
        table = samples(draw, (2**depth, one_of(draw, 3, 4)), top=one_of(draw, 1, 255))
        options["palette"] = [tuple(entry) for entry in table.tolist()]
        extra += some_of(draw, background=(b"bKGD", b"\1")).values()
    else:
        options |= some_of(draw, background=colour)
        options |= some_of(draw, transparent=colour) if "A" not in kind else {}
    rows = samples(draw, (size[0], size[1] * bands), np.uint16, 2**depth - 1).tolist()
    with (source := folder / "a.png").open("wb") as file:
        png.Writer(size[1], size[0], **options).write(file, rows)
    chunks = list(png.Reader(bytes=source.read_bytes()).chunks())
    first_pixels = [name for name, _ in chunks].index(b"IDAT")
    chunks[first_pixels:first_pixels] = extra
    with source.open("wb") as file:
        png.write_chunks(file, chunks)
    output, warnings = restored(source, size)

    def read(path, how):
        _, _, rows, info = how(png.Reader(bytes=path.read_bytes()))
        values = np.array([list(row) for row in rows]).reshape(*size, -1)
        has_alpha = how is png.Reader.asDirect and info["alpha"]
        if how is png.Reader.asDirect and info["greyscale"]:
            values = values[..., [0, 0, 0, 1][: 3 + has_alpha]]
        return values / (2 ** info["bitdepth"] - 1)

    changed = set(chunks) - set(png.Reader(bytes=output.read_bytes()).chunks())
    lost = {name for name, _ in changed if not names(warnings, name.decode())} - {b"IDAT"}
    # A restored pixel may take the transparent colour, which then gives way to alpha.
    if names(warnings, "palette") or names(warnings, "transparent colour"):
        assert lost <= {b"IHDR", b"PLTE", b"tRNS", b"bKGD"}
        before, after = (read(path, png.Reader.asDirect) for path in (source, output))
    else:
        assert not lost
        before, after = (read(path, png.Reader.read) for path in (source, output))
    assert_equal_but_for_the_spot(after, before)


@examples(8)
def test_png_by_pillow(draw, folder):
    size, mode = draw(SIZES), one_of(draw, "L", "RGB", "RGBA")
    disposal = one_of(draw, 0, 1, 2) * (mode == "RGBA")
    image, options = animation(draw, size, mode, disposal=disposal)
    options |= some_of(draw, exif=exif_block(), icc_profile=b"not checked", dpi=(300, 72))
    image.save(source := folder / "a.png", **options)
    output, warnings = restored(source, size)
    assert warnings == []
    assert_same_to_pillow(output, source, warnings)


@examples(10)
def test_gif(draw, folder):
    size, mode = draw(SIZES), one_of(draw, "P", "P", "L", "1")
    image, options = animation(draw, size, mode, disposal=one_of(draw, 0, 1, 2))
    options |= some_of(draw, comment=b"dusty " * 50, interlace=True, optimize=False)
    options |= some_of(draw, transparency=1) if mode == "P" else {}
    image.save(source := folder / "a.gif", **options)
    output, warnings = restored(source, size)
    assert_same_to_pillow(output, source, warnings)


@examples(8)
def test_webp(draw, folder):
    size, mode = draw(SIZES), one_of(draw, "RGB", "RGBA", "L")
    image, options = animation(draw, size, mode, background=(1, 2, 3, 4))
    options |= some_of(draw, lossless=True, exif=exif_block(), icc_profile=b"any", xmp=b"<x/>")
    image.save(source := folder / "a.webp", exact=True, **options)
    output, warnings = restored(source, size)
    assert warnings == []
    assert_same_to_pillow(output, source, warnings, keys=INFO | {"background": "background"})


@examples(8)
def test_bmp(draw, folder):
    size = draw(SIZES)
    image = image_in(draw, size, one_of(draw, "1", "L", "P", "RGB", "RGBA"))
    image.save(source := folder / "a.bmp", **some_of(draw, dpi=(300, 72)))
    output, warnings = restored(source, size)
    assert_same_to_pillow(output, source, warnings)


@examples(8)
def test_jpeg(draw, folder):
    size, mode = draw(SIZES), one_of(draw, "L", "RGB", "CMYK")
    options = some_of(draw, progressive=True, subsampling=0, dpi=(300, 72), comment=b"dusty")
    options |= some_of(draw, icc_profile=b"any" * one_of(draw, 1, 30000), xmp=b"<x/>")
    options |= some_of(draw, exif=exif_block()) if "dpi" in options else {}
    image_in(draw, size, mode).save(source := folder / "a.jpg", **options)
    suffix = one_of(draw, ".jpg", ".tif" if mode == "CMYK" else ".png")
    output, warnings = restored(source, size, suffix=suffix)
    if suffix == ".png":
        assert warnings == []
        assert_same_to_pillow(output, source, warnings)
        return
    with Image.open(source) as old, Image.open(output) as new:
        assert (new.mode, new.size, names(warnings, "lossy")) == (mode, old.size, suffix == ".jpg")
        assert new.getexif().get_ifd(34665) == old.getexif().get_ifd(34665)
        for key in INFO if suffix == ".jpg" else ("icc_profile", "xmp"):
            assert new.info.get(key) == old.info.get(key)
        if suffix == ".tif":
            assert_equal_but_for_the_spot(new, old)


@examples(10)
def test_pbm_pgm_and_ppm(draw, folder):
    netpbmfile = pytest.importorskip("netpbmfile")
    size, number = draw(SIZES), draw(st.integers(1, 6))
    kind = (number - 1) % 3
    white = one_of(draw, 1, 100, 255, 256, 4095, 65535) if kind else 1
    dtype = bool if not kind else np.uint8 if white < 256 else np.uint16
    values = samples(draw, size + (3,) * (kind == 2), dtype, white)
    source = folder / ("a.pbm", "a.pgm", "a.ppm")[kind]
    options = some_of(draw, comment="dusty")
    netpbmfile.imwrite(source, values, magicnumber=f"P{number}", maxval=white, **options)
    output, warnings = restored(source, size)
    assert warnings == []
    with netpbmfile.NetpbmFile(source) as old, netpbmfile.NetpbmFile(output) as new:
        assert (new.magicnumber, new.maxval) == (old.magicnumber, old.maxval)
        assert ("dusty" in new.header) == ("dusty" in old.header)
        assert_equal_but_for_the_spot(new.asarray(), old.asarray())
