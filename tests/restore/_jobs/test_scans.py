"""Whole scans through the command."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image
from scans import SCENE, data_exchange, repeats, tomography
from sensor_frames import exposed

from restore import denoise

MAP = [[20, 30], [40, 10]]


@pytest.fixture(autouse=True)
def in_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def changed(before, after):
    return np.argwhere(before != after).tolist()


def test_projections_flats_and_darks_share_one_map_and_lose_their_own_hits(restore):
    before = tomography()
    before[0][3, 50, 50] += 9000
    before[1][0, 9, 55] += 9000
    data_exchange("scan.h5", *before)
    out, err = restore("scan.h5 -o o.h5 --json --save-defect-map map.png --save-mask m.tif")
    names = ["exchange/data", "exchange/data_white", "exchange/data_dark"]
    assert (json.loads(out)["datasets"], json.loads(out)["stack"], err) == (names, "series", [])
    assert np.argwhere(Image.open("map.png")).tolist() == MAP
    masks = [
        tifffile.imread(f"m{name}.tif")
        for name in ("", ".exchange-data_white", ".exchange-data_dark")
    ]
    assert np.argwhere(masks[0].all(axis=0)).tolist() == MAP
    assert (masks[0][3, 50, 50], np.count_nonzero(masks[0])) == (255, 2 * len(masks[0]) + 1)
    assert np.argwhere(masks[1].squeeze()).tolist() == [[9, 55], *MAP]
    assert np.argwhere(masks[2].squeeze()).tolist() == MAP
    with h5py.File("o.h5") as file:
        data, flat, dark = (file[name][:].astype(float) for name in names)
    transmission = ((data - dark) / (flat - dark)).mean(axis=0)
    assert np.abs(transmission - np.median(transmission, axis=0)).max() < 0.035

    restore("scan.h5 -o alone.h5 --dataset exchange/data")
    with h5py.File("alone.h5") as file:
        assert np.array_equal(file[names[1]], before[1])


def test_nxtomo_gives_what_data_exchange_does(restore):
    projections, flat, dark = tomography()
    frames = np.concatenate([dark, projections[:4], flat, projections[4:]])
    with h5py.File("scan.nxs", "w") as file:
        detector = file.create_group("entry/instrument/detector")
        detector.attrs["NX_class"] = "NXdetector"
        detector["data"], detector["image_key"] = frames, [2, 0, 0, 0, 0, 1, 0, 0, 0, 0]
    restore("scan.nxs -o o.nxs --save-mask m.npy")
    assert np.argwhere(np.load("m.npy")).tolist() == [[n, *at] for n in range(10) for at in MAP]


def test_a_folder_is_one_stack_in_natural_order(restore):
    frames, _ = repeats()
    frames[:, 5, 60] += 4000
    Path("in").mkdir()
    for number, frame in enumerate(frames, 8):
        tifffile.imwrite(f"in/f{number}.tif", frame)
    command = "in -o out --stack series --save-mask masks --save-defect-map map.png"
    restore(command)
    whole = denoise(frames, stack="series", channel_axis=None)
    assert np.array_equal([tifffile.imread(f"out/f{n}.tif") for n in range(8, 12)], whole.image)
    assert np.array_equal([Image.open(f"masks/f{n}.png") for n in range(8, 12)], 255 * whole.mask)
    assert np.argwhere(Image.open("map.png")).tolist() == [[5, 60]]
    assert "4 done already" in restore(command)[0]
    Path("in/f11.tif").write_bytes(Path("in/f11.tif").read_bytes()[:4000])
    out, err = restore(command, code=1)
    assert "3 changed" in out
    assert ["f11.tif" in line for line in err if line.startswith("error")] == [True]


def test_every_sci_extension_is_restored_with_its_own_flags(restore):
    units = [fits.PrimaryHDU()]
    for version in (1, 2):
        flags = np.zeros(SCENE.shape, np.int16)
        flags[version, [5, 9, 20, 30]] = 1, 4, 16, 256
        science = exposed(SCENE + 500 * (flags != 0), version)
        units += [
            fits.ImageHDU(science, name="SCI", ver=version),
            fits.ImageHDU(flags, name="DQ", ver=version),
        ]
    fits.HDUList(units).writeto("a.fits")
    out, _ = restore("a.fits -o o.fits --mask a.fits[DQ] --alpha 50 --json")
    assert json.loads(out)["datasets"] == ["SCI,1", "SCI,2"]
    with fits.open("o.fits") as after:
        for at in (1, 3):
            marked = np.argwhere(units[at + 1].data).tolist()
            assert changed(units[at].data, after[at].data) == marked
            assert changed(units[at + 1].data, after[at + 1].data) == marked
            assert "alpha=50" in "".join(after[at].header["HISTORY"])


@pytest.mark.parametrize(
    ("name", "values", "count"),
    [("m.png", (1, 4, 128), 3), ("m.png", (7, 100, 255), 1), ("m.h5:a/b", (7, 100, 255), 3)],
)
def test_flags_all_count_and_a_painting_must_be_bright(restore, name, values, count):
    np.save("a.npy", exposed(SCENE))
    mask = np.zeros(SCENE.shape, np.uint8)
    mask[9, [5, 15, 25]] = values
    Image.fromarray(mask).save("m.png")
    with h5py.File("m.h5", "w") as file:
        file["a/b"], file["c"] = mask, 0 * mask
    out, err = restore(f"a.npy -o o.npy --mask {name} --json")
    assert (json.loads(out)["detected"], err) == (count, [])


def test_a_dark_frame_maps_a_single_frame_and_is_no_mask(restore):
    projections, flat, dark = tomography(2)
    data_exchange("scan.h5", projections, flat, dark)
    np.save("a.npy", exposed(SCENE))
    np.save("dark.npy", dark[0])
    for source in ("dark.npy", "scan.h5", "scan.h5:exchange/data_dark"):
        restore(f"a.npy -o o.npy --dark {source} --save-defect-map map.png")
        assert np.argwhere(Image.open("map.png")).tolist() == MAP[1:]
        assert changed(np.load("a.npy"), np.load("o.npy")) == MAP[1:]
    assert (
        "is an input"
        in restore("a.npy -o scan.h5 --force --dark scan.h5:exchange/data_dark", code=1)[1][0]
    )
    assert "grey picture" in restore("a.npy -o o.npy --defect-map dark.npy")[1][0]


def test_cells_of_a_pixel_mask_stay(restore):
    frames, mask = exposed([SCENE] * 2), np.zeros(SCENE.shape, np.uint32)
    frames[:, 9, 9] = frames[:, 30, 30] = 60000
    mask[9, 9] = 2
    with h5py.File("a.nxs", "w") as file:
        detector = file.create_group("entry/instrument/detector")
        detector.attrs["NX_class"] = "NXdetector"
        detector["data"], detector["pixel_mask"] = frames, mask
    restore("a.nxs -o o.nxs")
    with h5py.File("o.nxs") as file:
        assert changed(frames, file["entry/instrument/detector/data"][:]) == [
            [0, 30, 30],
            [1, 30, 30],
        ]
