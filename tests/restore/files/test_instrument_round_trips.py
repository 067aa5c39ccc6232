"""Files made and read by each format's own library: the command changes only what is masked."""

import bz2
import contextlib
import gzip
import io
import os
import shutil
import subprocess
import zlib
from pathlib import Path

import h5py
import imagecodecs
import numpy as np
import pytest
from astropy.io import fits
from hypothesis import HealthCheck, given, settings, strategies as st

from restore.cli._app import run

FRAME = (8, 9)
MASK = np.zeros(FRAME, bool)
MASK[2, 3] = MASK[7, 0] = True
INTEGERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]
ORDERS, STACKS = st.sampled_from("<>"), st.sampled_from([(), (2,), (2, 2)])
WORDS = st.text("abcXYZ019_.-", min_size=1, max_size=12)
few = settings(
    max_examples=int(os.environ.get("RESTORE_EXAMPLES", 6)),
    suppress_health_check=[HealthCheck.too_slow],
)


@pytest.fixture(autouse=True, scope="module")
def folder(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("round-trips")):
        np.save("mask.npy", MASK)
        yield


def frames(stack, dtype, bits=None):
    """Samples from the lower half of the type's range, and its highest under the mask."""
    dtype, generator = np.dtype(dtype), np.random.default_rng(0)
    low, high = (-1e3, 1e3) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if bits:
        low, high = (end >> (8 * dtype.itemsize - bits) for end in (low, high))
    values = generator.uniform(low, (low + high) / 2, stack + FRAME).astype(dtype)
    values[..., MASK] = high
    return values


def denoise(source, output, *flags):
    """Returns the warnings."""
    arguments = ["denoise", source, "-o", output, "--mask", "mask.npy", "--force", *flags]
    with (
        contextlib.redirect_stderr(io.StringIO()) as said,
        contextlib.redirect_stdout(io.StringIO()),
    ):
        assert run(arguments) == 0, said.getvalue()
    return said.getvalue()


def assert_restored(new, old):
    assert (new.shape, new.dtype.name) == (old.shape, old.dtype.name)
    np.testing.assert_array_equal(new[..., ~MASK], old[..., ~MASK])
    assert (new[..., MASK] != old[..., MASK]).all()


def packed(name, packing):
    if packing:
        compress = {".gz": gzip.compress, ".bz2": bz2.compress}[packing]
        Path(name + packing).write_bytes(compress(Path(name).read_bytes()))
    return name + packing


PACKINGS = st.sampled_from(["", ".gz", ".bz2"])
# In bands, one frame is all that counts against the limit.
PASSES = st.sampled_from([(), ("--max-pixels", str(MASK.size))])


@few
@given(
    dtype=st.sampled_from([*INTEGERS, "f4", "f8"]),
    stack=STACKS,
    fortran=st.booleans(),
    order=ORDERS,
    version=st.sampled_from([(1, 0), (2, 0), (3, 0)]),
    flags=PASSES,
)
def test_npy(dtype, stack, fortran, order, version, flags):
    old = np.asarray(frames(stack, order + dtype), order="F" if fortran else "C")
    with Path("a.npy").open("wb") as stream:
        np.lib.format.write_array(stream, old, version)
    denoise("a.npy", "b.npy", *flags)
    assert_restored(new := np.load("b.npy"), old)
    assert new.dtype == old.dtype


@st.composite
def fits_images(draw, name, version, stack):
    dtype = draw(
        st.sampled_from(["u1", "u2", "i2", "i4", "u4", "f4", "f8"] + ["i1", "i8"] * (version == 1))
    )
    values = frames(stack, dtype)
    tiles = draw(st.sampled_from([None, None, "RICE_1", "GZIP_1", "GZIP_2"]))
    if dtype[0] == "f" and not tiles:
        values[..., 5, 5:7] = np.nan, np.inf
    if name is None:
        unit = fits.PrimaryHDU(values)
    elif tiles and dtype not in ("i1", "i8"):
        shape = draw(st.sampled_from([None, (*stack, 3, 5)]))
        unit = fits.CompImageHDU(values, name=name, compression_type=tiles, tile_shape=shape)
    else:
        unit = fits.ImageHDU(values, name=name)
    if dtype == "i2" and not tiles and draw(st.booleans()):
        unit.header.update(BSCALE=0.3, BZERO=7.5, BLANK=int(values.min()))
    unit.header.update(EXTVER=version, OBJECT=draw(WORDS), LONGSTRN="OGIP 1.0", NOTE="long " * 20)
    return unit


