import numpy as np
import pytest
from hypothesis import given, strategies as st

from restore import add_noise
from restore.detect.amf._mask import adaptive_median_mask
from restore.detect.amf._median import adaptive_median


def plain_adaptive_median(picture, low, high):
    start = picture.copy()
    for row, column in np.argwhere((picture == low) | (picture == high)):
        for r in range(1, 20):
            window = np.sort(
                picture[max(row - r, 0) : row + r + 1, max(column - r, 0) : column + r + 1], None
            )
            start[row, column] = window[window.size // 2]
            if window[0] < start[row, column] < window[-1]:
                break
    return start


def check(shape, density, greys, salt, seed, dtype=np.uint8, high=255):
    random = np.random.default_rng(seed)
    planes = (random.integers(100, 100 + greys, shape) * (high / 255)).astype(dtype)
    hit = random.random(shape) < density
    planes[hit] = np.where(random.random(shape) < salt, high, 0)[hit]
    mask, start = adaptive_median(planes, 0, high)[:2]
    np.testing.assert_array_equal(
        start, [plain_adaptive_median(plane, 0, high) for plane in planes]
    )
    np.testing.assert_array_equal(mask, start != planes)
    np.testing.assert_array_equal(adaptive_median_mask(planes, 0, high), mask)


@given(
    shape=st.tuples(st.integers(1, 2), st.integers(1, 14), st.integers(1, 14)),
    density=st.sampled_from([0.1, 0.5, 0.9, 1]),
    greys=st.sampled_from([1, 2, 100]),
    salt=st.sampled_from([0, 0.5, 0.8, 1]),
    seed=st.integers(0, 99),
)
def test_the_kernel_agrees_with_sorting_every_window(shape, density, greys, salt, seed):
    check(shape, density, greys, salt, seed)


@pytest.mark.parametrize("shape", [(1, 65, 45), (2, 135, 9), (1, 3, 300)])
@pytest.mark.parametrize("density", [0.7, 0.97])
def test_also_across_bands_and_batches(shape, density):
    check(shape, density, 100, 0.5, 0)


@pytest.mark.parametrize(("dtype", "high"), [(np.uint16, 65535), (np.float64, 1)])
def test_also_in_other_types(dtype, high):
    check((1, 30, 30), 0.8, 100, 0.5, 0, dtype, high)


@pytest.mark.parametrize("density", [0.1, 0.7, 0.93])
def test_the_mask_from_counts_is_the_published_one_also_around_a_white_area(density):
    clean = np.random.default_rng(0).integers(1, 255, (1, 220, 90), np.uint8)
    clean[:, 90:125, 20:60] = 255
    noisy = add_noise(clean, density)
    np.testing.assert_array_equal(
        adaptive_median_mask(noisy, 0, 255), adaptive_median(noisy, 0, 255).mask
    )
