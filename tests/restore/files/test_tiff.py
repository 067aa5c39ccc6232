import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from restore.files._pages import read_pages, write_pages
from restore.files._picture import MixedPages, Picture
from restore.files._read import read_picture
from restore.files._write import write_picture


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        *[("1", name) for name in ("group3", "group4", "tiff_ccitt", "tiff_lzw", "raw")],
        *[("RGB", name) for name in ("jpeg", "packbits", "tiff_lzw", "tiff_adobe_deflate")],
        ("L", "jpeg"),
        ("YCbCr", "jpeg"),
        ("YCbCr", "tiff_lzw"),
        ("LA", "tiff_lzw"),
        ("RGBA", "tiff_lzw"),
        ("P", "tiff_lzw"),
        ("CMYK", "tiff_lzw"),
    ],
)
def test_compressions(tmp_path, speckle, mode, compression):
    path, copy = tmp_path / "a.tif", tmp_path / "b.tif"
    image = Image.fromarray(speckle((50, 37, 4))).convert(mode)
    image.save(path, compression=compression, strip_size=600)
    warnings = " ".join(write_picture(copy, read_picture(path)))
    assert ("JPEG" in warnings, "YCbCr" in warnings) == (compression == "jpeg", mode == "YCbCr")
    with Image.open(path) as old, Image.open(copy) as new:
        assert new.mode == {"YCbCr": "RGB"}.get(mode, mode)
        assert new.tag_v2[259] == (8 if compression == "jpeg" else old.tag_v2[259])
        np.testing.assert_array_equal(np.asarray(new), np.asarray(old.convert(new.mode)))


@pytest.mark.parametrize(("dtype", "predictor"), [("int16", 2), ("float32", 3), ("float64", 1)])
def test_lzw_of_any_type(tmp_path, speckle, dtype, predictor):
    pixels, path = speckle((30, 21), dtype), tmp_path / "a.tif"
    options = [cv2.IMWRITE_TIFF_COMPRESSION, 5, 317, predictor]  # the tag; not named in OpenCV 4.9
    cv2.imwrite(str(path), pixels, options)
    np.testing.assert_array_equal(read_picture(path).pixels, pixels, strict=True)


def test_damaged_lzw_is_one_line_and_no_chatter(tmp_path, speckle, capfd):
    path = tmp_path / "a.tif"
    Image.fromarray(speckle((50, 50))).save(path, compression="tiff_lzw")
    data = path.read_bytes()
    path.write_bytes(data[:40] + b"\xff" * 200 + data[240:])
    with pytest.raises(ValueError, match="damaged"):
        read_picture(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("shape", "frames", "options"),
    [
        (
            (2, 3, 4, 10, 12),
            (2, 3, 4),
            {"imagej": True, "metadata": {"axes": "TZCYX", "unit": "um"}},
        ),
        ((3, 10, 12), (3,), {"imagej": True, "byteorder": ">", "metadata": {"Labels": [*"abc"]}}),
        ((5, 10, 12), (5,), {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}}),
        ((2, 5, 10, 12), (2, 5), {"ome": True, "metadata": {"axes": "TZYX", "PhysicalSizeX": 0.3}}),
        ((2, 10, 12, 3), (2,), {"metadata": {"axes": "TYXS", "note": "kept"}, "bigtiff": True}),
        ((2, 3, 10, 12), (2,), {"photometric": "rgb", "planarconfig": "separate"}),
        ((10, 12, 5), (), {"photometric": "minisblack", "planarconfig": "contig"}),
        ((1, 1, 10, 12), (1, 1), {}),
        ((10, 12, 1), (), {}),
        ((6, 20, 40), (6,), {"tile": (16, 16), "compression": "zlib", "metadata": None}),
    ],
)
def test_stacks_keep_their_axes(tmp_path, speckle, copied, shape, frames, options):
    stack, path = speckle(shape, np.uint16), tmp_path / "a.tif"
    tifffile.imwrite(path, stack, resolution=(2.5, 4), **options)
    assert read_picture(path).frames == frames
    with tifffile.TiffFile(path) as old, tifffile.TiffFile(copied(path)) as new:
        np.testing.assert_array_equal(new.asarray(), stack, strict=True)
        assert new.series[0].axes.replace("Q", "I") == old.series[0].axes.replace("Q", "I")
        assert (new.imagej_metadata, new.ome_metadata) == (old.imagej_metadata, old.ome_metadata)
        assert new.pages[0].resolution == old.pages[0].resolution
        assert ("kept" in new.pages[0].description) == ("kept" in old.pages[0].description)


