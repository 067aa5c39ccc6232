"""The instruments' own formats: real files, cut-off ones, new ones, and life without the extra."""

import struct
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest

from restore.files import Picture, is_picture, read_picture, write_picture

fabio, mrcfile, pydicom, _ = map(pytest.importorskip, ("fabio", "mrcfile", "pydicom", "rsciio"))
FRAME = np.arange(8 * 9, dtype="u2").reshape(8, 9) * 50


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def dicom(pixels, bits=None, **fields):
    tags = pydicom.Dataset()
    tags.set_pixel_data(
        pixels, "RGB" if pixels.ndim == 3 else "MONOCHROME2", bits or 8 * pixels.itemsize
    )
    tags.update({"SOPClassUID": pydicom.uid.SecondaryCaptureImageStorage} | fields)
    return tags


def saved(tags):
    tags.save_as("a.dcm", enforce_file_format=True)
    return "a.dcm"


def test_real_files(shared, copied):
    folder = shared / "images/instruments"
    for name in ("timepix.img", "stack.mrc"):
        assert copied(folder / name).read_bytes()[224:] == (folder / name).read_bytes()[224:]
    pixels = read_picture(folder / "diffraction.dm3").pixels
    assert (pixels.shape, pixels.dtype) == ((87, 87), "int32")
    assert pixels.tobytes() in (folder / "diffraction.dm3").read_bytes()
    with pytest.raises(ValueError, match=r"dectris_eiger_data_000001\.h5 is missing"):
        read_picture(folder / "eiger_master.h5")


