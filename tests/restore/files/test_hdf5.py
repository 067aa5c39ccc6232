import itertools
import tracemalloc

import h5py
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from restore.files._large import open_large, write_large
from restore.files._read import read_picture
from restore.files._write import write_picture


def made(path, members, attributes=()):
    with h5py.File(path, "w") as file:
        for name, member in members.items():
            file[name] = np.full((6, 7), member) if isinstance(member, int) else member
        for name, key, value in attributes:
            file[name].attrs[key] = value
    return path


@settings(max_examples=40)
@given(
    chunks=st.sampled_from([None, (1, 1, 9, 7), (1, 3, 4, 4), (2, 5, 1, 7)]),
    compression=st.sampled_from([None, "gzip"]),
    dtype=st.sampled_from([">u2", "<f4"]),
    axis=st.sampled_from([None, 0, 1, -1]),
    step=st.integers(2, 9),
    slab=st.sampled_from([1, 600, 1 << 20]),
    user_block=st.sampled_from([0, 512]),
)
def test_any_layout_passes_through_in_bands(
    tmp_path_factory, speckle, chunks, compression, dtype, axis, step, slab, user_block
):
    old, new = (tmp_path_factory.getbasetemp() / name for name in ("old.h5", "new.h5"))
    array = speckle((2, 5, 9, 7), np.uint8).astype(dtype)
    with h5py.File(old, "w", userblock_size=user_block) as file:
        chunks = file.create_dataset("a", data=array, chunks=chunks, compression=compression).chunks
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("restore.files.formats._chunks.BLOCK_BYTES", slab)
        with open_large(old, channel_axis=axis) as source:
            frames, height = source.header.frame_count, source.header.height
            places = itertools.product(range(frames), range(0, height, step))
            bands = (source.read(at, top, min(top + step, height)) + 1 for at, top in places)
            assert write_large(new, source, bands) == []
    with h5py.File(new) as file:
        np.testing.assert_array_equal(file["a"], array + 1)
        assert (file["a"].dtype, file["a"].chunks) == (array.dtype, chunks)
        assert file["a"].compression == compression


def test_all_else_is_kept(tmp_path, speckle):
    stack, old, new = speckle((3, 8, 9), np.uint16), tmp_path / "a.h5", tmp_path / "b.h5"
    links = {"far": h5py.ExternalLink("gone.h5", "/x"), "near": h5py.SoftLink("/exchange/data")}
    members = {"exchange/data": stack, "exchange/data_white": stack, "theta": np.arange(3.0)}
    with h5py.File(
        made(old, members | links, [("exchange/data", "units", "counts")]), "r+"
    ) as file:
        file["theta"].make_scale()
        file["exchange/data"].dims[0].attach_scale(file["theta"])
        file["twin"], file.attrs["main"] = file["exchange/data"], file["exchange/data"].ref
    before = old.read_bytes()
    assert write_picture(new, read_picture(old).with_pixels(~stack)) == []
    assert old.read_bytes() == before
    with h5py.File(new) as file:
        for name in ("exchange/data", "twin", "near", file.attrs["main"]):
            np.testing.assert_array_equal(file[name], ~stack)
        np.testing.assert_array_equal(file["exchange/data_white"], stack)
        assert file["twin"].attrs["units"] == "counts"
        assert file["twin"].dims[0][0].name == "/theta"
        assert file.get("far", getlink=True).filename == "gone.h5"
    assert "other datasets" in write_picture(tmp_path / "b.tif", read_picture(old))[0]


@pytest.mark.parametrize(
    ("members", "attributes"),
    [
        ({"a": 1, "matrix": np.eye(3), "places": np.ones((50, 2)), "name": "text"}, []),
        ({"a": 2, "exchange/data": 1}, []),
        ({"a": 2, "b": 1, "e/d/data": h5py.SoftLink("/b")}, [("e/d", "signal", np.bytes_("data"))]),
        ({"a": 2, "e/d/counts": 1}, [("e/d/counts", "signal", 1)]),
        (
            {"d/x": 2, "e/x": 1},
            [("d", "signal", "x"), ("e", "signal", "x"), ("/", "default", "e")],
        ),
        ({"a": 1, "exchange": h5py.SoftLink("/exchange")}, [("/", "default", ".")]),
    ],
)
def test_which_dataset(tmp_path, members, attributes):
    assert (read_picture(made(tmp_path / "a.h5", members, attributes)).pixels == 1).all()


def test_several_are_listed(tmp_path):
    path = made(tmp_path / "a.h5", {"a": 1, "g/b": 2})
    with pytest.raises(ValueError, match=r"--dataset one of: a \(6x7\); g/b \(6x7\)$"):
        read_picture(path)
    assert read_picture(path, dataset="/g/b").pixels.max() == 2
    with pytest.raises(ValueError, match=r"no picture 'g'.*g/b"):
        read_picture(path, dataset="g")
    with pytest.raises(ValueError, match="holds no picture"):
        read_picture(made(path, {"a": np.ones(9)}))


def test_files_outside_its_folder_are_not_read(tmp_path):
    (tmp_path / "scan").mkdir()
    other, path = made(tmp_path / "other.h5", {"g/data": 1}), tmp_path / "scan/a.h5"
    far = h5py.ExternalLink(str(other), "/g")
    with h5py.File(made(path, {"far": far, "exchange": h5py.SoftLink("/far")}), "r+") as file:
        layout = h5py.VirtualLayout((6, 7), int)
        layout[:] = h5py.VirtualSource(str(other), "g/data", (6, 7))
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("external", (6, 7), "u1", external=[(str(other), 0, 42)])
    for name in (None, "far/data", "virtual", "external"):
        with pytest.raises(ValueError, match="not followed"):
            read_picture(path, dataset=name)


def test_a_missing_filter_is_named(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", (6, 7), "u1", compression=40000, allow_unknown_filter=True)
    with pytest.raises(ValueError, match="unsupported: HDF5 compression filter 40000"):
        read_picture(path)


def test_frames_that_were_never_written_count_against_the_limit(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", (10**6, 2000, 2000), "u2", chunks=(1, 100, 100))
    with pytest.raises(ValueError, match="--max-pixels"), open_large(path):
        pass


def test_a_source_that_changed_meanwhile_is_not_copied(tmp_path):
    picture = read_picture(path := made(tmp_path / "a.h5", {"a": 1}))
    made(path, {"a": 1, "b": 2})
    with pytest.raises(ValueError, match="changed"):
        write_picture(tmp_path / "b.h5", picture)
    assert list(tmp_path.iterdir()) == [path]


def test_a_frame_at_a_time(tmp_path):
    path = made(tmp_path / "a.h5", {"a": np.zeros((40, 500, 500), np.uint8)})
    with open_large(path) as source:
        write_picture(tmp_path / "b.h5", source.band(0, 0, 5))  # imports all that is needed
        tracemalloc.start()
        write_large(tmp_path / "b.h5", source, (source.read(at, 0, 500) for at in range(40)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8 * 500 * 500