def test_pages_written_one_by_one_are_frames(tmp_path, speckle, copied):
    stack, path = speckle((3, 10, 12)), tmp_path / "a.tif"
    for page in stack:
        tifffile.imwrite(path, page, append=True)
    np.testing.assert_array_equal(read_picture(path).pixels, stack, strict=True)
    assert copied(path).read_bytes() == path.read_bytes()


def test_pages_of_different_sizes(tmp_path, speckle):
    pages = [speckle((9, 9)), speckle((9, 9), seed=1), speckle((5, 12), bool), speckle((4, 6, 3))]
    first, *rest = map(Image.fromarray, pages)
    first.save(path := tmp_path / "a.tif", save_all=True, append_images=rest)
    with pytest.raises(MixedPages, match="pages differ"):
        read_picture(path)
    assert write_pages(path, read_pages(path)) == []
    with tifffile.TiffFile(path) as file:
        for page, expected in zip(file.pages, pages, strict=True):
            np.testing.assert_array_equal(page.asarray(), expected, strict=True)


def test_a_thumbnail_is_no_frame(tmp_path, speckle):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as writer:
        writer.write(speckle((20, 20)))
        writer.write(speckle((5, 5)), subfiletype=1)
    picture = read_picture(path)
    assert picture.pixels.shape == (20, 20)
    assert "reduced-resolution" in write_picture(path, picture)[0]


def test_foreign_tags_are_copied(tmp_path, speckle, copied):
    tags = [(33550, "d", 3, (30.0, 30.0, 0.0), True), (286, "2I", 1, (7, 2), True)]
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, speckle((5, 6)), extratags=tags, description="plate 4", metadata=None)
    with tifffile.TiffFile(copied(path)) as file:
        found = [file.pages[0].tags[code].value for code in (33550, 286, 270)]
    assert found == [(30.0, 30.0, 0.0), (7, 2), "plate 4"]


