"""What particular programs need to find in a TIFF's copy."""

import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from restore.files import read_picture, write_picture


def rewritten(path):
    """The copy with its pixels upside down, and the warnings."""
    picture, copy = read_picture(path), path.with_name("copy.tif")
    return copy, write_picture(copy, picture.with_pixels(picture.pixels[::-1]))


@pytest.mark.parametrize(
    ("compression", "tags"),
    [("group4", {262: 0}), ("group4", {266: 2}), ("group3", {292: 5}), ("tiff_ccitt", {})],
)
def test_a_fax_stays_one(tmp_path, speckle, compression, tags):
    page, path = speckle((40, 61), bool), tmp_path / "a.tif"
    Image.fromarray(page).save(path, compression=compression, tiffinfo=tags, dpi=(204, 98))
    copy, warnings = rewritten(path)
    assert warnings == []
    with Image.open(path) as old, Image.open(copy) as new:
        np.testing.assert_array_equal(new, np.asarray(old)[::-1])
        for code in (259, 262, 266, 278, 282, 283, 292):
            assert new.tag_v2.get(code) == old.tag_v2.get(code)


def test_a_pilatus_frame_stays_one_to_fabio(tmp_path, speckle):
    """It is known by its directory's offset, and other readers take its samples from byte 4096."""
    fabio = pytest.importorskip("fabio")
    frame, text = speckle((9, 7), np.int32), b"# Exposure_time 0.5 s\r\n\0"
    numbers = {256: 7, 257: 9, 258: 32, 259: 1, 262: 1, 273: 4096, 278: 9, 279: 252, 339: 2}
    entries = [(code, 4, 1, value) for code, value in numbers.items()] + [(270, 2, len(text), 30)]
    table = b"".join(struct.pack("<HHII", *entry) for entry in sorted(entries))
    start = (b"II*\0\x82".ljust(30, b"\0") + text).ljust(0x82, b"\0")
    header = (start + struct.pack("<H", len(entries)) + table).ljust(4096, b"\0")
    (path := tmp_path / "a.tif").write_bytes(header + frame.tobytes())
    copy, warnings = rewritten(path)
    assert (copy.read_bytes(), warnings) == (header + frame[::-1].tobytes(), [])
    with fabio.open(str(copy)) as image:
        assert (image.classname, image.header["Exposure_time"]) == ("PilatusImage", "0.5 s")


def test_an_epics_frame_keeps_its_tags(shared, copied):
    path = shared / "images/instruments/area_detector.tif"
    assert copied(path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("compression", [None, "lzw"])
def test_a_tag_that_points_into_the_file_is_kept_in_place_or_named(tmp_path, speckle, compression):
    tags = [
        (271, "s", 0, "Unknown", True),
        (65024, "s", 0, "slit:0.1", True),
        (34710, 4, 1, 8, True),
    ]
    tifffile.imwrite(
        path := tmp_path / "a.tif", speckle((6, 7)), extratags=tags, compression=compression
    )
    copy, warnings = rewritten(path)
    assert warnings == ["left out of the TIFF: MarCCD's header"] * bool(compression)
    with tifffile.TiffFile(copy) as file:
        assert file.pages[0].tags[65024].value == "slit:0.1"
        assert (34710 in file.pages[0].tags) == (compression is None)


@pytest.mark.parametrize(
    ("extras", "alpha"), [([0], None), ([2], 3), ([2, 0], 3), ([0, 1], 4), ([0, 0], None)]
)
def test_only_a_band_marked_as_alpha_is_alpha(tmp_path, speckle, extras, alpha):
    bands, path = speckle((6, 7, 3 + len(extras))), tmp_path / "a.tif"
    tifffile.imwrite(path, bands, photometric="rgb", extrasamples=extras)
    expected = bands[::-1].copy()
    if alpha:
        expected[..., alpha] = bands[..., alpha]
    np.testing.assert_array_equal(tifffile.imread(rewritten(path)[0]), expected)


def test_a_mask_page_is_not_restored_and_is_named_where_it_is_lost(tmp_path, speckle):
    mask, path = speckle((6, 7), bool), tmp_path / "a.tif"
    with tifffile.TiffWriter(path) as writer:
        writer.write(speckle((6, 7)), compression="zlib", metadata=None)
        writer.write(mask, subfiletype=4, photometric="mask", metadata=None)
    with tifffile.TiffFile(rewritten(path)[0]) as file:
        assert file.pages[1].subfiletype == 4
        np.testing.assert_array_equal(file.pages[1].asarray(), mask)
    assert "mask page" in write_picture(tmp_path / "a.png", read_picture(path))[0]


def test_several_bands_of_one_bit_stay_so(tmp_path, speckle):
    inks, path = speckle((6, 8, 4), bool), tmp_path / "a.tif"
    packed = np.packbits(inks.reshape(6, -1), axis=1)
    tifffile.imwrite(path, packed[:, None], photometric="separated", metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags[256].overwrite(8)
        file.pages[0].tags[258].overwrite((1,) * 4)
    assert rewritten(path)[0].read_bytes() == path.read_bytes()[:-24] + packed[::-1].tobytes()


def test_no_data_is_inverted_with_the_samples(tmp_path):
    stored, tags = np.array([[0, 7]], np.uint8), [(42113, "s", 0, "0", True)]
    tifffile.imwrite(path := tmp_path / "a.tif", stored, photometric="miniswhite", extratags=tags)
    picture = read_picture(path)
    assert (picture.pixels == picture.no_data).tolist() == [[True, False]]
