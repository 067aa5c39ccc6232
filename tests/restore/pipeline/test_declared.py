"""What the user or the file declares: mosaics, defect maps and cells without data."""

from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, strategies as st
from skimage import data

from restore import add_noise, denoise
from restore.functionals import first_guess
from restore.pipeline import Marks, Options, restore_array

CLEAN = data.camera()[100:164, 100:180]


@pytest.mark.parametrize("density", [0.01, 0.3])
def test_a_mosaics_sample_is_filled_from_its_own_colour_only_when_told(density):
    raw = np.tile(np.uint16([[900, 300], [310, 40]]), (151, 140))[:-1]
    mask = np.random.default_rng(0).random(raw.shape) < density
    spoilt = np.where(mask, np.uint16(4095), raw)
    for memory in "1GB", "1MB":
        assert np.array_equal(denoise(spoilt, mask=mask, mosaic=True, memory=memory).image, raw)
    lazy = denoise(da.from_array(spoilt, chunks=101), mask=mask, mosaic=True)
    assert np.array_equal(lazy.compute(), raw)
    assert np.abs(denoise(spoilt, mask=mask).image - raw.astype(int))[mask].mean() > 100


def test_a_defect_map_is_repaired_beside_what_is_detected():
    noisy, always = add_noise(CLEAN, 0.2), np.zeros(CLEAN.shape, bool)
    always[10, 10], noisy[10, 10] = True, CLEAN[10, 10] + 3
    assert not denoise(noisy).mask[10, 10]
    assert np.array_equal(denoise(noisy, defect_map=always).mask, denoise(noisy).mask | always)


@pytest.mark.parametrize("functional", ["edge", "spectral"])
@pytest.mark.parametrize("density", [0.02, 0.4])
def test_cells_without_data_stay_and_feed_no_neighbour(functional, density):
    mask = np.random.default_rng(0).random(CLEAN.shape) < density
    results = []
    for no_data in -9999.0, np.nan:
        ground = CLEAN.astype(np.float32)
        ground[20:40, 20:40] = no_data
        options = replace(Options.of(functional=functional), no_data=no_data)
        result = restore_array(ground, options, Marks(defect_map=mask), None, None, lambda _: None)
        assert not result.mask[20:40, 20:40][~mask[20:40, 20:40]].any()
        np.testing.assert_array_equal(result.image[~result.mask], ground[~result.mask])
        assert result.image[result.mask].min() >= 0
        results.append(result.image[result.mask])
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("end", [np.finfo("f4").min, np.finfo("f8").min, np.float32("inf")])
def test_the_end_of_a_types_range_is_taken_for_no_data_and_said_so(end):
    ground = add_noise(CLEAN, 0.1).astype(end.dtype)
    ground[:, :20] = end
    with pytest.warns(RuntimeWarning, match="taken for no data") as told:
        result = denoise(ground)
    assert len(told) == 1
    assert (result.image[:, :20] == end).all()
    assert np.abs(result.image - CLEAN)[:, 20:].mean() < 1
    assert denoise(ground, missing=end).image.min() >= 0


def test_a_broken_rule_is_told():
    def broken(step):
        return step.g_y / (step.d_y - step.y_d)

    with pytest.warns(RuntimeWarning, match="broken looks broken"):
        denoise(add_noise(CLEAN, 0.7), solver=broken)


@given(seed=st.integers(0, 99), shape=st.sampled_from([(1, 1, 90), (2, 9, 11), (1, 90, 1)]))
def test_few_samples_start_from_the_mean_of_their_nearest_good_ones(seed, shape):
    random = np.random.default_rng(seed)
    planes, mask = random.integers(0, 256, shape, np.uint8), np.zeros(shape, bool)
    mask.flat[random.integers(0, mask.size, 3)] = True
    good = np.pad(np.where(mask, np.nan, planes), [(0, 0), (3, 3), (3, 3)], constant_values=np.nan)
    expected = planes.copy()
    for channel, row, column in np.argwhere(mask):
        i, j = row + 3, column + 3
        rings = (good[channel, [i - r, i + r, i, i], [j, j, j - r, j + r]] for r in (1, 2, 3))
        nearest = next(ring for ring in rings if not np.isnan(ring).all())
        expected[channel, row, column] = np.nanmean(nearest) + 0.5
    assert np.array_equal(first_guess(planes, mask), expected)