@st.composite
def fits_files(draw):
    stack = draw(STACKS)
    if draw(st.booleans()):
        units = [draw(fits_images(None, 1, stack))]
    else:
        units = [fits.PrimaryHDU()]
        for version in range(1, draw(st.integers(2, 3))):
            kind = draw(st.sampled_from([fits.ImageHDU, fits.CompImageHDU]))
            flags = np.full(stack + FRAME, 5, draw(st.sampled_from(["u1", "i2", "u4"])))
            own = [kind(flags, name="DQ"), fits.ImageHDU(np.ones(FRAME, "f4"), name="ERR")]
            own = own[: draw(st.integers(0, 2))]
            for unit in own:
                unit.ver = version
            units += draw(st.permutations([draw(fits_images("SCI", version, stack)), *own]))
    table = fits.BinTableHDU.from_columns([fits.Column("x", "J", array=[1, 2])], name="CAT")
    return fits.HDUList(units + [table] * draw(st.booleans()))


@few
@given(
    units=fits_files(),
    checksum=st.booleans(),
    packing=PACKINGS,
    output=st.sampled_from(["b.fits", "b.fits.gz", "b.fits.fz"]),
    flags=PASSES,
)
def test_fits(units, checksum, packing, output, flags):
    units.writeto("a.fits", checksum=checksum, overwrite=True)
    said = denoise(packed("a.fits", packing), output, *flags)
    assert "checksum" not in said
    with fits.open("a.fits") as before, fits.open(output) as after:
        moved = output.endswith(".fz") and bool(before[0].shape)
        for old, new in zip(before, after[moved:], strict=True):
            for key in ("OBJECT", "NOTE", "EXTNAME", "EXTVER", "BSCALE", "BZERO", "BLANK"):
                assert key not in old.header or new.header[key] == old.header[key]
            if isinstance(old, fits.CompImageHDU) and not isinstance(new, fits.CompImageHDU):
                assert "tile compression" in said
            if "OBJECT" in old.header:
                assert_restored(new.data, old.data)
                assert f"Repaired {old.data[..., MASK].size} pixels" in new.header["HISTORY"]
            elif old.name == "DQ":
                bit = int(new.data.max()) - 5
                np.testing.assert_array_equal(new.data, old.data + MASK * bit)
                assert f"(value {bit})" in str(after["SCI", old.ver].header["HISTORY"])
            else:
                np.testing.assert_array_equal(new.data, old.data)
    with fits.open(output, disable_image_compression=True) as stored:
        assert all(unit.verify_checksum() and unit.verify_datasum() for unit in stored)
    if shutil.which("fitsverify"):
        verdict = subprocess.run(["fitsverify", "-e", output], capture_output=True, text=True)
        assert verdict.returncode == 0, verdict.stdout + verdict.stderr


@few
@given(
    dtype=st.sampled_from([*INTEGERS, "f2", "f4", "f8"]),
    order=ORDERS,
    stack=STACKS,
    storage=st.sampled_from(
        [{}, {"compression": "gzip", "shuffle": True}, {"compression": "lzf"}, {"fletcher32": True}]
    ),
    chunks=st.sampled_from([None, (1, 1, 8, 9), (2, 2, 1, 9), (1, 2, 3, 4)]),
    user_block=st.sampled_from([0, 512, 8192]),
    libver=st.sampled_from(["earliest", "latest"]),
    word=WORDS,
    flags=PASSES,
)
def test_hdf5(dtype, order, stack, storage, chunks, user_block, libver, word, flags):
    old = frames(stack, order + dtype)
    with h5py.File("a.h5", "w", userblock_size=user_block, libver=libver) as file:
        data = file.create_dataset(
            "g/a", data=old, chunks=chunks and chunks[-old.ndim :], **storage
        )
        data.attrs["units"], file["g/title"], file["near"] = word, word, h5py.SoftLink("/g/a")
    with Path("a.h5").open("r+b") as stream:
        stream.write(block := (b"%PDF-" * user_block)[:user_block])
    denoise("a.h5", "b.h5", *flags)
    assert Path("b.h5").read_bytes().startswith(block)
    with h5py.File("a.h5") as before, h5py.File("b.h5") as after:
        assert_restored(after["near"][()], old)
        for name in ("dtype", "chunks", "compression", "shuffle", "fletcher32"):
            assert getattr(after["g/a"], name) == getattr(before["g/a"], name)
        assert after["g/a"].attrs["units"] == after["g/title"].asstr()[()] == word


