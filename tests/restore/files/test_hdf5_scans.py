"""Scans in HDF5: their members, their masks, and frames that lie in other files."""

import os

import h5py
import numpy as np
import pytest

from restore.files import (
    Repaired,
    linked_files,
    members_of,
    open_large,
    read_picture,
    write_members,
    write_picture,
)

FRAMES = np.arange(6 * 8 * 9, dtype="u2").reshape(6, 8, 9)
ENDLESS = h5py.h5s.UNLIMITED


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "scan").mkdir()
    monkeypatch.chdir(tmp_path / "scan")


def made(path, members, **storage):
    with h5py.File(path, "w") as file:
        for name, member in members.items():
            if isinstance(member, h5py.VirtualLayout):
                file.create_virtual_dataset(name, member, fillvalue=7)
            elif np.ndim(member) > 1:
                file.create_dataset(name, data=member, **storage)
            else:
                file[name] = member
    return path


def inverted(source):
    """The output, in another folder. It must need no other file."""
    picture = read_picture(source)
    assert write_picture("../out.h5", picture.with_pixels(~picture.pixels)) == []
    assert linked_files("../out.h5") == []
    return h5py.File("../out.h5")


def eiger(**storage):
    links = {}
    for number, part in enumerate((FRAMES[:4], FRAMES[4:]), 1):
        with h5py.File(made(f"d{number}.h5", {"entry/data/data": part}, **storage), "r+") as file:
            file["entry/data/data"].attrs["image_nr_low"] = number
        links[f"entry/data/data_{number:06}"] = h5py.ExternalLink(
            f"d{number}.h5", "entry/data/data"
        )
    specific = "entry/instrument/detector/detectorSpecific"
    masks = {f"{specific}/flatfield": np.ones((8, 9)), f"{specific}/pixel_mask": 4 * np.eye(8, 9)}
    return made("master.h5", links | masks)


def test_data_exchange_is_restored_into_one_file():
    flats = {"exchange/data_white": FRAMES[:2] / 2, "exchange/data_dark": FRAMES[0]}
    made("a.h5", {"exchange/data": FRAMES} | flats)
    members = members_of("a.h5")
    assert [(name, key.tolist()) for name, key in members] == [
        ("exchange/data", [0] * 6),
        ("exchange/data_white", [1, 1]),
        ("exchange/data_dark", [2]),
    ]
    assert members_of("a.h5", "exchange/data") == [("exchange/data", None)]
    with open_large("a.h5") as data, open_large("a.h5", dataset="exchange/data_dark") as dark:
        ones = Repaired(np.ones((8, 9)), np.ones((8, 9), bool))
        assert write_members("b.h5", [(data, [ones] * 6), (dark, [ones])]) == []
    with h5py.File("b.h5") as file:
        assert [np.all(file[name][()] == 1) for name, _ in members] == [True, False, True]
    assert members_of(made("a.h5", {"exchange/data": FRAMES})) == [("exchange/data", None)]


def test_nexus_without_a_signal():
    detector, mask = "entry/instrument/detector", np.zeros((1, 8, 9), "u4")
    mask[0, 1, 2:4] = 1, 2**31
    own = {
        "data": FRAMES,
        "flatfield": FRAMES[:1],
        "pixel_mask": mask,
        "image_key": [2, 1, 0, 0, 0, 3],
    }
    made("a.nxs", {f"{detector}/{name}": member for name, member in own.items()})
    ((name, keys),) = members_of("a.nxs")
    assert (name, keys.tolist()) == (f"{detector}/data", own["image_key"])
    np.testing.assert_array_equal(read_picture("a.nxs").absent, mask[0] != 0)


@pytest.mark.parametrize("compression", ["gzip", "Bitshuffle"])
def test_an_eiger_scan_becomes_one_file(compression):
    storage = {"compression": "gzip"}
    if compression == "Bitshuffle":
        storage = pytest.importorskip("hdf5plugin").Bitshuffle()
    master = eiger(chunks=(1, 8, 9), **storage)
    assert [path.name for path in linked_files(master)] == ["d1.h5", "d2.h5"]
    np.testing.assert_array_equal(read_picture(master).absent, np.eye(8, 9))
    with inverted(master) as file, h5py.File("d2.h5") as second:
        new, old = file["entry/data/data_000002"], second["entry/data/data"]
        np.testing.assert_array_equal(np.vstack([file["entry/data/data_000001"], new]), ~FRAMES)
        assert (new.attrs["image_nr_low"], new.chunks, new._filters) == (
            2,
            old.chunks,
            old._filters,
        )
    with pytest.raises(ValueError, match="is an input"):
        write_picture("d1.h5", read_picture(master))


def test_a_data_file_that_cannot_be_had_is_named():
    master = eiger()
    os.truncate("d2.h5", 2000)
    with pytest.raises(
        ValueError, match=r"^cannot read master.h5: its data file d2.h5 is cut off$"
    ):
        read_picture(master)
    os.replace("d2.h5", "../d2.h5")  # noqa: PTH105
    with pytest.raises(
        ValueError, match=r"^cannot read master.h5: its data file d2.h5 is missing$"
    ):
        read_picture(master)
    os.symlink("../d2.h5", "d2.h5")  # noqa: PTH211
    with pytest.raises(ValueError, match=r"d2\.h5 leads out of its own folder"):
        read_picture(master)