@pytest.mark.parametrize("name", ["a.cbf", "a.edf", "a.img", "a.mrc", "a.edf.gz"])
def test_a_new_file_and_what_is_left_of_it(name):
    assert write_picture(name, Picture(FRAME)) == []
    found = mrcfile.read(name) if name == "a.mrc" else fabio.open(name).data
    np.testing.assert_array_equal(found, FRAME, strict=True)
    content = Path(name).read_bytes()
    for length in (30, len(content) // 2, len(content) - 50):
        Path(name).write_bytes(content[:length])
        assert is_picture(name)
        with pytest.raises(ValueError, match=rf"^cannot read {name}: [^\n]*cut off[^\n]*$"):
            read_picture(name)


def test_types_are_widened_and_never_narrowed():
    (warning,) = write_picture("a.mrc", Picture(FRAME.astype("u1")))
    assert warning == "MRC has no uint8: the same values are stored as uint16"
    assert mrcfile.validate("a.mrc")
    with pytest.raises(ValueError, match=r"CBF cannot hold every float64 value; use \.tif"):
        write_picture("a.cbf", Picture(FRAME / 3))
    with pytest.raises(ValueError, match="only from a DICOM file"):
        write_picture("a.dcm", Picture(FRAME))


def test_imod_s_bytes_are_unsigned():
    with mrcfile.new("a.mrc", FRAME.astype("i1")) as file:
        file.header.extra2 = bytes(40) + struct.pack("<2i", 1146047817, 0) + bytes(36)
    np.testing.assert_array_equal(read_picture("a.mrc").pixels, FRAME.astype("u1"), strict=True)


def test_a_cbf_that_fails_its_checksum():
    write_picture("a.cbf", Picture(FRAME))
    Path("a.cbf").write_bytes(Path("a.cbf").read_bytes().replace(b"2222", b"2232", 1))
    assert "fails its MD5 checksum" in write_picture("b.cbf", read_picture("a.cbf"))[0]


@pytest.mark.parametrize("stamp", [b"", bytes(8)])
def test_spe(stamp):
    header, body = bytearray(4100), b"".join(one.tobytes() + stamp for one in (FRAME, ~FRAME))
    fields = {42: ("H", 9), 656: ("H", 8), 108: ("H", 3), 1446: ("i", 2)}
    for place, (kind, value) in (fields | {678: ("q", bool(stamp) * (4100 + len(body)))}).items():
        struct.pack_into("<" + kind, header, place, value)
    Path("a.spe").write_bytes(header + body)
    np.testing.assert_array_equal(read_picture("a.spe").pixels, [FRAME, ~FRAME], strict=True)


def dm4(stored, data_type, shape):
    def tag(name, member):
        if isinstance(member, dict):
            kind, body = 20, group(member)
        else:
            code = {2: 4, 4: 5}[member.itemsize]  # of unsigned integers
            form = [20, code, member.size] if member.ndim else [code]
            kind, body = (
                21,
                b"%%%%" + np.array([len(form), *form], ">u8").tobytes() + member.tobytes(),
            )
        label = name.encode() if isinstance(name, str) else b""
        return struct.pack(">BH", kind, len(label)) + label + struct.pack(">Q", len(body)) + body

    def group(members):
        return struct.pack(">BBQ", 0, 1, len(members)) + b"".join(
            map(tag, members, members.values())
        )

    sides = dict(enumerate(map(np.uint32, shape[::-1])))
    data = {"Data": stored, "DataType": np.uint32(data_type), "Dimensions": sides}
    root = group({"ImageList": {0: {"ImageData": data}}})
    Path("a").write_bytes(struct.pack(">IQI", 4, len(root), 1) + root)
    return "a"


def test_dm4_stacks_and_colour():
    stack = np.stack([FRAME, ~FRAME])
    np.testing.assert_array_equal(
        read_picture(dm4(stack, 10, stack.shape)).pixels, stack, strict=True
    )
    colour = read_picture(dm4(np.full((8, 9), 0x010203, "<u4"), 23, (8, 9))).pixels
    np.testing.assert_array_equal(colour, np.broadcast_to([1, 2, 3], (8, 9, 3)))


@pytest.mark.parametrize("syntax", ["JPEGLosslessSV1", "JPEGLSLossless"])
def test_dicom_in_lossless_jpeg(syntax):
    tags = dicom(FRAME, 12, RescaleSlope=1, RescaleIntercept=-1024)
    is_ls = syntax == "JPEGLSLossless"
    coded = (
        imagecodecs.jpegls_encode(FRAME)
        if is_ls
        else imagecodecs.ljpeg_encode(FRAME, bitspersample=12)
    )
    tags.PixelData = pydicom.encaps.encapsulate([coded])
    tags.file_meta.TransferSyntaxUID = getattr(pydicom.uid, syntax)
    np.testing.assert_array_equal(
        read_picture(saved(tags)).pixels, FRAME.astype("i2") - 1024, strict=True
    )


def test_dicom_s_default_output_is_no_dicom(restore, speckle):
    saved(dicom(pixels := speckle((8, 9, 3))))
    np.save("none.npy", np.zeros((8, 9), bool))
    assert "the DICOM header" in str(restore("a.dcm --mask none.npy")[1])
    np.testing.assert_array_equal(read_picture("a.restored.png").pixels, pixels)


def test_without_the_extra(monkeypatch, speckle):
    write_picture("a.mrc", Picture(FRAME))
    misread = [
        dicom(speckle((8, 9, 3))),
        dicom(speckle((8, 9)), RescaleSlope=1, RescaleIntercept=0),
        dicom(FRAME | 2**15, BitsStored=12, HighBit=11),
    ]
    contents = [Path(saved(tags)).read_bytes() for tags in (dicom(FRAME), *misread)]
    for name in ("mrcfile", "pydicom"):
        monkeypatch.setitem(sys.modules, name, None)
    command = r"pip install 'restore-cg\[instruments]'$"
    with pytest.raises(ValueError, match=command):
        read_picture("a.mrc")
    with pytest.raises(ValueError, match=command):
        write_picture("b.mrc", Picture(FRAME))
    Path("a.dcm").write_bytes(contents[0])
    np.testing.assert_array_equal(read_picture("a.dcm").pixels, FRAME)
    for content in contents[1:]:
        Path("a.dcm").write_bytes(content)
        with pytest.raises(ValueError, match=command):
            read_picture("a.dcm")


def test_names_in_a_folder(restore):
    Path("in").mkdir()
    for name in ("a.fits.gz", "b.fits.fz", "c.cbf.gz", "d.img", "e.st"):
        write_picture(f"in/{name}", Picture(FRAME))
    Path("in/d.img").rename("in/d.001")
    Path("in/film.avi").write_bytes(b"RIFF\0\0\0\0AVI LIST")
    np.save("none.npy", np.zeros((8, 9), bool))
    said = restore("in -o out --mask none.npy")[1]
    assert any("film.avi is passed over" in line and "ffmpeg" in line for line in said)
    names = sorted(path.name for path in Path("out").glob("[!.]*"))
    assert names == ["a.fits.gz", "b.fits.fz", "c.cbf.gz", "d.001.img", "e.st"]
    for _ in range(2):
        restore("in/a* --mask none.npy")
    assert sorted(path.name for path in Path("in").glob("a*")) == [
        "a.fits.gz",
        "a.restored.fits.gz",
    ]
