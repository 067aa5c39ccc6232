import io
import struct
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import png
import pytest
from PIL import Image, ImageOps

from restore.files._picture import Picture
from restore.files._read import is_picture, read_header, read_picture
from restore.files._samples import sample_names
from restore.files._write import write_picture
from restore.files.formats._table import output_format

SUFFIXES = ["png", "tif", "jpg", "bmp", "gif", "webp", "pbm", "pgm", "ppm", "npy", "fits", "h5"]


def with_png_size(data, width, height):
    fields = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + fields + struct.pack(">I", zlib.crc32(fields)) + data[33:]


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"BMW parts", "not a picture")]
)
def test_what_is_no_picture(tmp_path, content, cause):
    path = tmp_path / "a.png"
    if content is not None:
        path.write_bytes(content)
    assert is_picture(path) == path.exists()  # by its suffix, so that it is reported
    assert not is_picture(path.with_suffix(".txt"))
    with pytest.raises((ValueError, OSError), match=rf"^cannot read .*a\.png: .*{cause}"):
        read_picture(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_format_comes_from_the_content(tmp_path, speckle, suffix):
    path = tmp_path / "снимок 図.jpg"
    write_picture(path, Picture.of(speckle((9, 11))), format=suffix)
    assert is_picture(path)
    assert read_header(path).format == output_format("", suffix).name
    assert read_picture(path).pixels.shape == (9, 11)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cut_file_is_one_line_and_no_chatter(tmp_path, speckle, capfd, suffix):
    path = tmp_path / f"a.{suffix}"
    frames = (5,) * (suffix in ("png", "tif", "gif", "webp"))
    write_picture(path, Picture.of(speckle((*frames, 72, 40))))
    data = path.read_bytes()
    for length in range(5, len(data) - 1, len(data) // 25):
        path.write_bytes(data[:length])
        with pytest.raises(ValueError, match=r"^cannot read [^\n]*(cut off|not a picture)[^\n]*$"):
            read_picture(path)
    assert capfd.readouterr().err == ""


def test_damage_inside_a_png_is_found(tmp_path, speckle):
    path = tmp_path / "a.png"
    write_picture(path, Picture.of(speckle((20, 20))))
    data = path.read_bytes()
    path.write_bytes(data[:100] + bytes([data[100] ^ 1]) + data[101:])
    with pytest.raises(ValueError, match="checksum"):
        read_picture(path)
    path.write_bytes(with_png_size(data, 20, 21))
    with pytest.raises(ValueError, match="cut off"):
        read_picture(path)


def test_the_limit_on_pixels(tmp_path, speckle):
    path = tmp_path / "a.png"
    write_picture(path, Picture.of(speckle((8, 8))))
    data = path.read_bytes()
    path.write_bytes(with_png_size(data, 20_000, 20_000))
    assert read_header(path).shape == (20_000, 20_000)
    with pytest.raises(ValueError, match="too little data"):
        read_picture(path)
    path.write_bytes(with_png_size(data, 100_000, 100_000))
    with pytest.raises(ValueError, match=r"10,000,000,000 pixels.*--max-pixels"):
        read_picture(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_obeys_our_limit_and_not_pillows(tmp_path, speckle, monkeypatch, suffix):
    path = tmp_path / f"a.{suffix}"
    write_picture(path, Picture.of(speckle((10, 10))))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    monkeypatch.setattr("restore.files.formats._pillow._PILLOWS_LIMIT", 10)
    assert read_picture(path, max_pixels=100).pixels.size == 100
    assert Image.MAX_IMAGE_PIXELS == 10
    with pytest.raises(ValueError, match="--max-pixels"):
        read_picture(path, max_pixels=99)


@pytest.mark.parametrize("suffix", ["png", "tif", "webp"])
@pytest.mark.parametrize("code", range(1, 9))
def test_orientation(tmp_path, speckle, copied, suffix, code):
    path, image = tmp_path / f"a.{suffix}", Image.fromarray(speckle((5, 7, 4)))
    image.getexif()[274] = code
    image.save(path, exif=image.getexif(), lossless=True, exact=True)
    shown = np.asarray(ImageOps.exif_transpose(image))
    np.testing.assert_array_equal(read_picture(path).samples(), shown)
    assert read_header(path).shape[:2] == shown.shape[:2]
    with Image.open(copied(path)) as copy:
        np.testing.assert_array_equal(ImageOps.exif_transpose(copy), shown)


def test_grey_stored_as_rgb_is_grey_and_goes_back_as_rgb(tmp_path, speckle, copied):
    grey, path = speckle((6, 7)), tmp_path / "a.png"
    Image.fromarray(grey).convert("RGB").save(path)
    np.testing.assert_array_equal(read_picture(path).pixels, grey, strict=True)
    with Image.open(copied(path)) as copy:
        assert copy.mode == "RGB"


@pytest.mark.parametrize("suffix", ["png", "gif", "bmp"])
@pytest.mark.parametrize("white_first", [False, True])
def test_a_palette_of_black_and_white_is_one_bit(tmp_path, speckle, suffix, white_first):
    indices, path = speckle((6, 7), bool), tmp_path / f"a.{suffix}"
    image = Image.fromarray(indices.view(np.uint8))
    image.putpalette(bytes([0, 0, 0, 255, 255, 255])[:: -1 if white_first else 1])
    if suffix == "bmp":  # Pillow writes one bit only with black first
        Image.fromarray(indices).save(path)
        data, palette = path.read_bytes(), b"\xff\xff\xff\0\0\0\0\0"
        path.write_bytes(data[:54] + palette + data[62:] if white_first else data)
    else:
        image.save(path)
    np.testing.assert_array_equal(read_picture(path).pixels, indices ^ white_first, strict=True)


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_png_depths_keep_their_values(tmp_path, speckle, depth):
    values, path = speckle((7, 13), np.uint16) >> (16 - depth), tmp_path / "a.png"
    with path.open("wb") as stream:
        png.Writer(13, 7, greyscale=True, bitdepth=depth, interlace=True).write(
            stream, values.tolist()
        )
    picture = read_picture(path)
    np.testing.assert_array_equal(picture.pixels, values)
    assert picture.header.white == 2**depth - 1


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"P1\n# note\n3 2\n010\n1 1 0", [[True, False, True], [False, False, True]]),
        (b"P2 2 1 # note\n1000\n7 # more\n1000\n", [[7, 1000]]),
        (b"P3 1 1 65535 1 2 60000", [[[1, 2, 60000]]]),
        (b"P4 3 1\n\x40", [[True, False, True]]),
        (b"P5 2 1 255\n\n ", [[10, 32]]),
        (b"P6 1 1 65535\n\0\1\1\0\0\2", [[[1, 256, 2]]]),
    ],
)
def test_netpbm(tmp_path, copied, content, expected):
    (path := tmp_path / "a").write_bytes(content)
    copy = copied(path)
    assert read_picture(path).pixels.tolist() == read_picture(copy).pixels.tolist() == expected
    assert copy.read_bytes()[:2] == content[:2]