def test_a_master_s_flat_field_is_not_taken_for_its_frames():
    made("a.h5", {"e/flatfield": FRAMES[0], "e/frames": h5py.ExternalLink("below/b.h5", "/x")})
    with pytest.raises(ValueError, match=r"below/b\.h5 is missing"):
        read_picture("a.h5")
    os.mkdir("below")  # noqa: PTH102
    made("below/b.h5", {"x": FRAMES})
    with inverted("a.h5") as file:
        np.testing.assert_array_equal(file["e/frames"], ~FRAMES)


def source(name, values):
    made(name, {"data": values}, compression="gzip")
    return h5py.VirtualSource(name, "data", values.shape, maxshape=(None, *values.shape[1:]))


def virtual(kind):
    shape = {"grid": (2, 3, 8, 9), "modules": (6, 9, 9), "a file a frame": (2, 8, 9)}.get(
        kind, FRAMES.shape
    )
    layout = h5py.VirtualLayout(shape, "u2", maxshape=(None, *shape[1:]))
    if kind == "interleaved":
        layout[::2], layout[1::2] = source("a.h5", FRAMES[::2]), source("b.h5", FRAMES[1::2])
    elif kind == "in blocks":
        layout[h5py.MultiBlockSlice(0, 4, 2, 2)] = source("a.h5", FRAMES[:4])
        layout[2:4] = source("b.h5", FRAMES)[4:]
    elif kind == "modules":
        layout[:, :4], layout[:, 5:] = source("a.h5", FRAMES[:, :4]), source("b.h5", FRAMES[:, 4:])
    elif kind == "a file a frame":
        layout[0], layout[1] = source("a.h5", FRAMES[0]), source("b.h5", FRAMES[1])
    elif kind == "growing":
        layout[:ENDLESS] = source("a.h5", FRAMES)[:ENDLESS]
    else:
        layout[...] = source("a.h5", FRAMES)
    return layout


@pytest.mark.parametrize(
    "kind", ["interleaved", "in blocks", "modules", "a file a frame", "growing", "grid"]
)
def test_virtual_frames_are_those_that_hdf5_gives(kind):
    with h5py.File(made("v.nxs", {"entry/data/data": virtual(kind)})) as file:
        expected = file["entry/data/data"][()]
    with open_large("v.nxs") as frames:
        bands = [frames.read(at, 3, 6) for at in range(frames.header.frame_count)]
    np.testing.assert_array_equal(bands, expected.reshape(-1, *expected.shape[-2:])[:, 3:6])
    with inverted("v.nxs") as file:
        np.testing.assert_array_equal(file["entry/data/data"], ~expected)
    os.remove("a.h5")  # noqa: PTH107
    with pytest.raises(ValueError, match=r"a\.h5 is missing"):
        read_picture("v.nxs")


def test_numbered_sources_count_until_one_is_missing():
    for number in range(2):
        source(f"part{number}.h5", FRAMES[3 * number : 3 * number + 3])
    space = h5py.h5s.create_simple((0, 8, 9), (ENDLESS, 8, 9))
    space.select_hyperslab((0, 0, 0), (ENDLESS, 1, 1), (3, 1, 1), (3, 8, 9))
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_virtual(space, b"part%b.h5", b"data", h5py.h5s.create_simple((3, 8, 9)))
    with h5py.File("v.h5", "w") as file:
        h5py.h5d.create(file.id, b"data", h5py.h5t.NATIVE_UINT16, space, dcpl=creation)
    with inverted("v.h5") as file:
        np.testing.assert_array_equal(file["data"], ~FRAMES)


def test_damage_within_a_data_file_is_named():
    master = eiger(compression="gzip", chunks=(1, 8, 9))
    with h5py.File("d2.h5", "r+") as file:
        file["entry/data/data"].id.write_direct_chunk((1, 0, 0), b"no deflate stream")
    with pytest.raises(ValueError, match=r"its data file d2\.h5 is damaged"):
        read_picture(master)


def test_a_link_to_the_source_of_virtual_frames_shows_them_restored():
    layout = h5py.VirtualLayout(FRAMES.shape, "u2")
    source("a.h5", FRAMES)
    layout[...] = h5py.VirtualSource(".", "/entry/data/data_000001", FRAMES.shape)
    links = {"entry/data/data_000001": ("a.h5", "data"), "entry/sample": ("meta.h5", "/")}
    made("meta.h5", {"name": "ice", "same": h5py.SoftLink("/name")})
    made(
        "v.nxs",
        {"entry/data/data": layout} | {n: h5py.ExternalLink(*to) for n, to in links.items()},
    )
    with inverted("v.nxs") as file:
        np.testing.assert_array_equal(file["entry/data/data_000001"], ~FRAMES)
        assert file["entry/sample/same"][()] == b"ice"
    made("a.h5", {"data": FRAMES[:5]})
    with pytest.raises(ValueError, match=r"a\.h5 is cut off"):
        read_picture("v.nxs")