@pytest.mark.parametrize("bits", [4, 12])
def test_packed_depths_stay_packed(tmp_path, speckle, copied, bits):
    values, path = speckle((6, 8), np.uint16) >> (16 - bits), tmp_path / "a.tif"
    digits = (values[..., None] >> np.arange(bits)[::-1] & 1).reshape(6, -1)
    tifffile.imwrite(path, np.packbits(digits, axis=1), metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags[256].overwrite(8)
        file.pages[0].tags[258].overwrite(bits)
    picture = read_picture(path)
    assert (picture.peak, picture.pixels.tolist()) == (2**bits - 1, values.tolist())
    with Image.open(path) as old, Image.open(copied(path)) as new:
        assert new.tag_v2[258] == (bits,)
        np.testing.assert_array_equal(np.asarray(new), np.asarray(old))


def test_past_the_classic_limit_it_is_bigtiff_with_its_exif(tmp_path, speckle, monkeypatch):
    exif = Image.Exif()
    exif[34665] = {36867: "2020:01:02 03:04:05"}
    Image.fromarray(speckle((8, 9))).save(tmp_path / "a.png", exif=exif)
    monkeypatch.setattr("restore.files.formats._tiff._write._CLASSIC_LIMIT", 50)
    write_picture(path := tmp_path / "a.tif", read_picture(tmp_path / "a.png"))
    with tifffile.TiffFile(path) as file:
        assert file.is_bigtiff
        assert file.pages[0].tags[34665].value == {"DateTimeOriginal": "2020:01:02 03:04:05"}
    assert b"2020:01:02" in read_picture(path).metadata.exif


def test_libtiff_reads_what_we_write(tmp_path, speckle):
    pixels = speckle((300, 400, 3), np.uint16)
    write_picture(path := tmp_path / "a.tif", Picture.of(pixels))
    np.testing.assert_array_equal(cv2.imread(str(path), cv2.IMREAD_UNCHANGED)[..., ::-1], pixels)


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("orientation", [1, 6])
def test_uncompressed_ycbcr(tmp_path, planar, orientation):
    rgb, path = np.random.default_rng(0).integers(60, 200, (20, 9, 3), np.uint8), tmp_path / "a.tif"
    stored = np.asarray(Image.fromarray(rgb).convert("YCbCr"))
    tifffile.imwrite(
        path,
        np.moveaxis(stored, -1, 0) if planar else stored,
        photometric="ycbcr",
        planarconfig=1 + planar,
        rowsperstrip=8,
        extratags=[(274, "H", 1, orientation, True)],
    )
    shown = np.rot90(rgb, -(orientation == 6)).astype(int)
    assert np.abs(read_picture(path).pixels - shown).max() <= 3


@pytest.mark.parametrize("compression", ["zlib", "lzw", "packbits", "zstd"])
@pytest.mark.parametrize(("inside", "after"), [(bytes(5000), b""), (b"", b"\5\xff")], ids=[0, 1])
def test_strips_with_bytes_to_spare(tmp_path, speckle, capfd, compression, inside, after):
    pixels, path = speckle((10, 9)), tmp_path / "a.tif"
    encode = getattr(imagecodecs, f"{compression}_encode")
    strips = (encode(pixels[top : top + 4].tobytes() + inside) + after for top in (0, 4, 8))
    tifffile.imwrite(
        path, strips, shape=(10, 9), dtype="u1", compression=compression, rowsperstrip=4
    )
    np.testing.assert_array_equal(read_picture(path).pixels, pixels)
    assert capfd.readouterr().err == ""


def test_a_fax_with_a_bad_line_keeps_the_lines_before(tmp_path, speckle, capfd):
    page, path = speckle((75, 101), bool), tmp_path / "a.tif"
    Image.fromarray(page).save(path, compression="group4")
    data = path.read_bytes()
    path.write_bytes(data[:900] + b"\0\1\0\7" + data[904:])
    np.testing.assert_array_equal(read_picture(path).pixels[:20], page[:20])
    assert capfd.readouterr().err == ""


def test_tiles_that_a_sparse_file_leaves_out_hold_no_data(tmp_path):
    tiles, path = iter([np.ones((16, 16), "i2"), None]), tmp_path / "a.tif"
    options = {"tile": (16, 16), "compression": "zlib", "extratags": [(42113, "s", 0, "-99", True)]}
    tifffile.imwrite(path, tiles, shape=(16, 32), dtype="i2", **options)
    assert read_picture(path).pixels[0, ::16].tolist() == [1, -99]


@pytest.mark.parametrize("compression", ["zlib", "packbits"])
@pytest.mark.parametrize("dtype", ["u4", "f4"])
def test_predictors_mean_what_they_mean_to_libtiff(tmp_path, speckle, compression, dtype):
    """It sums the bits of floats, and ignores a predictor beside PackBits."""
    stored, path = speckle((6, 7), np.uint32) >> 8, tmp_path / "a.tif"
    strips = iter([getattr(imagecodecs, f"{compression}_encode")(stored.tobytes())])
    options = {"compression": compression, "predictor": 2, "software": "libtiff", "metadata": None}
    tifffile.imwrite(path, strips, shape=(6, 7), dtype="i4", **options)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags[339].overwrite(3 if dtype == "f4" else 1)
    expected = stored.cumsum(axis=1, dtype="u4") if compression == "zlib" else stored
    np.testing.assert_array_equal(read_picture(path).pixels, expected.view(dtype), strict=True)


@pytest.mark.parametrize("bits", [12, 23, 24, 31])
@pytest.mark.parametrize("byteorder", "<>")
def test_compressed_samples_of_odd_depth(tmp_path, speckle, bits, byteorder):
    values, path = speckle((6, 7), np.int64) & (2**bits - 1), tmp_path / "a.tif"
    digits = (values[..., None] >> np.arange(bits)[::-1] & 1).reshape(6, -1)
    strips = iter([imagecodecs.zlib_encode(np.packbits(digits, axis=1))])
    tifffile.imwrite(
        path, strips, shape=(6, 7), dtype="u1", compression="zlib", byteorder=byteorder
    )
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags[258].overwrite(bits)
    assert read_picture(path).pixels.tolist() == values.tolist()


@pytest.mark.parametrize("tag", ["TileWidth", "TileLength"])
def test_a_damaged_tile_size_takes_no_memory(tmp_path, tag):
    tifffile.imwrite(path := tmp_path / "a.tif", np.ones((9, 11), "u2"), tile=(16, 16))
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags[tag].overwrite(1 << 27, dtype=4)
    with pytest.raises(ValueError, match="tiles are far larger"):
        read_picture(path)
