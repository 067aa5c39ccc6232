"""Counting detectors, cells without data, and grey in three channels."""

import dask.array as da
import h5py
import numpy as np
import pytest
from scipy import ndimage
from sensor_frames import exposed, hit, radiograph, scattered
from skimage import data

from restore import add_noise, denoise


@pytest.mark.parametrize("mean", [0.002, 0.02, 6])
@pytest.mark.parametrize(
    ("dtype", "flags"),
    [("i4", (-1, -2)), ("i2", (-1, -2)), ("f4", (-1, -2)), ("u4", (2**32 - 1, 2**32 - 1))],
)
def test_photons_and_flags_stay_and_flags_feed_no_neighbour(mean, dtype, flags):
    frame = np.random.default_rng(0).poisson(mean, (200, 200)).astype(dtype)
    frame[scattered(frame.shape, 20)] = flags[1]
    frame[90:107] = flags[0]
    frame[89, 50] = frame[20, 20] = 30000
    result = denoise(frame)
    assert np.argwhere(result.image != frame).tolist() == [[20, 20], [89, 50]]
    assert 0 <= result.image[89, 50] < 15
    assert "no data" in str(result.noise)
    filled = denoise(frame, missing=flags[0]).image[90:107]
    assert 0 <= filled.min() <= np.median(filled) < 15


def test_a_mask_beside_a_gap_is_filled_from_measurements():
    frame, mask = np.full((40, 40), 7, np.uint32), np.zeros((40, 40), bool)
    frame[20:24], mask[19, 5] = 2**32 - 1, True
    assert np.array_equal(denoise(frame, mask=mask).image, frame)


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_sparse_events_of_any_size_are_no_pepper(dtype):
    rng = np.random.default_rng(0)
    frame = ((rng.random((200, 200)) < 0.02) * rng.gamma(6, 40, (200, 200))).astype(dtype)
    assert not denoise(frame).mask.any()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("side", [24, 60])
def test_small_frames_of_ions_with_a_long_tail_stay(side, seed):
    rng = np.random.default_rng(seed)
    cells = ndimage.gaussian_filter(rng.normal(size=(side, side)), 1.5)
    mean = np.exp(0.5 + 1.2 * cells / cells.std() + rng.normal(0, 0.7, cells.shape))
    assert denoise(rng.poisson(mean).astype("f4")).mask.mean() < 0.002


def test_a_wide_patch_of_hot_pixels_leaves_a_frame_of_photons():
    rng = np.random.default_rng(0)
    frame = rng.poisson(0.005, (200, 200))
    frame[50:66, 80:110] = rng.integers(200, 4096, (16, 30))
    frame[49, 80:110:3] = 3000
    assert np.array_equal(denoise(frame).mask, frame >= 200)


def test_a_ct_scans_padding_stays_and_feeds_no_neighbour():
    frame = radiograph().astype(np.int16) // 10 - 1000
    outside = np.hypot(*(np.indices(frame.shape) - 80)) > 75
    frame[outside], frame[80, 6] = -3024, 9000
    result = denoise(frame)
    assert np.argwhere(result.mask).tolist() == [[80, 6]]
    assert result.image[80, 6] > frame[~outside].min()


def test_a_depth_maps_holes_and_steps_stay_unless_they_are_to_be_filled():
    rng, (rows, columns) = np.random.default_rng(0), np.indices((160, 160))
    disparity = np.rint(300 - 0.5 * rows + 60 * (columns > 90) + rng.normal(0, 0.3, rows.shape))
    depth = (5e5 / disparity).astype(np.uint16)
    depth[ndimage.gaussian_filter(rng.normal(size=depth.shape), 4) > 0.08] = 0
    depth[scattered(depth.shape, 15)] = 0
    assert not denoise(depth).mask.any()
    assert denoise(depth, missing=0).image.min() > 1000


def test_true_black_under_impulses_is_no_padding():
    clean = np.pad(radiograph(), 30)
    result = denoise(add_noise(clean, 0.01))
    assert result.image[:25].max() < 1000
    assert np.mean(result.image[30:-30, 30:-30] == 0) < 1e-3


@pytest.mark.parametrize("density", [0.1, 0.6])
def test_nor_is_true_black_beside_pepper(density):
    result = denoise(add_noise(np.pad(radiograph(), 30), density, salt=0))
    assert np.mean(result.image[35:-35, 35:-35] == 0) < 0.01


def test_flags_are_known_in_a_calibrated_frame_too():
    frame = radiograph() * np.float32(0.37)
    frame[70:72], frame[scattered(frame.shape, 30)], frame[3, 3] = -1, -2, -3
    assert not denoise(frame).mask[frame > -3].any()


@pytest.mark.parametrize("hidden", [-9999, np.nan])
def test_a_masked_array_keeps_its_mask_and_what_is_under_it(hidden):
    frame = radiograph().astype(np.float32)
    frame[60:70, 60:70] = frame[40, 40] = hidden
    frame[59, 65] = 60000
    masked = np.ma.array(frame, mask=~(frame > 0), fill_value=-1)
    result = denoise(masked)
    assert np.argwhere(result.mask).tolist() == [[59, 65]]
    assert result.image.fill_value == -1
    assert abs(result.image[59, 65] - frame[58, 65]) < 2000
    np.testing.assert_array_equal(result.image.data[masked.mask], frame[masked.mask])
    for image in (result.image, denoise(da.from_array(masked, asarray=False)).compute()):
        assert np.array_equal(image.mask, masked.mask)
        assert image[59, 65] < 30000


@pytest.mark.parametrize("memory", ["1GB", "1MB"])
def test_grey_in_three_channels_is_grey(memory):
    for grey in hit(radiograph(), scattered((160, 160), 30)), add_noise(data.coins(), 0.3):
        result = denoise(np.dstack([grey] * 3), memory=memory)
        assert np.array_equal(result.image, np.dstack([denoise(grey, memory=memory).image] * 3))
        assert (result.noise.channels, result.detected) == ((0, 1, 2), result.mask.sum())


def test_also_in_hdf5_and_in_a_stack(restore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hot = scattered((96, 96), 10)
    scan = np.stack([hit(exposed(np.full((96, 96), 900.0), seed), hot) for seed in range(5)])
    with h5py.File("scan.h5", "w") as file:
        file["data"] = np.stack([scan] * 3, axis=-1)
    restore("scan.h5 -o clean.h5")
    with h5py.File("clean.h5") as file:
        assert file["data"][:].max() < 1100
    assert np.array_equal(denoise(np.stack([scan] * 3, axis=-1)).defect_map, hot)
