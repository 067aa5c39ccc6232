import itertools
import tracemalloc

import numpy as np
import pytest
import tifffile
from hypothesis import given, strategies as st
from PIL import Image

from restore.files._large import open_large, write_large
from restore.files._read import read_picture


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("restore.files.formats._tiff._rows._BLOCK_BYTES", 2000)
        patch.setattr("restore.files.formats._tiff._encode._STRIP_BYTES", 2000)
        patch.setattr("restore.files.formats._tiff._encode._LARGEST_STRIP", 3000)
        yield


def bands(source, step):
    header = source.header
    for frame, top in itertools.product(range(header.frame_count), range(0, header.height, step)):
        yield source.read(frame, top, min(top + step, header.height))


@given(
    samples=st.sampled_from([1, 3, 4]),
    planar=st.booleans(),
    cut=st.sampled_from([{"rowsperstrip": 7}, {"rowsperstrip": 99}, {"tile": (16, 32)}]),
    compression=st.sampled_from([None, "zlib"]),
    byteorder=st.sampled_from("<>"),
    step=st.integers(1, 50),
)
def test_tiff_passes_through_in_bands(
    tmp_path_factory, speckle, samples, planar, cut, compression, byteorder, step
):
    old, new = (tmp_path_factory.getbasetemp() / name for name in ("old.tif", "new.tif"))
    stack = speckle((2, 45, 37, samples), np.uint16)
    stored = (np.moveaxis(stack, -1, 1) if planar else stack).squeeze()
    layout = {"photometric": "rgb", "planarconfig": 1 + planar} if samples > 1 else {}
    options = {"compression": compression, "predictor": bool(compression), "byteorder": byteorder}
    tifffile.imwrite(old, stored, **layout, **cut, **options)
    with open_large(old) as source:
        np.testing.assert_array_equal(source.band(1, 13, 40).samples(), stack[1, 13:40])
        assert write_large(new, source, (~band for band in bands(source, step))) == []
    stack[..., :3] ^= 0xFFFF  # `stored` is a view of it; alpha stays
    np.testing.assert_array_equal(tifffile.imread(new), stored, strict=True)


@given(
    axis=st.sampled_from([None, 0, 1, 2, -1]),
    order=st.sampled_from("CF"),
    dtype=st.sampled_from([">u2", "<f4"]),
    step=st.integers(1, 12),
)
def test_npy_passes_through_in_bands(tmp_path_factory, speckle, axis, order, dtype, step):
    old, new = (tmp_path_factory.getbasetemp() / name for name in ("old.npy", "new.npy"))
    array = speckle((2, 5, 9, 7)).astype(dtype, order=order)
    np.save(old, array)
    shown = array if axis is None else np.moveaxis(array, axis, -1)
    np.testing.assert_array_equal(read_picture(old, channel_axis=axis).pixels, shown)
    with open_large(old, channel_axis=axis) as source:
        rows = list(bands(source, step))
        write_large(new, source, rows)
    np.testing.assert_array_equal(np.concatenate(rows).reshape(shown.shape), shown)
    np.testing.assert_array_equal(np.load(new), array)


@pytest.mark.parametrize(
    ("mode", "compression"), [("L", "tiff_lzw"), ("1", "group4"), ("RGB", "raw"), ("CMYK", "raw")]
)
@pytest.mark.parametrize("suffix", ["tif", "npy"])
def test_bands_are_the_whole_picture(tmp_path, speckle, mode, compression, suffix):
    old, new = tmp_path / "a.tif", tmp_path / f"b.{suffix}"
    Image.fromarray(speckle((150, 61))).convert(mode).save(
        old, compression=compression, strip_size=300
    )
    with open_large(old) as source:
        assert source.header.shape == read_picture(old).pixels.shape
        write_large(new, source, bands(source, 40))
    expected = read_picture(old).pixels
    found = read_picture(new).pixels
    assert (np.atleast_3d(found) == np.atleast_3d(expected)).all()


def test_a_turned_tiff_still_shows_the_same_way(tmp_path, speckle):
    old, new = tmp_path / "a.tif", tmp_path / "b.tif"
    tifffile.imwrite(old, speckle((20, 30)), extratags=[(274, "H", 1, 6, True)])
    with open_large(old) as source:
        write_large(new, source, bands(source, 8))
    np.testing.assert_array_equal(read_picture(new).pixels, np.rot90(speckle((20, 30)), -1))


@pytest.mark.parametrize("suffix", ["tif", "npy"])
@pytest.mark.parametrize("heights", [[10], [20, 1], [15, 15]])
def test_the_wrong_number_of_rows_leaves_no_file(tmp_path, speckle, suffix, heights):
    np.save(old := tmp_path / "a.npy", speckle((20, 30)))
    with open_large(old) as source, pytest.raises(ValueError, match="band"):
        write_large(tmp_path / f"b.{suffix}", source, (speckle((rows, 30)) for rows in heights))
    assert list(tmp_path.iterdir()) == [old]


@pytest.mark.parametrize("name", ["a.tif", "a.npy"])
def test_only_a_band_is_held_and_a_cut_file_is_refused_at_once(tmp_path, name):
    old, pixels = tmp_path / name, np.zeros((2000, 2000), np.uint8)
    (np.save if name == "a.npy" else tifffile.imwrite)(old, pixels)  # one strip
    with open_large(old) as source:
        write_large(old.with_stem("b"), source, bands(source, 2000))  # imports all that is needed
        tracemalloc.start()
        write_large(old.with_stem("b"), source, bands(source, 50))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < pixels.nbytes / 4
    old.write_bytes(old.read_bytes()[:-100])
    with pytest.raises(ValueError, match="cut off"), open_large(old):
        pass
