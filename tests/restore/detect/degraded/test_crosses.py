"""Hot pixels that a camera has turned into a white plus sign."""

import cv2
import numpy as np
import pytest
from everyday_pictures import with_crosses
from scipy import ndimage
from skimage import data

from restore import denoise
from restore.detect.degraded._crosses import _flag_points

PHOTOGRAPH = data.chelsea()


@pytest.mark.parametrize("quality", [None, 95])
@pytest.mark.parametrize("side", [0.4, 0.95])
def test_a_handful_go_and_nothing_else_changes(side, quality):
    noisy, clean, centres = with_crosses(PHOTOGRAPH, side=side)
    if quality:
        noisy = cv2.imdecode(cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], 1)
    result = denoise(noisy)
    near = np.zeros(clean.shape, np.bool_)
    near[*centres.T] = True
    near = ndimage.maximum_filter(near, 5)
    assert np.abs(result.image.astype(int) - clean)[near].max() < 25
    assert not result.mask[~near].any()


def test_one_alone_is_named_and_goes_on_request():
    noisy = with_crosses(PHOTOGRAPH, count=1)[0]
    result = denoise(noisy)
    assert (result.detected, result.noise.advice) == (0, "--sensitivity high")
    assert denoise(noisy, sensitivity="high").image.max() < 100


@pytest.mark.parametrize("sigma", [0.5, 0.7])
def test_round_stars_stay(sigma):
    rng = np.random.default_rng(0)
    rows, columns = np.indices((200, 200))
    sky = rng.normal(20, 1.5, (200, 200, 3)) + rows[..., None] / 5
    for row, column, height in rng.uniform([8, 8, 80], [192, 192, 500], (25, 3)):
        star = height * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * sigma**2))
        sky += star[..., None]
    assert not denoise(sky.clip(0, 255).astype(np.uint8)).mask.any()


def test_the_kernel_agrees_with_numpy():
    plane = (255 * np.random.default_rng(0).random((30, 40)) ** 4).astype(np.uint8)
    squared = np.sum(np.mgrid[-2:3, -2:3] ** 2, axis=0)
    ring, corner = (ndimage.maximum_filter(plane, footprint=squared == each) for each in (4, 2))
    flags = np.zeros(plane.shape, np.bool_)
    _flag_points(plane, np.uint8(40), flags)
    expected = (plane - ring.astype(int) > 40) & (plane > corner)
    assert np.array_equal(flags, np.pad(expected[4:-4, 4:-4], 4))
