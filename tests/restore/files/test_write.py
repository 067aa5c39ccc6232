import sys

import cv2
import numpy as np
import png
import pytest
import tifffile
from hypothesis import given, strategies as st
from PIL import Image, ImageCms

from restore.files._picture import Picture
from restore.files._read import read_picture
from restore.files._write import check_output, write_picture
from restore.files.formats._table import lossless_suffix

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
TYPES = ["bool", "uint8", "uint16", "int8", "int16", "uint32", "int64", "float16", "float32"]


@given(
    frames=st.sampled_from([(), (), (2,), (3,), (2, 3), (1, 2)]),
    size=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    channels=st.sampled_from([(), (), (3,), (2,), (5,)]),
    dtype=st.sampled_from(TYPES),
    has_alpha=st.booleans(),
)
def test_the_default_format_loses_nothing(
    tmp_path_factory, speckle, frames, size, channels, dtype, has_alpha
):
    pixels = speckle(frames + size + channels, dtype)
    if dtype == "bool":
        pixels, channels, has_alpha = speckle(frames + size, dtype), (), False
    alpha = speckle(frames + size, dtype, seed=1) if has_alpha else None
    picture = Picture(pixels, bool(channels), alpha)
    path = tmp_path_factory.getbasetemp() / f"lossless{lossless_suffix(picture)}"
    assert write_picture(path, picture) == []
    back = read_picture(path)
    np.testing.assert_array_equal(back.pixels, pixels, strict=True)
    np.testing.assert_array_equal(back.alpha, alpha)


@pytest.mark.parametrize("shape", [(700, 1600), (300, 700, 3), (3, 5, 4)])
def test_deep_png_by_another_reader(tmp_path, speckle, shape):
    pixels = speckle(shape, np.uint16)
    write_picture(path := tmp_path / "a.png", Picture.of(pixels))
    found = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    order = [2, 1, 0, 3][: shape[-1]] if len(shape) == 3 else slice(None)
    np.testing.assert_array_equal(found[..., order], pixels, strict=True)


@pytest.mark.parametrize("source", ["png", "tif", "jpg"])
@pytest.mark.parametrize("target", ["png", "tif", "jpg", "webp"])
def test_profile_resolution_and_exif_travel(tmp_path, speckle, source, target):
    exif = Image.Exif()
    exif.update({271: "Maker", 34665: {36867: "2020:01:02 03:04:05"}, 34853: {1: "N"}})
    old, new = tmp_path / f"old.{source}", tmp_path / f"new.{target}"
    image = Image.fromarray(speckle((8, 9, 3)))
    image.save(old, icc_profile=PROFILE, dpi=(300, 150), exif=exif.tobytes())
    warnings = write_picture(new, read_picture(old))
    with Image.open(new) as copy:
        assert copy.info["icc_profile"] == PROFILE
        found = copy.getexif()
        assert found[271] == "Maker"
        assert found.get_ifd(34665)[36867] == "2020:01:02 03:04:05"
        assert found.get_ifd(34853)[1] == "N"
        if target == "webp":
            assert "the resolution" in warnings[0]
        else:
            assert tuple(map(float, copy.info["dpi"])) == pytest.approx((300, 150), abs=0.02)


@pytest.mark.parametrize(
    ("shape", "dtype", "suffix", "word"),
    [
        ((20, 20), "uint16", "bmp", "depth"),
        ((20, 20), "float32", "png", "depth"),
        ((20, 20), "int32", "png", "depth"),
        ((20, 20), "uint8", "pbm", "depth"),
        ((20, 20), "uint8", "jpg", "lossy"),
        ((20, 20, 4), "uint8", "ppm", "alpha"),
        ((20, 20, 4), "uint8", "gif", "partial alpha"),
        ((20, 20, 3), "uint8", "gif", "quality"),
        ((20, 20, 3), "uint8", "pgm", "colour"),
    ],
)
def test_a_loss_is_a_warning(tmp_path, speckle, shape, dtype, suffix, word):
    warnings = write_picture(path := tmp_path / f"a.{suffix}", Picture.of(speckle(shape, dtype)))
    assert any(word in warning for warning in warnings)
    with Image.open(path) as image:
        assert np.asarray(image).shape[:2] == (20, 20)