def by_fabio(name):
    with pytest.importorskip("fabio").open(name) as image:
        parts = list(image.frames())
        return np.stack([part.data for part in parts]), [dict(part.header) for part in parts]


@few
@given(dtype=st.sampled_from(INTEGERS[:6]), word=WORDS, packing=PACKINGS, gzipped=st.booleans())
def test_cbf(dtype, word, packing, gzipped):
    image = pytest.importorskip("fabio.cbfimage").CbfImage(header={"_diffrn.id": "x" + word})
    image.data = frames((), dtype)
    image.write("a.cbf")
    denoise(packed("a.cbf", packing), output := "b.cbf" + ".gz" * gzipped)
    (old, (before,)), (new, (after,)) = by_fabio("a.cbf"), by_fabio(output)
    assert_restored(new, old)
    assert {key for key in before if after[key] != before[key]} <= {"Content-MD5", "X-Binary-Size"}
    assert "checksum" not in denoise(output, "c.cbf")


@few
@given(
    dtype=st.sampled_from([*INTEGERS[:6], "f4"]),
    order=st.sampled_from(["little", "big"]),
    word=WORDS,
)
def test_smv(dtype, order, word):
    header = {"BYTE_ORDER": f"{order}_endian", "BEAMLINE": word}
    pytest.importorskip("fabio.dtrekimage").DtrekImage(frames((), dtype), header).write("a.img")
    denoise("a.img", "b.img")
    (old, before), (new, after) = by_fabio("a.img"), by_fabio("b.img")
    assert_restored(new, old)
    assert after == before


@few
@given(
    dtype=st.sampled_from([*INTEGERS, "f4", "f8"]),
    words=st.lists(WORDS, min_size=1, max_size=3),
    coding=st.sampled_from(["plain", "big-endian", "zlib"]),
    packing=PACKINGS,
    flags=PASSES,
)
def test_edf(dtype, words, coding, packing, flags):
    edf, content = pytest.importorskip("fabio.edfimage"), b""
    for frame, word in zip(frames((len(words),), dtype), words, strict=True):
        fields = {"motor": word} | ({"Compression": "Z"} if coding == "zlib" else {})
        text = edf.EdfImage(frame, fields).get_frame(0).get_edf_block()[: -frame.nbytes]
        values = frame.tobytes()
        if coding == "big-endian":
            text, values = (
                text.replace(b"LowByteFirst ;", b"HighByteFirst;"),
                frame.byteswap().tobytes(),
            )
        elif coding == "zlib":  # which fabio only reads
            values = zlib.compress(values)
            text = text.replace(b"Size = %d ;" % frame.nbytes, b"Size = %d ;" % len(values))
        content += text + values
    Path("a.edf").write_bytes(content)
    said = denoise(packed("a.edf", packing), "b.edf", *flags)
    (old, before), (new, after) = by_fabio("a.edf"), by_fabio("b.edf")
    assert_restored(new, old)
    assert [fields["motor"] for fields in after] == words
    assert "without their compression" in said if coding == "zlib" else after == before


