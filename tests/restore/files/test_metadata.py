"""What a file says beside its pixels is kept, or its loss is a warning."""

import json
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin

from restore.files._large import open_large, write_large
from restore.files._read import read_picture
from restore.files._write import write_picture

CAPTION = b"\x1c\x02\x78\0\x05plate"


def segment(marker, data):
    return bytes([0xFF, marker]) + struct.pack(">H", len(data) + 2) + data


def converted(path, *suffixes):
    warnings = []
    for suffix in suffixes:
        picture, path = read_picture(path), path.with_name(f"copy.{suffix}")
        warnings += write_picture(path, picture)
    return path, [warning for warning in warnings if "lossy" not in warning]


def test_iptc_travels(tmp_path, speckle):
    resources = b"8BIM\x04\x0c\0\0\0\0\0\5thumb\0" + b"8BIM\x04\x04\2ab\0\0\0\0\x0a" + CAPTION
    extra = segment(0xED, b"Photoshop 3.0\0" + resources)
    Image.fromarray(speckle((8, 9))).save(path := tmp_path / "a.jpg", extra=extra)
    last, warnings = converted(path, "png", "tif", "jpg")
    assert warnings == []
    with Image.open(last) as copy:
        assert IptcImagePlugin.getiptcinfo(copy) == {(2, 120): b"plate"}
    with tifffile.TiffFile(tmp_path / "copy.tif") as file:
        assert file.pages[0].tags[33723].value == CAPTION
    assert b"thumb" not in last.read_bytes()
    assert "IPTC" in converted(path, "bmp")[1][0]


def test_a_long_comment_travels(tmp_path, speckle):
    comment = b"Hello! " * 99 + b"\nGoodbye"
    Image.fromarray(speckle((8, 9))).save(path := tmp_path / "a.gif", comment=comment)
    last, warnings = converted(path, "png", "tif", "jpg", "gif")
    with Image.open(last) as copy:
        assert (copy.info["comment"], warnings) == (comment, [])
    assert converted(path, "bmp")[1] == ["BMP does not keep the comment"]


def test_netpbm_keeps_its_comments(tmp_path, copied):
    (path := tmp_path / "a.pgm").write_bytes(content := b"P5\n# gain 2\n# dark\n1 1\n255\n#")
    assert copied(path).read_bytes() == content


def test_parts_that_are_not_read_are_named(tmp_path, speckle):
    image = Image.fromarray(speckle((8, 9)))
    image.save(path := tmp_path / "a.jpg", extra=segment(0xE1, b"FLIR\0\1\2"))
    assert converted(path, "png")[1] == ["the JPEG's APP1 segment (FLIR) is left out"]
    tifffile.imwrite(path, speckle((8, 9)), extratags=[(37724, 7, 8, b"8BIMLayr", True)])
    assert converted(path, "tif")[1] == ["left out of the TIFF: Photoshop's layers"]


@pytest.mark.parametrize(("byteorder", "big"), [("<", False), (">", True)])
def test_each_page_keeps_its_own_tags(tmp_path, speckle, monkeypatch, byteorder, big):
    stack, old, new = speckle((4, 6, 7), np.uint16), tmp_path / "a.tif", tmp_path / "b.tif"
    with tifffile.TiffWriter(old, byteorder=byteorder) as writer:
        for number, page in enumerate(stack):
            tags = [(51123, "s", 0, json.dumps({"ElapsedTime-ms": number}), True)]
            options = {"extratags": tags, "metadata": None, "compression": "zlib"}
            writer.write(page, description=f"frame {number}", **options)
    if big:
        monkeypatch.setattr("restore.files.formats._tiff._write._CLASSIC_LIMIT", 0)
    with open_large(old) as source:
        assert write_large(new, source, ~stack) == []
    with tifffile.TiffFile(new) as file, Image.open(old if big else new) as other:
        assert (file.is_bigtiff, other.n_frames) == (big, 4)
        for number, page in enumerate(file.pages):
            assert page.tags[51123].value == {"ElapsedTime-ms": number}
            assert page.description == f"frame {number}"
        np.testing.assert_array_equal([page.asarray() for page in file.pages], ~stack)
    assert "the TIFF tags" in converted(old, "npy")[1][0]