def test_pictures_that_follow_one_another_are_frames(tmp_path):
    (path := tmp_path / "a.pgm").write_bytes(b"P5 1 1 255\n\1P5 1 1 255\n\2")
    assert read_picture(path).pixels.tolist() == [[[1]], [[2]]]


@pytest.mark.parametrize("shape", [(3, 20, 30), (20, 30, 2), (3, 30, 3), (5, 4, 20, 30)])
def test_an_array_that_reads_two_ways_needs_its_axis(tmp_path, speckle, shape):
    np.save(path := tmp_path / "a.npy", speckle(shape))
    with pytest.raises(ValueError, match="--channel-axis"):
        read_picture(path)
    assert read_picture(path, channel_axis=None).frames == shape[:-2]
    assert read_picture(path, channel_axis=-3).pixels.shape[-1] == shape[-3]


@pytest.mark.parametrize("array", [np.zeros(5), np.zeros((0, 5)), np.array([[{}]]), np.eye(2) * 1j])
def test_an_array_that_is_no_picture(tmp_path, array):
    np.save(path := tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match="is not a picture"):
        read_picture(path)


def test_samples():
    assert all(read_header(f"sample:{name}").width > 100 for name in sample_names())
    assert read_picture("sample:Camera").pixels.shape == (512, 512)
    with pytest.raises(ValueError, match="did you mean camera"):
        read_picture("sample:camra")


@pytest.mark.parametrize("suffix", ["png", "tif", "npy", "fits", "h5"])
def test_standard_input_and_output(tmp_path, speckle, monkeypatch, capfdbinary, suffix):
    write_picture(path := tmp_path / f"a.{suffix}", Picture.of(speckle((6, 7), np.uint16)))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    write_picture("-", read_picture("-"))
    (copy := tmp_path / "copy").write_bytes(capfdbinary.readouterr().out)
    assert read_header(copy).format == read_header(path).format
    np.testing.assert_array_equal(read_picture(copy).pixels, speckle((6, 7), np.uint16))


def test_a_png_needs_nothing_heavier_than_pillow(tmp_path):
    program = (
        "import sys; from restore.files import _large, _read, _write\n"
        "_write.write_picture(sys.argv[1], _read.read_picture('sample:text'))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program, tmp_path / "a.png"], text=True)
    assert not {"cv2", "tifffile", "scipy", "skimage", "numba", "imageio"} & set(loaded.split())


def test_threads_do_not_mix_their_pictures(tmp_path, speckle):
    def survives(seed):
        path, pixels = (
            tmp_path / f"{seed}.{('png', 'tif', 'gif')[seed % 3]}",
            speckle((40, 40), seed=seed),
        )
        write_picture(path, Picture.of(pixels))
        return np.array_equal(read_picture(path).pixels, pixels)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(survives, range(24)))