@few
@given(
    dtype=st.sampled_from(["i1", "i2", "u2", "f2", "f4"]),
    order=ORDERS,
    stack=STACKS,
    extended=st.sampled_from([0, 96]),
    word=WORDS,
    packing=PACKINGS,
    flags=PASSES,
)
def test_mrc(dtype, order, stack, extended, word, packing, flags):
    mrcfile = pytest.importorskip("mrcfile")
    with mrcfile.new("a.mrc", frames(stack, order + dtype), overwrite=True) as file:
        file.set_extended_header(np.arange(extended, dtype="u1").view("V1"))
        file.header.exttyp, file.voxel_size = b"SERI", 1.25
        file.add_label(word)
    denoise(packed("a.mrc", packing), "b.mrc", *flags)
    with mrcfile.open("a.mrc") as old, mrcfile.open("b.mrc") as new:
        assert_restored(new.data, old.data)
        assert new.extended_header.tobytes() == old.extended_header.tobytes()
        values = new.data.astype(float)
        sums = {
            "dmin": values.min(),
            "dmax": values.max(),
            "dmean": values.mean(),
            "rms": values.std(),
        }
        for name in old.header.dtype.names:
            expected = pytest.approx(sums[name]) if name in sums else old.header[name]
            assert np.all(new.header[name] == expected)


@few
@given(
    dtype=st.sampled_from(["u1", "u2", "i2"]),
    spare_bits=st.sampled_from([0, 2]),
    count=st.sampled_from([(), (2,)]),
    model=st.sampled_from(["MONOCHROME1", "MONOCHROME2", "RGB", "planes"]),
    syntax=st.sampled_from(
        [
            "ImplicitVRLittleEndian",
            "DeflatedExplicitVRLittleEndian",
            "RLELossless",
            "JPEG2000Lossless",
        ]
    ),
    rescale=st.sampled_from([None, (1, 0), (1, -1024), (0.37, 2.5)]),
    word=WORDS,
)
def test_dicom(dtype, spare_bits, count, model, syntax, rescale, word):
    pydicom = pytest.importorskip("pydicom")
    is_grey, syntax = model.startswith("MONO"), getattr(pydicom.uid, syntax)
    dtype = dtype if is_grey else dtype.replace("i", "u")
    bits = 8 * np.dtype(dtype).itemsize - spare_bits
    old = frames(count + (3,) * (not is_grey), dtype, bits)
    pixels, tags = old if is_grey else np.moveaxis(old, -3, -1).copy(), pydicom.Dataset()
    tags.set_pixel_data(pixels, model if is_grey else "RGB", bits)
    tags.SOPClassUID, tags.PatientID = pydicom.uid.SecondaryCaptureImageStorage, word
    tags.ImageType = ["ORIGINAL", "PRIMARY", "AXIAL"]
    tags.private_block(0x0009, "maker", create=True).add_new(1, "OB", b"kept")
    if is_grey and rescale:
        tags.RescaleSlope, tags.RescaleIntercept = rescale
    if syntax == pydicom.uid.RLELossless:
        tags.compress(syntax)
    elif syntax.is_compressed:  # which pydicom codes only with a further package
        options = {"codecformat": "j2k", "reversible": True, "mct": False, "bitspersample": bits}
        coded = [
            imagecodecs.jpeg2k_encode(one, **options) for one in (pixels if count else [pixels])
        ]
        tags.PixelData = pydicom.encaps.encapsulate(coded)
    elif model == "planes":
        tags.PlanarConfiguration, tags.PixelData = 1, old.tobytes()
    tags.file_meta.TransferSyntaxUID = syntax
    tags.save_as("a.dcm", enforce_file_format=True)
    said = denoise("a.dcm", "b.dcm")
    before, after = pydicom.dcmread("a.dcm"), pydicom.dcmread("b.dcm")
    assert_restored(after.pixel_array if is_grey else np.moveaxis(after.pixel_array, -1, -3), old)
    changed = {element.keyword for element in before if after[element.tag].value != element.value}
    assert changed == {"ImageType", "SOPInstanceUID", "PixelData"}
    assert after.ImageType == ["DERIVED", "PRIMARY", "AXIAL"]
    assert after.SourceImageSequence[0].ReferencedSOPInstanceUID == before.SOPInstanceUID
    assert after.file_meta.MediaStorageSOPInstanceUID == after.SOPInstanceUID
    assert after.file_meta.TransferSyntaxUID == syntax or "without its compression" in said
