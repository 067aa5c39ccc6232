import numpy as np
import pytest
from sensor_frames import exposed, hit, scattered, stars

from restore import add_noise, denoise


def still_stars(frames):
    return exposed(np.tile(stars(2, side=96, count=12)[0], (frames, 1, 1)))


@pytest.mark.parametrize("frames", [2, 8])
def test_the_map_holds_hot_pixels_and_neither_still_stars_nor_passing_hits(frames):
    hot = np.roll(scattered((96, 96), 20), (4, 4), (0, 1))
    stack = hit(add_noise(still_stars(frames), 0.002, kind="zingers"), hot, 300, 3000)
    result = denoise(stack, channel_axis=None)
    assert np.array_equal(result.defect_map, hot)
    assert result.mask[:, hot].all()


def test_frames_together_show_pixels_too_faint_for_one():
    warm = np.roll(scattered((96, 96), 20), (4, 4), (0, 1))
    stack = hit(still_stars(20), warm, 45, 55)
    assert denoise(stack[0]).mask[warm].mean() < 0.3
    assert denoise(stack).mask[:, warm].all()


def test_a_line_is_in_the_map_only_if_it_stays():
    stack = still_stars(6)
    stack[:, :, 44] = stack[2, 53] = 0
    result = denoise(stack)
    assert np.array_equal(result.defect_map, (stack == 0).all(axis=0))
    assert np.array_equal(result.mask, stack == 0)


def test_spots_maps_only_the_polarity_that_it_removes():
    stack = exposed(np.full((5, 64, 64), 3000.0))
    stack[:, 10, 10], stack[:, 30, 30] = 9000, 0
    result = denoise(stack, detector="spots:polarity=dark")
    assert np.argwhere(result.defect_map).tolist() == [[30, 30]]
