"""Noise in one part of a picture goes, and the rest comes back bit for bit."""

import cv2
import numpy as np
import pytest
from everyday_pictures import LINES, figure, written
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage
from skimage import data

from restore import add_noise, denoise
from restore.detect import Frame, detector_for
from restore.detect._profile import Profile
from restore.detect.regions._boxes import Box
from restore.detect.regions._trials import flagged, line_counts
from restore.metrics import psnr

GREY = data.camera()[40:360:2, 100:420:2].clip(10, 245)


def assert_confined(noisy, clean, places, gain=8, slack=0, **keywords):
    result = denoise(noisy, **keywords)
    inside = np.zeros(noisy.shape, np.bool_)
    for place in places:
        inside[place] = True
        assert psnr(clean[place], result.image[place]) > psnr(clean[place], noisy[place]) + gain
    inside = ndimage.maximum_filter(inside, 2 * slack + 1)
    assert np.array_equal(result.image[~inside], noisy[~inside])
    return result


@pytest.mark.parametrize("options", [{}, {"salt": 0}, {"kind": "random"}])
@pytest.mark.parametrize("density", [0.05, 0.6])
def test_captions_and_clean_panels_stay(density, options):
    density = min(density, 0.3) if options else density
    noisy, places = figure(GREY, add_noise(GREY, density, **options), GREY)
    result = assert_confined(noisy, figure(GREY, GREY, GREY)[0], places[1:2])
    assert result.noise.density == pytest.approx(density, rel=0.3)
    assert np.allclose(result.noise.regions, [(30, 200, 190, 360)], atol=3)
    assert "the rest stays" in str(result.noise)


def test_each_panel_has_its_own_rate_also_in_colour_and_in_tiles():
    colour = data.chelsea()[50:210, 100:260]
    noisy, places = figure(add_noise(colour, 0.5), colour, add_noise(colour, 0.03))
    clean = figure(colour, colour, colour)[0]
    whole = assert_confined(noisy, clean, places[::2])
    assert np.array_equal(denoise(noisy, memory="4MB").mask, whole.mask)


@pytest.mark.parametrize("interpolation", [cv2.INTER_NEAREST, cv2.INTER_LINEAR])
def test_an_enlarged_panel_is_found(interpolation):
    large, panel = (
        cv2.resize(each, None, fx=1.34, fy=1.34, interpolation=interpolation)
        for each in (GREY, add_noise(GREY, 0.03))
    )
    noisy, places = figure(large, panel, large)
    assert_confined(noisy, figure(large, large, large)[0], places[1:2], gain=5)


def test_a_small_noisy_part_of_a_photograph_is_found():
    clean = data.moon()
    noisy, place = clean.copy(), np.s_[100:140, 300:350]
    noisy[place] = add_noise(clean[place], 0.1)
    assert_confined(noisy, clean, [place], slack=1)


def test_text_in_the_corners_around_round_noise_stays():
    clean = np.minimum(written((300, 300), [line * 2 for line in LINES * 4], 12, smooth=False), 200)
    radii = np.hypot(*np.ogrid[-150:150, -150:150])
    clean[radii < 150] = 128
    result = denoise(np.where(radii < 130, add_noise(clean, 0.3), clean))
    assert np.mean(result.image[clean == 0] == 0) > 0.98
    assert np.mean(result.image[radii < 130] == 128) > 0.97


@settings(max_examples=30)
@given(st.floats(0.002, 0.9), st.floats(0, 1), st.integers(0, 999))
def test_noise_that_strikes_everywhere_has_no_regions(density, salt, seed):
    noisy = add_noise(figure(GREY, GREY)[0], density, salt=salt, seed=seed)
    assert not detector_for("auto").diagnose(Frame.of(noisy[None])).noise.regions


@settings(max_examples=20)
@given(
    arrays(
        np.uint8, array_shapes(min_dims=2, max_dims=2), elements=st.sampled_from([0, 90, 110, 255])
    )
)
def test_the_kernels_agree_with_numpy(plane):
    ring = np.arange(9).reshape(3, 3) != 4
    least, most = (
        each(plane.astype(int), footprint=ring)
        for each in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    inside = np.pad(np.ones_like(plane[1:-1, 1:-1]), 1)[: len(plane), : plane.shape[1]]
    profile = Profile(Frame.of(plane[None]))
    jump = max(int(30 / 255 * profile.span), 1)
    at_levels = (least > jump) * (1 + 4 * (plane == 0)) + (most < 255 - jump) * (
        2 + 8 * (plane == 255)
    )
    of_any = (most - least <= jump) * (1 + 4 * ((plane > most + jump) | (plane < least - jump)))
    assert np.array_equal(flagged(profile, 0, None), of_any * inside)
    flags = flagged(profile, 0, (0, 255))
    assert np.array_equal(flags, at_levels * inside)
    bits = np.array([flags >> bit & 1 for bit in range(4)]).reshape(2, 2, *plane.shape)
    rows, columns = line_counts(flags, Box(0, 0, *plane.shape))
    assert np.array_equal(rows, bits.sum(axis=3))
    assert np.array_equal(columns, bits.sum(axis=2))
