"""Real files against readers that share no code with ours."""

import cv2
import numpy as np
import png
import pytest
import tifffile
from PIL import Image

from restore.files._read import read_header, read_picture


def by_pypng(path):
    _, _, rows, info = png.Reader(bytes=path.read_bytes()).asDirect()
    values = np.array([list(row) for row in rows])
    return values.reshape(len(values), -1, info["planes"]), info


def by_opencv(path, flags=cv2.IMREAD_UNCHANGED):
    pixels = cv2.imread(str(path), flags)
    return pixels[..., ::-1] if pixels.ndim == 3 else pixels


def test_pngsuite_comes_out_as_it_went_in(shared, copied):
    paths = [
        *shared.glob("images/formats/pngsuite/*.png"),
        shared / "images/formats/made/rgb16.png",
    ]
    assert len(paths) > 30
    for path in paths:
        (before, old), (after, new) = by_pypng(path), by_pypng(copied(path))
        np.testing.assert_array_equal(after, before, path.name)
        assert (new["bitdepth"], new.get("gamma")) == (old["bitdepth"], old.get("gamma")), path


@pytest.mark.parametrize("name", ["lzw.tif", "lzw16.tif", "rgb16.tif", "12bit.pgm"])
def test_deep_and_compressed_files(shared, copied, name):
    path = shared / "images/formats/made" / name
    expected = by_opencv(path)
    np.testing.assert_array_equal(read_picture(path).pixels, expected, strict=True)
    np.testing.assert_array_equal(by_opencv(copied(path)), expected, strict=True)


def test_twelve_bits_keep_their_white(shared, copied):
    assert copied(shared / "images/formats/made/12bit.pgm").read_bytes().split()[3] == b"4095"


@pytest.mark.parametrize("name", ["miniswhite.tif", "miniswhite16.tif", "palette.tif"])
def test_tiffs_come_out_as_they_show(shared, copied, name):
    path = shared / "images/formats/made" / name
    shown = by_opencv(path) if "palette" in name else ~tifffile.imread(path)
    np.testing.assert_array_equal(read_picture(path).pixels, shown, strict=True)
    assert copied(path).read_bytes() == path.read_bytes()


def test_cmyk_shows_as_rgb_and_keeps_its_inks(shared, copied):
    path = shared / "images/formats/made/cmyk.jpg"
    assert np.abs(read_picture(path).pixels.astype(int) - by_opencv(path)).max() <= 2
    with Image.open(path) as original:
        np.testing.assert_array_equal(tifffile.imread(copied(path)), np.asarray(original))


@pytest.mark.parametrize("code", [1, 3, 6, 7])
def test_photographs_come_out_upright(shared, copied, code):
    path = shared / f"images/formats/exif/Landscape_{code}.jpg"
    assert read_header(path).shape == (1200, 1800, 3)
    shown = by_opencv(path, cv2.IMREAD_COLOR)  # which obeys EXIF, in the copy too
    assert cv2.absdiff(by_opencv(copied(path), cv2.IMREAD_COLOR), shown).max() <= 1


def test_the_noisy_files_read(shared):
    paths = list(shared.glob("images/noisy/*"))
    assert paths
    for path in paths:
        picture = read_picture(path)
        pixels = np.atleast_3d(picture.pixels * (255 if picture.pixels.dtype == bool else 1))
        assert np.abs(pixels.astype(int) - by_opencv(path, cv2.IMREAD_COLOR)).max() <= 1, path
    assert read_picture(shared / "images/noisy/cameraman.jpg").pixels.ndim == 2
    assert read_picture(shared / "images/noisy/fingerprint.tif").pixels.dtype == bool


def test_files_with_rare_features(shared, copied):
    folder = shared / "images/formats/faults"
    assert read_picture(folder / "ycbcr.tif").pixels[0, -1].min() > 250  # a grey ramp ends in white
    assert read_picture(folder / "rgb32bf.bmp").pixels[0, 0].tolist() == [255, 0, 0]
    assert (
        read_picture(copied(folder / "large-comment.gif")).metadata.comment.count(b"Hello") == 1000
    )
    with Image.open(folder / "iptc.jpg") as original:
        iptc = original.info["photoshop"][0x0404]
    assert iptc in read_picture(copied(folder / "iptc.jpg")).metadata.photoshop
