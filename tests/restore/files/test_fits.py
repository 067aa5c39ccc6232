import gzip
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import tifffile
from astropy.io import fits

from restore.files._large import open_large, write_large
from restore.files._picture import Picture
from restore.files._read import is_picture, members_of, read_picture
from restore.files._write import write_picture


def image(name, data=None, version=None):
    return fits.ImageHDU(np.ones((6, 7), "f4") if data is None else data, name=name, ver=version)


def table():
    return fits.BinTableHDU.from_columns([fits.Column("x", "J", array=np.arange(900))], name="CAT")


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])
def test_every_type_as_astropy_sees_it(tmp_path, speckle, copied, dtype):
    cube = speckle((3, 5, 4), dtype)
    fits.writeto(path := tmp_path / "a.fits", cube)
    np.testing.assert_array_equal(read_picture(path).pixels, cube, strict=True)
    assert read_picture(path).frames == (3,)
    write_picture(new := tmp_path / "new.fits", Picture(cube))
    for written in (copied(path), new):
        found = fits.getdata(written)
        assert found.dtype.name == cube.dtype.name
        np.testing.assert_array_equal(found, cube)


@pytest.mark.parametrize("cards", [0, 21, 22, 23])  # around the end of the header's block
def test_all_else_is_kept_and_the_checksums_hold(tmp_path, speckle, cards):
    old, new, cube = tmp_path / "a.fits", tmp_path / "b.fits", speckle((2, 9, 7), np.uint16)
    science = image("SCI", cube)
    science.header.update({f"KEY{number}": number for number in range(cards)})
    fits.HDUList([fits.PrimaryHDU(), image("ERR"), science, table()]).writeto(old, checksum=True)
    with open_large(old) as source:
        bands = (~source.read(frame, *rows) for frame in (0, 1) for rows in ((0, 4), (4, 9)))
        assert write_large(new, source, bands) == []
    with fits.open(new) as units:
        assert all(unit.verify_checksum() == unit.verify_datasum() == 1 for unit in units)
        np.testing.assert_array_equal(units["SCI"].data, ~cube)
        place, added = units["SCI"].fileinfo(), list(units["SCI"].header.cards)
    before, after, start = old.read_bytes(), new.read_bytes(), place["hdrLoc"]
    rest = after[place["datLoc"] + place["datSpan"] :]
    assert (after[:start], rest) == (before[:start], before[-3 * 2880 :])
    assert [card.keyword for card in added if card.image.encode() not in before] == [
        "CHECKSUM",
        "DATASUM",
        "HISTORY",
    ]
    assert "restore" in str(fits.getheader(new, "SCI")["HISTORY"])


@pytest.mark.parametrize(
    ("dtype", "scale", "zero"),
    [("i2", 0.25, 100), ("i2", -1e-3, 1e6), ("i8", 0.1, 3), ("u1", 2, 0)],
)
def test_scaling_stays_and_so_does_every_untouched_number(tmp_path, speckle, dtype, scale, zero):
    stored, old, new = speckle((6, 7), dtype), tmp_path / "a.fits", tmp_path / "b.fits"
    stored[0, :3] = 7, 20, 40
    unit = fits.PrimaryHDU(stored.copy())
    unit.header.update(BSCALE=scale, BZERO=zero, BLANK=7)
    unit.writeto(old)
    picture = read_picture(old)
    np.testing.assert_allclose(picture.pixels[0, :3], [np.nan, *(zero + scale * np.r_[20, 40])])
    assert np.isnan(picture.no_data)
    pixels = picture.pixels.copy()
    pixels[0, 1:3], stored[0, 1:3] = zero + scale * np.r_[30.2, 7], (30, 6)  # 7 would be blank
    write_picture(new, picture.with_pixels(pixels))
    found, header = fits.getdata(new, do_not_scale_image_data=True, header=True)
    np.testing.assert_array_equal(found, stored)
    assert (header["BSCALE"], header["BZERO"], header["BLANK"]) == (scale, zero, 7)


def test_the_no_data_value_travels(tmp_path):
    pixels, tag = np.array([[9, 1, 2]], np.uint16), [(42113, "s", 0, "9", True)]
    tifffile.imwrite(path := tmp_path / "a.tif", pixels, extratags=tag)
    for name in ("b.fits", "c.h5", "d.tif"):
        write_picture(tmp_path / name, read_picture(path))
        path = tmp_path / name
        assert read_picture(path).no_data == 9
    assert fits.getheader(tmp_path / "b.fits")["BLANK"] == 9 - 32768
    assert "no-data value (9)" in write_picture(tmp_path / "e.png", read_picture(path))[0]
    tifffile.imwrite(path, pixels.astype("f4"), extratags=tag)
    write_picture(tmp_path / "b.fits", read_picture(path))
    np.testing.assert_array_equal(fits.getdata(tmp_path / "b.fits"), [[np.nan, 1, 2]])


def test_which_image(tmp_path):
    chips = [image("SCI", np.full((6, 7), number, "i2"), number) for number in (1, 2)]
    fits.HDUList([fits.PrimaryHDU(), *chips, image("DQ")]).writeto(path := tmp_path / "a.fits")
    with pytest.raises(ValueError, match=r"--dataset one of: 1 \(SCI,1, 6x7\); 2 \(SCI,2, 6x7\)$"):
        read_picture(path, dataset="SCI")
    assert [member.name for member in members_of(path)] == ["SCI,1", "SCI,2"]
    assert [read_picture(path, dataset=name).pixels.max() for name in ("sci,2", "1")] == [2, 1]
    with pytest.raises(ValueError, match=r"no picture 'WHT'.*DQ"):
        read_picture(path, dataset="WHT")
    fits.HDUList([fits.PrimaryHDU(np.eye(5)), image("CHIP")]).writeto(path, overwrite=True)
    (warning,) = write_picture(tmp_path / "b.fits", read_picture(path))
    assert "only one image is restored" in warning
    assert "other extensions" in write_picture(tmp_path / "b.tif", read_picture(path))[1]


