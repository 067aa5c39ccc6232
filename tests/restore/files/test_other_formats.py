"""What imageio reads for us, and what we know and refuse."""

import io
import re
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, features

from restore.files._read import is_picture, read_header, read_picture, why_unreadable
from restore.files._write import check_output, write_picture


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [("jp2", "RGBA"), ("j2k", "L"), ("tga", "LA"), ("tga", "P"), ("pcx", "1"), ("qoi", "RGB")],
)
def test_they_are_written_as_png(tmp_path, speckle, copied, suffix, mode):
    image = Image.fromarray(speckle((10, 16, 4))).convert("RGB").convert(mode)
    path = tmp_path / f"a.{suffix}"
    if suffix == "qoi":  # which older versions of Pillow only read
        path.write_bytes(imagecodecs.qoi_encode(np.asarray(image)))
    else:
        image.save(path)
    assert is_picture(path)
    with Image.open(copied(path.rename(tmp_path / "no suffix"))) as copy:
        assert copy.format == "PNG"
        np.testing.assert_array_equal(np.asarray(copy), np.asarray(image.convert(copy.mode)))
    with pytest.raises(ValueError, match="unsupported as an output"):
        check_output(path)


@pytest.mark.parametrize(("shape", "bits"), [((9, 8, 3), 16), ((9, 8), 12)])
def test_deep_jpeg_2000_keeps_its_values(tmp_path, speckle, shape, bits):
    pixels, path = speckle(shape, np.uint16) >> (16 - bits), tmp_path / "a.jp2"
    path.write_bytes(imagecodecs.jpeg2k_encode(pixels, bitspersample=bits, reversible=True))
    np.testing.assert_array_equal(read_picture(path).pixels, pixels, strict=True)
    assert read_header(path).white == 2**bits - 1


@pytest.mark.skipif("avif" not in features.get_supported(), reason="Pillow was built without AVIF")
def test_avif_keeps_its_depth_and_timing(tmp_path, speckle):
    pixels, path = speckle((16, 16, 3), np.uint16) >> 6, tmp_path / "a.avif"
    path.write_bytes(imagecodecs.avif_encode(pixels, level=100, bitspersample=10, speed=10))
    np.testing.assert_array_equal(read_picture(path).pixels, pixels, strict=True)
    first, second = map(Image.fromarray, speckle((2, 16, 16, 3)))
    first.save(path, save_all=True, append_images=[second], duration=[70, 90], speed=10)
    assert read_picture(path).metadata.durations == (70, 90)


def test_a_plugin_other_than_pillow(tmp_path, speckle):
    np.savez(path := tmp_path / "a.npz", speckle((6, 7), np.int16))
    np.testing.assert_array_equal(read_picture(path).pixels, speckle((6, 7), np.int16), strict=True)


def test_a_loss_a_cut_and_a_false_size(tmp_path, speckle):
    Image.fromarray(speckle((20, 30))).save(path := tmp_path / "a.sgi", bpc=2)
    assert write_picture(tmp_path / "a.png", read_picture(path)) == [
        "the file's 16 bits are read as 8"
    ]
    Image.fromarray(speckle((20, 30))).save(path := tmp_path / "a.tga")
    data = path.read_bytes()
    path.write_bytes(data[:300])
    with pytest.raises(ValueError, match="cut off"):
        read_picture(path)
    for side in (40_000, 65_535):
        path.write_bytes(data[:12] + struct.pack("<HH", side, side) + data[16:])
        with pytest.raises(ValueError, match="--max-pixels"):
            read_picture(path)


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("phone.heic", b"anything", "HEIF is unsupported"),
        ("phone.jpg", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIF is unsupported"),
        ("a", b"\0\0\0\x18ftypcrx ", "RAW file"),
        ("a.tif", b"II*\0\x10\0\0\0CR\x02\0", "RAW file"),
        ("a.NEF", b"MM\0*\0\0\0\x08", "RAW file"),
        ("notes.txt", b"anything", None),
        ("film", b"\0\0\0\x18ftypmp42\0\0\0\0isom", "a film (MP4"),
        ("film", b"RIFF\0\0\0\0AVI LIST", "ffmpeg -i FILE"),
        ("paper", b"%PDF-1.7", "a PDF; get its pictures out with `pdfimages"),
        ("disk.img", b"anything", None),
        ("settings.json", b'{\n "Dim_1": 5}', None),
    ],
)
def test_a_picture_that_we_cannot_read_is_told_from_other_files(tmp_path, name, start, words):
    (path := tmp_path / name).write_bytes(start + bytes(40))
    assert not is_picture(path)
    assert words in why_unreadable(path) if words else why_unreadable(path) is None
    with pytest.raises(ValueError, match=re.escape(words or "not a picture")):
        read_picture(path)


def test_a_raw_file_is_not_read_as_its_preview(tmp_path, speckle):
    maker = [(271, "s", 0, "Maker", True), (50706, "B", 4, (1, 4, 0, 0), True)]
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as writer:
        writer.write(speckle((6, 8, 3)), subifds=1)
        writer.write(speckle((60, 80), np.uint16), photometric="cfa")
    with pytest.raises(ValueError, match=r"RAW file.*mosaic to a TIFF.*dcraw"):
        read_picture(path)
    tifffile.imwrite(path, speckle((6, 8, 3)), extratags=maker)  # developed, with the tags copied
    assert read_picture(path).pixels.shape == (6, 8, 3)


def bmp(bits, coding, masks, words):
    fields = struct.pack("<IiiHHI20x", 40, len(words), 1, 1, bits, coding)
    rest = struct.pack("<3I", *masks) + np.array(words, f"<u{bits // 8}").tobytes()
    return b"BM" + struct.pack("<I4xI", 0, 66) + fields + rest


def test_bmp_with_any_masks(tmp_path):
    path = tmp_path / "a.bmp"
    path.write_bytes(bmp(32, 3, (0xFF000000, 0xFF0, 0xFF0000), [0x01030020, 0xFF000000]))
    assert read_picture(path).pixels.tolist() == [[[1, 2, 3], [255, 0, 0]]]
    path.write_bytes(bmp(16, 3, (0xF00, 0xF0, 0xF), [0x123, 0xF00]))
    assert read_picture(path).pixels.tolist() == [[[17, 34, 51], [255, 0, 0]]]


def tiff(array, **tags):
    tifffile.imwrite(stream := io.BytesIO(), array)
    stream.seek(0)
    with tifffile.TiffFile(stream) as file:
        for name, value in tags.items():
            file.pages[0].tags[name].overwrite(value)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "feature"),
    [
        (bmp(32, 5, (0, 0, 0), [0]), "BMP with a PNG inside"),
        (b"\xff\xd8\xff\xc1\0\x0b\x0c\0\x08\0\x08\1\1\x11\0", "12-bit JPEG"),
        (tiff(np.eye(4, dtype="c8")), "TIFF with complex"),
        (tiff(np.eye(4, dtype="u1"), Compression=32809), "TIFF compression THUNDERSCAN"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 5 5\n%%EndComments\n", "EPS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_is_not_called_damaged(tmp_path, content, feature):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(ValueError, match=f"^cannot read .*a: unsupported: {feature}"):
        read_picture(path)