@pytest.mark.parametrize(
    ("picture", "suffix", "expected"),
    [
        (Picture.of(np.array([[0, 0.5, 1]])), "png", [0, 32768, 65535]),
        (Picture.of(np.array([[0, 7.0, 200]])), "bmp", [0, 7, 200]),
        (Picture.of(np.array([[-1.0, np.nan, 3]])), "bmp", [0, 0, 255]),
        (Picture.of(np.array([[0, 7, 300]])), "png", [0, 7, 300]),
        (Picture.of(np.array([[0, 257, 65535]], np.uint16)), "bmp", [0, 1, 255]),
        (Picture(np.array([[0, 4095]], np.uint16), peak=4095), "png", [0, 65535]),
        (Picture(np.array([[0, 4095]], np.uint16), peak=4095), "tif", [0, 4095]),
        (Picture(np.array([[0, 1, 3]], np.uint8), peak=3), "tif", [0, 85, 255]),
    ],
)
def test_how_depths_are_converted(tmp_path, picture, suffix, expected):
    path = tmp_path / f"a.{suffix}"
    assert len(write_picture(path, picture)) == 1
    with Image.open(path) as image:
        assert np.asarray(image).tolist() == [expected]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.jpg", "one frame"),
        ("a.pgm", "one frame"),
        ("a.xyz", "unknown format"),
        ("a", "no suffix"),
    ],
)
def test_refusals_come_before_the_work_too(tmp_path, speckle, name, cause):
    stack = Picture.of(speckle((5, 6, 7)))
    for attempt in (check_output, write_picture):
        with pytest.raises(ValueError, match=cause):
            attempt(tmp_path / name, stack)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize(
    "suffix", ["png", "tif", "jpg", "bmp", "gif", "webp", "pgm", "npy", "fits", "h5"]
)
def test_a_write_that_runs_out_of_room_leaves_nothing(tmp_path, speckle, suffix):
    import resource

    picture, limits = Picture.of(speckle((72, 80))), resource.getrlimit(resource.RLIMIT_FSIZE)
    write_picture(path := tmp_path / f"a.{suffix}", picture)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size - 10, limits[1]))
    try:
        with pytest.raises(OSError, match=rf"cannot write .*b\.{suffix}"):
            write_picture(path.with_stem("b"), picture)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [path]


def test_a_restored_pixel_does_not_turn_transparent(tmp_path):
    path = tmp_path / "a.png"
    Image.fromarray(np.array([[9, 255]], np.uint8)).save(path, transparency=9)
    write_picture(path, read_picture(path).with_pixels(np.array([[9, 9]])))
    assert list(next(png.Reader(bytes=path.read_bytes()).asDirect()[2])) == [9, 0, 9, 255]


def test_a_restored_cmyk_pixel_gets_inks_like_its_neighbours(tmp_path):
    inks, path = np.full((5, 5, 4), (40, 90, 20, 70), np.uint8), tmp_path / "a.tif"
    noisy = inks.copy()
    noisy[2, 2] = 0
    tifffile.imwrite(path, noisy, photometric="separated")
    picture = read_picture(path)
    write_picture(path, picture.with_pixels(np.broadcast_to(picture.pixels[0, 0], (5, 5, 3))))
    assert np.abs(tifffile.imread(path).astype(int) - inks).max() <= 1


def test_new_pixels_take_the_pictures_type():
    twelve_bits = Picture(np.zeros((1, 3), np.uint16), peak=4095)
    assert twelve_bits.with_pixels(np.array([[-2, 1.6, 5000]])).pixels.tolist() == [[0, 2, 4095]]
    one_bit = Picture.of(np.zeros((1, 2), bool)).with_pixels(np.array([[0, 1]], np.uint8))
    np.testing.assert_array_equal(one_bit.pixels, [[False, True]], strict=True)
    with pytest.raises(ValueError, match="shape"):
        twelve_bits.with_pixels(np.zeros((3, 1)))


@pytest.mark.parametrize("shape", [(1, 1), (3, 1), (2, 1, 1), (2, 3, 1), (2, 3, 1, 1)])
def test_a_tiff_one_pixel_wide_keeps_its_shape(tmp_path, speckle, shape):
    write_picture(tmp_path / "a.tif", Picture(speckle(shape), False))
    np.testing.assert_array_equal(
        read_picture(tmp_path / "a.tif").pixels, speckle(shape), strict=True
    )