@pytest.mark.parametrize("dtype", ["u2", "i4", "f4"])
def test_tiles_and_gzip_are_unpacked(tmp_path, speckle, dtype):
    path, new = tmp_path / "a.fits", tmp_path / "b.fits"
    tiles = fits.CompImageHDU(speckle((20, 30), dtype), fits.Header([("OBJECT", "M31")]))
    fits.HDUList([fits.PrimaryHDU(), tiles, table()]).writeto(path)
    (packed := tmp_path / "a.fits.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert is_picture(packed)
    for source in (path, packed):
        assert "tile compression" in write_picture(new, read_picture(source))[0]
        with fits.open(new) as units:
            units.verify("exception")
            np.testing.assert_array_equal(units[1].data, fits.getdata(path))
            assert (units[1].header["OBJECT"], len(units["CAT"].data)) == ("M31", 900)


def test_a_flawed_card_is_copied_in_silence(tmp_path, copied):
    fits.writeto(path := tmp_path / "a.fits", np.eye(5), fits.Header([("OBSERVER", "x" * 8)]))
    path.write_bytes(path.read_bytes().replace(b"'xxxxxxxx'", b"Ren\xe9 'Roy "))
    with warnings.catch_warnings(action="error"):
        assert b"OBSERVER= Ren\xe9 'Roy " in copied(path).read_bytes()


def test_bad_files(tmp_path):
    path = tmp_path / "a.fits"
    fits.HDUList([fits.PrimaryHDU(np.eye(30)), table()]).writeto(path)
    data = path.read_bytes()
    for length in (100, 2880, 5000, 4 * 2880 + 3, 4 * 2880 + 900, 5 * 2880, 6 * 2880):
        path.write_bytes(data[:length])
        with pytest.raises(ValueError, match=r"^cannot read [^\n]*cut off[^\n]*$"):
            read_picture(path)
    path.write_bytes(data.replace(b"  30 ", b"99999"))
    with pytest.raises(ValueError, match="--max-pixels"):
        read_picture(path)
    fits.HDUList([fits.PrimaryHDU(np.ones(9)), table()]).writeto(path, overwrite=True)
    with pytest.raises(ValueError, match="holds no picture"):
        read_picture(path)


def test_a_failed_checksum_is_told(tmp_path):
    fits.writeto(path := tmp_path / "a.fits", np.eye(30), checksum=True)
    assert write_picture(tmp_path / "b.fits", read_picture(path)) == []
    path.write_bytes(path.read_bytes()[:3000] + b"flaw" + path.read_bytes()[3004:])
    assert "fails its FITS checksum" in write_picture(tmp_path / "b.fits", read_picture(path))[0]


@pytest.mark.skipif(not shutil.which("fpack"), reason="CFITSIO's tools are not installed")
@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "f4"])
def test_cfitsio_reads_what_came_from_fpack(tmp_path, monkeypatch, speckle, dtype):
    monkeypatch.chdir(tmp_path)
    fits.writeto("a.fits", speckle((20, 300), dtype))
    subprocess.run(["fpack", "a.fits"], check=True)
    picture = read_picture("a.fits.fz")
    for name in ("b.fits", "c.fits.fz"):
        write_picture(name, picture)
        subprocess.run(["fitsverify", "-q", "-e", name], check=True)
    subprocess.run(["funpack", "c.fits.fz"], check=True)
    for name, index in (("b.fits", 1), ("c.fits", 0)):
        np.testing.assert_array_equal(fits.getdata(name, index), fits.getdata("a.fits.fz"))


def test_flags_that_are_all_alike_become_an_array(tmp_path):
    flags = fits.ImageHDU(name="DQ")
    flags.header.update(NPIX1=7, NPIX2=6, PIXVALUE=16384)
    fits.HDUList([fits.PrimaryHDU(), image("SCI"), flags]).writeto(path := tmp_path / "a.fits")
    repaired, new = np.eye(6, 7, dtype=bool), tmp_path / "b.fits"
    write_picture(new, read_picture(path), repaired=repaired, settings="alpha=3")
    np.testing.assert_array_equal(fits.getdata(new, "DQ"), 16384 + 8192 * repaired)
    assert list(fits.getheader(new, "SCI")["HISTORY"])[1:] == [
        "Settings: alpha=3",
        "Repaired 6 pixels",
        "Flagged them in DQ with bit 13 (value 8192)",
    ]


def test_a_gzipped_file_is_unpacked_once(tmp_path, monkeypatch):
    fits.writeto(path := tmp_path / "a.fits.gz", np.ones((5, 40, 40)))
    read, sizes = gzip.GzipFile.read, []

    def counted(*arguments):
        sizes.append(len(content := read(*arguments)))
        return content

    monkeypatch.setattr(gzip.GzipFile, "read", counted)
    with open_large(path) as source:
        write_large(
            tmp_path / "b.fits", source, (source.read(at, 0, 40) for at in range(4, -1, -1))
        )
    assert sum(sizes) == len(gzip.decompress(path.read_bytes()))
